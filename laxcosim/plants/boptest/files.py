"""Reads a test case's data from the files of an FMU's resources, or of a folder."""

import io
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.errors import InputError
from laxcosim.inputs.documents import number, parse_json
from laxcosim.inputs.text import decode, read_bytes
from laxcosim.plants.boptest.case import (
    LOWER_BOUND,
    UPPER_BOUND,
    YEAR_S,
    BoptestCase,
    Series,
    column_name,
    gaps_in,
)

# By each file's path, what reads it.
Files = Mapping[Path, Callable[[], bytes]]

_DOCUMENTS = ("config.json", "days.json", "kpis.json")
_HEADINGS = re.compile(r'^(?!#)(?:.*[,;\t])? *"?time"? *(?:[,;\t].*)?$', re.MULTILINE | re.IGNORECASE)
_HEAD_BYTES = 2**16
_WHAT = "test case's file"
# Bounds outside this range, -73 to 127 °C, were written in another unit.
_PLAUSIBLE_K = (200.0, 400.0)


def files_in(folder: Path) -> Files:
    """The files of a test case's folder, its `models` or its `Resources`, as in BOPTEST's repository."""
    if (folder / "models").is_dir():
        folder /= "models"
    elif folder.name.lower() == "resources":
        folder = folder.parent
    tables = next((one for one in folder.glob("[Rr]esources") if one.is_dir()), None)
    found = [path for name in _DOCUMENTS for home in (folder, tables) if home for path in home.glob(name)]
    found += sorted(tables.rglob("[!.]*.[cC][sS][vV]") if tables else folder.glob("[!.]*.[cC][sS][vV]"))
    return {path: partial(read_bytes, path, what=_WHAT) for path in found}


def read_case(files: Files, name: str) -> BoptestCase | None:
    """None if the files hold no prices, emissions or comfort bounds. `name` serves where they give none."""
    tables = {path: read for path, read in files.items() if path.suffix.lower() == ".csv"}
    if not tables:
        return None
    config, days, signals = (_document(files, document) for document in _DOCUMENTS)
    columns: dict[str, Series] = {}
    homes: dict[str, Path] = {}
    for path, read in tables.items():
        if path.name in str(config.get("resource_file_exclusion")):
            continue
        for column, series in _table(read(), path).items():
            if homes.setdefault(column, path) != path:
                raise InputError(f"{column} is in both {homes[column]} and {path}.\nKeep it in one of them.")
            columns[column] = series
    if not columns:
        return None
    area = config.get("area")
    used = [*(path for path in files if path.name in _DOCUMENTS), *homes.values()]
    return BoptestCase(
        name=str(config.get("name", name)),
        columns=columns,
        signals={kind: list(map(str, names)) for kind, names in signals.items() if isinstance(names, list)},
        days={key: round(number(day, f"{key} in days.json", least=7, most=365)) for key, day in days.items()},
        area_m2=None if area is None else number(area, "The area in config.json", least=0.01),
        files=tuple(path for path in dict.fromkeys(used) if path.is_file()),
    )


def _document(files: Files, name: str) -> dict[str, Any]:
    path = next((path for path in files if path.name == name), None)
    if path is None:
        return {}
    content = parse_json(decode(files[path](), name=f"{_WHAT} {path}"), path, what=_WHAT)
    if not isinstance(content, dict):
        raise InputError(f"The {_WHAT} {path} is not a table of names.\nCopy it from the test case again.")
    return content


def _table(data: bytes, path: Path) -> dict[str, Series]:
    """The columns of BOPTEST's that a CSV file holds. Others, such as a model's own tables, are left."""
    head = data[:_HEAD_BYTES].replace(b"\0", b"").decode("latin-1")
    if not any(map(column_name, re.findall(r"[A-Za-z][A-Za-z _]*", head))):
        return {}
    text = decode(data, name=f"{_WHAT} {path}")
    if not (headings := _HEADINGS.search(text, 0, _HEAD_BYTES)):
        return {}
    body, separator = text[headings.start() :], max(",;\t", key=headings[0].count)
    try:
        table = pd.read_csv(
            io.StringIO(body if separator == "," else body.replace(",", ".")),
            sep=separator,
            comment="#",
            index_col=False,
            skipinitialspace=True,
            low_memory=False,
            usecols=lambda heading: bool(_name(heading)),
        )
    except ValueError as error:
        raise InputError(f"Can't read {path}: {error}\nCopy it from the test case again.") from None
    table = table.rename(columns=_name)
    if "time" not in table or table.columns.duplicated().any():
        raise InputError(
            f"{path} needs one column named time, and one of each other name.\nMend its headings."
        )
    if len(table.columns) == 1:
        return {}
    table = table.dropna(how="all").apply(pd.to_numeric, errors="coerce")
    columns = {name: table[name].to_numpy(dtype=float) for name in table}
    if fault := _fault(columns):
        raise InputError(f"In {path}, {fault}.\nMend it, or copy it from the test case again.")
    time_s = columns.pop("time")
    kept = {name: ~gaps_in(name, values) for name, values in columns.items()}
    return {name: Series(time_s[rows], columns[name][rows]) for name, rows in kept.items()}


def _name(heading: str) -> str | None:
    return "time" if heading.strip().lower() == "time" else column_name(heading)


def _fault(columns: dict[str, np.ndarray]) -> str | None:
    time_s = columns["time"]
    if not len(time_s):
        return "there are no rows"
    for name, values in columns.items():
        is_sound = np.isfinite(values) | (gaps_in(name, values) & (name != "time"))
        if not is_sound.all():
            return f"{name} has no number in row {is_sound.argmin() + 1} of the data"
        is_bound = name.startswith((LOWER_BOUND, UPPER_BOUND))
        if is_bound and not _PLAUSIBLE_K[0] < np.median(values) < _PLAUSIBLE_K[1]:
            return f"{name} is about {np.median(values):g}, and must be in kelvin"
    if (backwards := np.diff(time_s) < 0).any():
        return f"time goes backwards in row {backwards.argmax() + 2} of the data"
    # The last value holds to the end of the year, which would hide a file that was cut off.
    if len(time_s) > 2 and np.ptp(np.diff(time_s)) == 0 and time_s[-1] < YEAR_S - 7 * 86_400:
        return f"the rows end on day {time_s[-1] // 86_400 + 1:g}, and time must be in seconds over a year"
    return None
