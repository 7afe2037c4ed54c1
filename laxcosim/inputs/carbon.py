"""Reads a table of times and the carbon intensity of electricity, as a grid operator publishes it."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError
from laxcosim.inputs.series import Quantity, Series, read_series
from laxcosim.inputs.table.headings import plain
from laxcosim.inputs.table.numbers import unit_texts_around
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.table.read import read_table
from laxcosim.inputs.table.table import Faults, Table

_CARBON = Quantity(
    "carbon intensity",
    "carbon intensities",
    "--carbon-column",
    headings=r"carbon|co ?2|emission|intensity|moer|ghg|\b(k?g|lbs?) (per )?[km]wh",
    other_headings=r"price|cost|percent|%|share|\b[km]w\b",
)
# "Ton" is left out: it may be metric or short.
_KG = {"g": 1e-3, "gram": 1e-3, "kg": 1.0, "lb": 0.45359237, "pound": 0.45359237, "t": 1e3, "tonne": 1e3}
_KWH = {"kwh": 1.0, "mwh": 1e3, "gwh": 1e6}
_UNIT = re.compile(rf"\b({'|'.join(_KG)})s? ?(?:co ?2 ?)?(?:eq?v? ?)?(?:per ?)?({'|'.join(_KWH)})\b")
# Lignite, the most intensive source, emits about 1.2 kg per kWh.
_MOST_KG_PER_KWH = 2.0
_REMEDY = "Give --carbon-unit, such as g/kWh, kg/MWh or lb/MWh."


def read_carbon(path: Path | str, options: TableOptions | None = None) -> Series:
    """The intensities in kg per kWh. `--time` and `--select` apply where the table has their columns."""
    path, options = Path(path), options or TableOptions()
    table = read_table(path, options, what="carbon series")
    table.options = replace(
        options,
        time=options.time if options.time and table.has(re.split("[,+]", options.time)[0]) else None,
        select=options.carbon_select or tuple(one for one in options.select if table.has(one.split("=")[0])),
    )
    faults = Faults(table)
    with faults.noted():
        table.select()
    return read_series(
        table, faults, _CARBON, name=path.name, column=options.carbon_column, convert=partial(_in_kg, table)
    )


def _in_kg(table: Table, heading: str, values: Floats) -> Floats:
    given, typical = table.options.carbon_unit, float(np.nanmedian(np.abs(values)))
    texts = [given] if given else unit_texts_around(table, heading)
    unit = next(filter(None, (_UNIT.search(plain(text).replace(" wh", "wh")) for text in texts)), None)
    if unit is None:
        fault = f"--carbon-unit {given!r} is not known" if given else f"{heading!r} has no unit that is known"
        raise InputError(f"{fault}. {_REMEDY}")
    scale, spelt = _KG[unit[1]] / _KWH[unit[2]], f"{unit[1]} per {unit[2]}"
    if typical * scale > _MOST_KG_PER_KWH:
        raise InputError(f"{heading!r} is typically {typical:g}, which no grid emits in {spelt}. {_REMEDY}")
    table.notes.append(f"carbon: {heading!r}, in {spelt}")
    return values * scale
