"""The one sentence with which `compare` ends."""

from collections.abc import Mapping
from typing import Any

from laxcosim.control.prices import CAP_TOLERANCE
from laxcosim.report.units import CELSIUS, Degrees

Row = Mapping[str, Any]

# Shares of the bill under this are no difference: they would print as 0.0%.
_EVEN = 0.0005


def verdict(rows: Mapping[str, Row], comfort_weight: float, degrees: Degrees = CELSIUS) -> str:
    """Names the controller with the lowest objective, of those that hold the cap as well as any.

    `rows` are those of the table. Of equals the earlier wins. `hindsight` can't be run in a building, so it
    does not compete.
    """
    rivals = {name: row for name, row in rows.items() if name != "hindsight"}
    over_cap = {name: row.get("peak_over_cap", 0.0) for name, row in rivals.items()}
    allowed = CAP_TOLERANCE if min(over_cap.values()) <= CAP_TOLERANCE else min(over_cap.values())
    scores = {name: row["objective"] for name, row in rivals.items() if over_cap[name] <= allowed}
    best = next(name for name, score in scores.items() if score <= min(scores.values()) + _EVEN)

    row, usual = rows[best], rows["thermostat"]
    opening = f"At a comfort weight of {comfort_weight:g}, {best} is best"
    if "peak_over_cap" in row:
        opening += " of those that hold the cap"
    if allowed > CAP_TOLERANCE:
        opening = f"No controller holds the cap, and {best} comes closest, at {allowed - 1:.0%} over it"
    if best == "thermostat":
        sentence = f"{opening}: no other saves enough to pay for its discomfort"
    else:
        change = (row["cost"] - usual["cost"]) / max(abs(usual["cost"]), 1e-9)
        added_k = row["atd_k"] - usual["atd_k"]
        sentence = (
            f"{opening}: it costs {_than(change)} the thermostat, with {degrees.gap(abs(added_k))} "
            f"{'more' if added_k >= 0 else 'less'} mean deviation"
        )
        if best == "setback":
            sentence += ", so a plain rule is enough" * (len(rivals) > 2)
        elif row["cost_over_rules"]:
            sentence += f", and {_than(row['cost_over_rules'] - 1)} the best plain rules at that comfort"
    if ratio := rows.get("hindsight", {}).get("cost_over_rules"):
        sentence += f"; hindsight costs {_than(ratio - 1)} the best plain rules at its comfort"
    return f"{sentence}."


def _than(change: float) -> str:
    return (
        "the same as" if abs(change) < _EVEN else f"{abs(change):.1%} {'more' if change > 0 else 'less'} than"
    )
