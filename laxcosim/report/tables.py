"""Tables as CSV files and as text for the terminal and the reports."""

import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from laxcosim.report.units import Degrees

RUNS = ("baseline", "controlled")
# The text of this many rows takes about 30 MB.
_ROWS_AT_ONCE = 50_000
_FORMULA_STARTS = ("=", "+", "-", "@")
# The names of figures whose change is given in percent.
_AMOUNTS = {
    "electricity_kwh": "Electricity, kWh",
    "peak_kw": "Peak, kW",
    "fuel_kwh": "Fuel, kWh",
    "emissions_kg": "Emissions, kg CO₂",
    "carbon_cost": "Their price, not billed",
}
_ALWAYS_SHOWN = ("electricity_kwh", "peak_kw")
# Those of comfort. The braces take K or °F.
_DEVIATIONS = {
    "occupied_atd_k": "Mean deviation in use, {}",
    "atd_k": "Mean deviation (ATD), {}",
    "worst_deviation_k": "Largest deviation, {}",
    "discomfort_kh": "Outside the band, {}·h",
    "worst_zone_kh": "Worst zone, {}·h",
}
_BOPTEST_UNITS = {
    "cost_tot": "per m²",
    "tdis_tot": "K·h",
    "ener_tot": "kWh/m²",
    "emis_tot": "kg CO₂/m²",
    "pele_tot": "kW/m²",
    "pgas_tot": "kW/m²",
    "pdih_tot": "kW/m²",
    "idis_tot": "ppm·h",
}
Row = tuple[str, str, str, str]


def write_csv(path: Path, table: pd.DataFrame, *, append: bool = False, digits: int = 7) -> None:
    """With times in ISO 8601, and with names that a spreadsheet won't take for formulas."""
    is_new = not (append and path.exists())
    with path.open("w" if is_new else "a", encoding="utf-8") as file:
        if is_new:
            file.write(",".join(map(_cell, table.columns)) + "\n")
        for first in range(0, len(table), _ROWS_AT_ONCE):
            part = table.iloc[first : first + _ROWS_AT_ONCE]
            rows = map(",".join, zip(*(_cells(column, digits) for _, column in part.items()), strict=True))
            # A blank line would be read as no row.
            file.writelines(f"{row}\n" if row else '""\n' for row in rows)


def _cells(column: pd.Series, digits: int) -> list[str]:
    """Each value is spelt once, which is several times quicker than pandas's own writer."""
    codes, values = pd.factorize(column)
    spell = f"%.{digits}g".__mod__ if column.dtype.kind == "f" else _cell
    # A missing value has the code -1.
    return list(np.array([*map(spell, values.tolist()), ""], object)[codes])


def _cell(value: Any) -> str:
    text = _text(value)
    return '"{}"'.format(text.replace('"', '""')) if any(mark in text for mark in ',"\n') else text


def _text(value: Any) -> str:
    if isinstance(value, pd.Timestamp):
        return str(value.isoformat())
    # A lone carriage return is written without quotes, and would start a row.
    text = str(value).replace("\r", " ")
    return f"'{text}" if isinstance(value, str) and text.lstrip().startswith(_FORMULA_STARTS) else text


def amount(value: float, significant: int = 4) -> str:
    """About so many significant digits, without an exponent."""
    digits = significant - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:z,.{min(max(digits, 0), 3)}f}"


def kilowatts(power_kw: float) -> str:
    """For a sentence."""
    return f"{amount(power_kw, 3)} kW"


def percent_change(before: float, after: float) -> str:
    return f"{(after - before) / abs(before):+z.1%}" if abs(before) > 1e-6 else ""


def cost_name(summary: dict[str, Any]) -> str:
    return f"Cost, {summary['currency']}" if summary["currency"] else "Cost"


def money(value: float, currency: str = "") -> str:
    """To the cent, and finer below 1."""
    return f"{value:z,.{3 if 0.0005 <= abs(value) < 1 else 2}f} {currency}".rstrip()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def moment(wall_clock: Any) -> str:
    return f"{pd.Timestamp(wall_clock):%a %d %b %Y, %H:%M}"


def comparison_rows(summary: dict[str, Any]) -> list[Row]:
    """Each figure's name, baseline, controlled value and change. Comfort always comes with the savings."""
    degrees = Degrees.of(summary)

    def pair(runs: dict[str, Any], key: str) -> list[float]:
        return [runs[run].get(key, 0.0) for run in RUNS]

    def relative(name: str, values: list[float], spell: Callable[[float], str] = amount) -> Row:
        return name, spell(values[0]), spell(values[1]), percent_change(*values)

    def absolute(name: str, values: list[float], digits: int) -> Row:
        before, after = values
        return name, f"{before:,.{digits}f}", f"{after:,.{digits}f}", f"{after - before:+z,.{digits}f}"

    rows = [relative(cost_name(summary), pair(summary, "cost"), money)]
    if not np.allclose(billed := pair(summary["bill"], "total_cost"), pair(summary, "cost")):
        rows.append(relative("With fixed and other charges", billed, money))
    for key, name in _AMOUNTS.items():
        if key in _ALWAYS_SHOWN or any(pair(summary, key)):
            rows.append(relative(name, pair(summary, key)))
    rows.append(
        absolute(f"Hours in use over {degrees.noticed} off", pair(summary, "occupied_hours_over_1k"), 1)
    )
    for key, name in _DEVIATIONS.items():
        rows.append(
            absolute(name.format(degrees.gap_unit), [degrees.scale * k for k in pair(summary, key)], 3)
        )
    if kpis := summary.get("boptest"):
        rows += [
            relative(f"BOPTEST {key}, {unit}", pair(kpis, key), _significant)
            for key, unit in _BOPTEST_UNITS.items()
            if key in kpis["baseline"]
        ]
    return rows


def _significant(value: float) -> str:
    return np.format_float_positional(value, precision=4, fractional=False, trim="-")


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for number, name in enumerate(header):
        table.add_column(Text(name), justify="left" if number < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console()
    # A pipe has no width to wrap at.
    console.width = console.width if console.is_terminal else 200
    console.print(table)
