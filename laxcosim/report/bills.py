"""The part of a run's report on its bills: each month's charges, and where the saving comes from."""

import math
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.axes import Axes

from laxcosim.report.page import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, figure, label, svg
from laxcosim.report.tables import RUNS, money

# Each column of bills.csv that adds up to the total: its name, its sign and its colour.
_PARTS = {
    "energy_cost": ("Energy", 1, BLUE),
    "demand_cost": ("Demand", 1, ORANGE),
    "fuel_cost": ("Fuel", 1, RED),
    "fixed_cost": ("Fixed", 1, GREY),
    "ratchet_cost": ("Ratchet", 1, PURPLE),
    "minimum_cost": ("Minimum", 1, SKY),
    "export_credit": ("Exports", -1, GREEN),
}
_MOST_LABELS = 12
# A shorter run gets room for this many months, so that its bars are not as wide as the page.
_LEAST_MONTHS = 3


def bill_section(summary: dict[str, Any], bills: pd.DataFrame) -> dict[str, Any]:
    """The chart, a table by charge and a table by month, from the rows of bills.csv."""
    keys = [key for key in _PARTS if key == "energy_cost" or bills[key].any()]
    signs = [_PARTS[key][1] for key in keys]
    usual, controlled = (bills[bills["run"] == run].set_index("month")[keys] * signs for run in RUNS)
    currency = summary["currency"]
    by_charge = [(_PARTS[key][0], usual[key].sum(), controlled[key].sum()) for key in keys]
    by_charge.append(("Total", usual.to_numpy().sum(), controlled.to_numpy().sum()))
    by_month = zip(_month_names(usual.index, "%b %Y"), usual.sum(axis=1), controlled.sum(axis=1), strict=True)
    return {
        "figure": _chart(usual, controlled, currency),
        "header": (currency, "Baseline", "Controlled", "Saved"),
        "by_charge": [_row(*one) for one in by_charge],
        "by_month": [_row(*one) for one in by_month],
    }


def _row(name: str, before: float, after: float) -> tuple[str, ...]:
    return name, *(
        f"{value:z,.2f}" if abs(before) >= 1 else money(value) for value in (before, after, before - after)
    )


def _month_names(months: pd.Index, spelling: str) -> list[str]:
    return list(pd.to_datetime(months).strftime(spelling))


def _chart(usual: pd.DataFrame, controlled: pd.DataFrame, currency: str) -> Markup:
    drawing, (bills, savings) = figure(1, 2, height=3.3, share_x=True)
    places = np.arange(len(usual))
    _stack(bills, places - 0.2, usual, width=0.38, alpha=0.45)
    _stack(bills, places + 0.2, controlled, width=0.38)
    _stack(savings, places, usual - controlled, width=0.6)
    bills.set_title("Baseline (pale) and controlled", loc="left", fontsize=11)
    savings.set_title("Saved", loc="left", fontsize=11)
    every, spare = math.ceil(len(places) / _MOST_LABELS), max(_LEAST_MONTHS - len(places), 0) / 2
    names = _month_names(usual.index, "%b" if every == 1 else "%b\n%y")
    for axes in (bills, savings):
        axes.axhline(0, color=GREY, lw=0.8)
        axes.set_xticks(places[::every], names[::every], fontsize=9)
        axes.set(ylabel=label(currency or "Cost"), xlim=(-0.6 - spare, len(places) - 0.4 + spare))
        axes.grid(False, axis="x")
    drawing.legend(*savings.get_legend_handles_labels(), loc="outside lower center", ncols=7, frameon=False)
    return svg(drawing)


def _stack(axes: Axes, places: np.ndarray, parts: pd.DataFrame, **style: Any) -> None:
    """Charges pile up from zero, and credits or losses pile down."""
    top, bottom = np.zeros((2, len(places)))
    for key, column in parts.items():
        (name, _, colour), values = _PARTS[str(key)], column.to_numpy()
        axes.bar(places, values, bottom=np.where(values >= 0, top, bottom), color=colour, label=name, **style)
        top, bottom = top + values.clip(min=0), bottom + values.clip(max=0)
    # Bars would otherwise pin the axis to their own ends.
    axes.use_sticky_edges = False
