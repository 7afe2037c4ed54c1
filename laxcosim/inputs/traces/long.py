"""Splits a long table, with a row for each point and time, into a table for each point."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from laxcosim.errors import InputError
from laxcosim.inputs.table.headings import bare, plain
from laxcosim.inputs.table.layout import MAX_COLUMNS
from laxcosim.inputs.table.numbers import is_numeric
from laxcosim.inputs.table.table import Table
from laxcosim.inputs.table.time_columns import ZONE_COLUMN
from laxcosim.inputs.traces.meanings import meaning

VALUE = r"(\w+ )?(state|value|val|reading|mean|avg|average|wert|messwert|valeur|valor)"
UNIT_COLUMN = r"^((\w+ )?units?|unit of measure(ment)?|uom)$"
_POINT = r"entity|point|sensor|name|tag|variable|field|metric|measure|param|channel|topic|series|signal|sheet"
# Home Assistant's thermostats call their setpoint "temperature", and say what they do in words.
_THERMOSTAT, _ACTION = "climate.", "hvac action"


def split_long(table: Table, timing: list[str]) -> list[Table]:
    """A table for each point, whose column of values bears its name. Empty if the table is not long."""
    values = [one for one in table.headings if one not in timing and re.fullmatch(VALUE, bare(one))]
    values = [one for one in values if is_numeric(table, one)] or values
    if not values or _is_wide(table):
        return []
    value, units = values[0], table.matching(UNIT_COLUMN)[:1]
    kept = [*timing, *table.matching(ZONE_COLUMN)]
    labels = _labels(table, [one for one in table.headings if one not in (*kept, *values, *units)])
    if not labels:
        return []
    skipped = {*kept, *values, *units, *labels}
    attributes = [one for one in table.headings if one not in skipped] if table.has("entity id") else []
    groups = table.cells.groupby(labels, sort=False).indices
    if len(groups) > MAX_COLUMNS:
        raise InputError(f"It has more than the limit of {MAX_COLUMNS} points. Save only those needed.")
    points = []
    for key, rows in groups.items():
        name = " ".join(str(part).strip() for part in (key if isinstance(key, tuple) else [key]))
        cells = table.cells.iloc[rows]
        unit = next((f" [{one}]" for one in cells[units].to_numpy().ravel() if one and one == one), "")
        columns = {name + (unit or _bracketed(value)): cells[value], **_attributes(name, cells[attributes])}
        point = replace(table, cells=cells[kept].assign(**columns))
        numeric = [one for one in columns if is_numeric(point, one)]
        # A row of totals has a name and a value, but no time.
        if numeric and name not in labels and point.sample(timing[0], 1):
            main = next((one for one in numeric if "current temp" in plain(one)), numeric[0])
            aliases = dict.fromkeys((name, name.partition(".")[2] or name), main)
            points.append(replace(point, cells=point.cells[[*kept, *numeric]], aliases=aliases))
    table.notes.append(f"layout: long, with {len(points)} points named by {' and '.join(map(repr, labels))}")
    return points


def _is_wide(table: Table) -> bool:
    if table.has("entity id"):
        return False
    named = table.options.indoor
    return bool(named and table.has(named)) or {"outdoor", "power"} <= set(map(meaning, table.headings))


def _labels(table: Table, headings: list[str]) -> list[str]:
    """The fewest columns that tell the points apart: those named as such, or else a column of text."""
    if entity := table.matching("^entity id$"):
        return entity[:1]
    texts = [one for one in headings if not is_numeric(table, one)]
    named = [
        one for one in (*texts, *headings) if re.search(_POINT, plain(one)) and meaning(one) == "unknown"
    ]
    labels: list[str] = []
    count = 1
    for heading in dict.fromkeys(
        named or [one for one in texts if not re.search("status|quality|flag", plain(one))]
    ):
        groups = table.cells.groupby([*labels, heading]).ngroups
        if count < groups <= len(table.cells) / 3:
            labels, count = [*labels, heading], groups
    return labels


def _bracketed(heading: str) -> str:
    return "".join(f" {part}" for part in re.findall(r"[(\[].*[)\]]", heading))


def _attributes(name: str, cells: pd.DataFrame) -> dict[str, pd.Series]:
    columns = {}
    for heading, column in cells.items():
        if plain(heading) == _ACTION:
            known = column.astype(str) != ""
            for action in {"heating", "cooling"}.intersection(column):
                columns[f"{name} {action} [on/off]"] = pd.Series(
                    np.where(known, column == action, np.nan), column.index
                )
        elif plain(heading) == "temperature" and name.startswith(_THERMOSTAT):
            columns[f"{name} target_temperature"] = column
        else:
            columns[f"{name} {heading}"] = column
    return dict(sorted(columns.items()))
