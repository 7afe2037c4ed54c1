"""Opens the files of a trace as tables that each have times of their own, and headings that no other has."""

import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import timedelta, timezone
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from laxcosim.errors import InputError
from laxcosim.inputs.epw import FIELDS
from laxcosim.inputs.table.headings import bare, unit_texts
from laxcosim.inputs.table.numbers import is_numeric
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.table.read import frame_table, read_table, stacked
from laxcosim.inputs.table.table import Table
from laxcosim.inputs.table.time_columns import ZONE_COLUMN, time_columns
from laxcosim.inputs.table.times import read_times
from laxcosim.inputs.text import MAX_BYTES, read_bytes
from laxcosim.inputs.traces import energyplus
from laxcosim.inputs.traces.long import UNIT_COLUMN, VALUE, split_long
from laxcosim.inputs.traces.meanings import meaning
from laxcosim.inputs.weather import read_weather

MAX_FILES = 1000
MAX_SQL_BYTES = 4 * 2**30
Source: TypeAlias = Path | str | pd.DataFrame


def open_source(source: Source, options: TableOptions) -> Table:
    """The table in a DataFrame, a file, or an EnergyPlus database."""
    if isinstance(source, pd.DataFrame):
        return frame_table(source, options, name="DataFrame")
    path = Path(source)
    if read_bytes(path, what="trace", max_bytes=MAX_SQL_BYTES, head=16).startswith(energyplus.SQLITE):
        warnings: list[str] = []
        table = frame_table(energyplus.read_sql(path, warnings), options, name=f"EnergyPlus output {path}")
        return replace(table, warnings=warnings)
    return read_table(path, options, what="trace")


def open_files(sources: Sequence[Source], options: TableOptions, whole: Table) -> list[Table]:
    """The tables of several sources, whose notes and warnings go to `whole`."""
    paths = [Path(one) for one in sources if not isinstance(one, pd.DataFrame)]
    if len(sources) > MAX_FILES or sum(one.stat().st_size for one in paths if one.is_file()) > MAX_BYTES:
        raise InputError(
            f"The limits of a trace are {MAX_FILES} files, and {MAX_BYTES // 2**20} MB in all.\n"
            "Name only the files that are needed."
        )
    alike: dict[tuple[str, ...], list[tuple[str, Table]]] = defaultdict(list)
    tables, selected = [], set()
    for number, source in enumerate(sources, start=1):
        if not isinstance(source, pd.DataFrame) and Path(source).suffix.lower() == ".epw":
            tables += weather_tables(Path(source), options)
            continue
        table = open_source(source, options)
        with naming(table):
            time = options.time if options.time and table.has(re.split("[,+]", options.time)[0]) else None
            select = tuple(one for one in options.select if table.has(one.partition("=")[0]))
            table.options = replace(options, time=time, select=select)
            table.select()
        selected |= set(select)
        stem = f"table {number}" if isinstance(source, pd.DataFrame) else Path(source).name
        alike[tuple(table.headings)].append((re.sub(r"(\.\w{2,4})?(\.gz)?$", "", stem), table))
    if unmet := set(options.select) - selected:
        raise InputError(f"--select {min(unmet)}: no file has that column.\nCheck its name.")
    for stem, table in (one for group in alike.values() for one in _in_sequence(group)):
        with naming(table):
            whole.notes += table.notes
            whole.warnings += [f"In {stem!r}: {warning}" for warning in table.warnings]
            table.notes, table.warnings = whole.notes, whole.warnings
            tables += split_long(table, time_columns(table)) or [_named(table, stem)]
    return tables


def weather_tables(path: Path, options: TableOptions) -> list[Table]:
    """An EPW file's air temperature and sun, at the dates that its records give, years included."""
    weather = read_weather(path)
    text, zone = io.StringIO(weather.clean_text), timezone(timedelta(hours=weather.utc_offset_h))
    fields = {
        "outdoor temperature [C]": FIELDS["outdoor_c"],
        "solar irradiance [W/m2]": FIELDS["solar_kw_m2"],
    }
    wanted = [0, 1, 2, 3, *(field.position for field in fields.values())]
    records = pd.read_csv(text, header=None, skiprows=weather.header_lines, usecols=wanted, quoting=3)
    records = records.apply(pd.to_numeric, errors="coerce")
    days = pd.to_datetime(records[[0, 1, 2]].set_axis(["year", "month", "day"], axis=1), errors="coerce")
    ends_h = records[3] - 1 + (np.arange(len(records)) % weather.per_hour + 1) / weather.per_hour
    tables = []
    for heading, field in fields.items():
        times = days + pd.to_timedelta(ends_h - field.is_mean / weather.per_hour / 2, unit="h")
        values = records[field.position].where(lambda one, limit=field.missing: one < limit)
        frame = pd.DataFrame({"time": times.dt.round("s").dt.tz_localize(zone), heading: values})
        if values.notna().any():
            own = replace(options, time=None, stamps=None)
            tables.append(frame_table(frame, own, name=f"weather file {path}"))
    return tables


def overview(tables: list[Table], whole: Table) -> dict[str, Table]:
    """Fill `whole` with a sample of every column of values, and return the table of each."""
    owners: dict[str, Table] = {}
    counts: Counter[str] = Counter()
    for table in tables:
        timing = time_columns(table)
        for heading in (one for one in table.headings if one not in timing):
            counts[heading] += 1
            name = heading if counts[heading] == 1 else f"{heading} ({counts[heading]})"
            if name != heading:
                table.cells = table.cells.rename(columns={heading: name})
            owners[name] = table
        whole.aliases |= table.aliases
        table.notes, table.warnings = whole.notes, whole.warnings
    samples = {heading: pd.Series(table.sample(heading), dtype=object) for heading, table in owners.items()}
    whole.cells = pd.DataFrame(samples, dtype=object).fillna("")
    return owners


@contextmanager
def naming(table: Table) -> Iterator[None]:
    """Say which of several tables a fault is in."""
    try:
        yield
    except InputError as error:
        raise InputError(f"In the {table.name}: {error}") from None


def _in_sequence(group: list[tuple[str, Table]]) -> list[tuple[str, Table]]:
    """Files with the same headings, stacked where one goes on from another, as with a file a month.

    Files of a single point all look alike, so their names must also differ in nothing but a date.
    """
    series: dict[str, list[tuple[str, Table]]] = defaultdict(list)
    for stem, table in group:
        with naming(table):
            is_point = len(_values(table)) == 1
        series[re.sub(r"[\W_]*\d[\d\W_]*$", "", stem) if is_point else group[0][0]].append((stem, table))
    joined = []
    for stem, files in series.items():
        if len(files) > 1 and _follow_on([table for _, table in files]):
            names = [name for name, _ in files]
            unique = len(set(names)) == len(names)
            files = [(stem, stacked({name if unique else table.name: table for name, table in files}))]
        joined += files
    return joined


def _follow_on(tables: list[Table]) -> bool:
    """Whether the tables' times overlap in less than half of their span. One day's dates may be ambiguous."""
    spans_s = []
    with suppress(InputError):
        for table in tables:
            seconds = read_times(replace(table, notes=[]), filled=np.zeros(len(table.cells), bool)).seconds
            spans_s.append(pd.Series(seconds).agg(["min", "max"]).to_numpy())
    if len(spans_s) < len(tables):
        return True
    first_s, last_s = np.transpose(spans_s)
    return bool((last_s - first_s).sum() < 1.5 * (last_s.max() - first_s.min()))


def _values(table: Table) -> list[str]:
    timing = time_columns(table)
    numeric = [one for one in table.headings if one not in timing and is_numeric(table, one)]
    generic = [one for one in numeric if re.fullmatch(VALUE, bare(one))]
    return (
        generic
        if len(generic) == 1 and all(meaning(one) in ("unknown", "other") for one in numeric)
        else numeric
    )


def _named(table: Table, stem: str) -> Table:
    """The file's stem names its only column of values, and places a temperature that names no place."""
    values, timing = _values(table), time_columns(table)
    if len(values) != 1:
        names = {one: f"{stem}: {one}" for one in values if meaning(one) == "temperature"}
        aliases = {f"{stem}: {one}": names.get(one, one) for one in values} | names
        return replace(table, cells=table.cells.rename(columns=names), aliases=aliases)
    [heading] = values
    units = [*re.findall(r"[(\[]([^)\]]+)[)\]]", heading), *unit_texts(heading)]
    units += [cell for one in table.matching(UNIT_COLUMN) for cell in table.sample(one, 1)]
    name = stem + "".join(f" [{unit}]" for unit in units[:1])
    if meaning(stem) in ("unknown", "temperature") and meaning(heading) != "unknown":
        name = f"{stem}: {heading}"
    cells = table.cells[[*timing, *table.matching(ZONE_COLUMN), heading]].rename(columns={heading: name})
    return replace(table, cells=cells, aliases={stem: name, heading: name})
