"""Tables as CSV files and as text for the terminal and the reports."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_FORMULA_STARTS = ("=", "+", "-", "@")
# Each figure's name, and whether its change is given in percent.
_FIGURES = {
    "cost": ("Cost", True),
    "electricity_kwh": ("Electricity, kWh", True),
    "fuel_kwh": ("Fuel, kWh", True),
    "peak_kw": ("Peak, kW", True),
    "atd_k": ("Mean deviation (ATD), K", False),
    "discomfort_kh": ("Outside the band, K·h", False),
    "worst_zone_kh": ("Worst zone, K·h", False),
}


def write_csv(path: Path, table: pd.DataFrame, *, append: bool = False) -> None:
    """With times in ISO 8601, and with names that a spreadsheet won't take for formulas."""
    plain = table.copy(deep=False)
    for name, column in table.items():
        if column.dtype.kind not in "fiub":
            codes, values = pd.factorize(column)
            # A missing value has the code -1.
            plain[name] = np.array([*map(_text, values), ""], dtype=object)[codes]
    header = False if append and path.exists() else [_text(name) for name in table.columns]
    plain.to_csv(path, mode="a" if append else "w", header=header, index=False, float_format="%.7g")


def _text(value: Any) -> str:
    if isinstance(value, pd.Timestamp):
        return str(value.isoformat())
    # A lone carriage return is written without quotes, and would start a row.
    text = str(value).replace("\r", " ")
    return f"'{text}" if isinstance(value, str) and text.lstrip().startswith(_FORMULA_STARTS) else text


def amount(value: float) -> str:
    """About four significant digits, without an exponent."""
    digits = 3 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:z,.{min(max(digits, 0), 3)}f}"


def percent_change(before: float, after: float) -> str:
    return f"{(after - before) / abs(before):+z.1%}" if abs(before) > 1e-6 else ""


def cost_name(summary: dict[str, Any]) -> str:
    return f"Cost, {summary['currency']}" if summary["currency"] else "Cost"


def comparison_rows(summary: dict[str, Any]) -> list[tuple[str, str, str, str]]:
    """Each figure's name, baseline, controlled value and change. Comfort always comes with the savings."""
    rows = []
    for key, (name, relative) in _FIGURES.items():
        before, after = summary["baseline"][key], summary["controlled"][key]
        if key == "cost":
            name = cost_name(summary)
        if relative and (before or after or key != "fuel_kwh"):
            rows.append((name, amount(before), amount(after), percent_change(before, after)))
        elif not relative:
            rows.append((name, f"{before:.3f}", f"{after:.3f}", f"{after - before:+z.3f}"))
    return rows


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
