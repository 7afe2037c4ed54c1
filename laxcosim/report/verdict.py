"""A run's headline, for the terminal and the report: delivery, cost, comfort and carbon in plain words."""

import math
from typing import Any

import numpy as np

from laxcosim.report.events import worst_event
from laxcosim.report.tables import RUNS, amount, counted, kilowatts, moment, money
from laxcosim.report.units import METER_NAMES, Degrees

Summary = dict[str, Any]
# Under this, a cost or a mass counts as nothing, and no share of it is given.
_NOTHING = 1e-6


def verdict(summary: Summary) -> dict[str, str]:
    """A short paragraph for each topic that applies, the one that the run was for first."""
    topics = {
        "Delivery": summary["limit"] and _delivery(summary),
        "Cost": _cost(summary),
        "Comfort": _comfort(summary),
        "Carbon": "emissions_kg" in summary["baseline"] and _carbon(summary),
        "Rule": summary.get("description"),
    }
    return {topic: text for topic, text in topics.items() if text}


def _delivery(summary: Summary) -> str:
    events, missed, limit = summary["events"], summary["events_missed"], summary["limit"]
    broken = limit == "cap" and not summary["cap_held"]
    if not events:
        return f"The baseline stays under the {limit} untouched" + (
            ", but this run passes it." if broken else "."
        )
    if missed:
        worst = worst_event(events)
        outcome = (
            f"{missed} of {counted(len(events), 'event')} {'was' if missed == 1 else 'were'} missed. "
            f"The worst, on {moment(worst['wall_clock'])}, fell up to "
            f"{kilowatts(worst['shortfall_kw'])} short."
        )
    else:
        outcome = f"The {limit} was held in {len(events)} of {counted(len(events), 'event')}"
        outcome += ", but passed at another time." if broken else "."
    hours = [event["hours"] for event in events]
    requested_kw, delivered_kw = (
        np.average([event[key] for event in events], weights=hours)
        for key in ("requested_kw", "delivered_kw")
    )
    felt = Degrees.of(summary).gap(max(event["worst_deviation_k"] for event in events), 1)
    return (
        f"{outcome} Over {sum(hours):.4g} h, {kilowatts(requested_kw)} was requested and "
        f"{kilowatts(delivered_kw)} delivered on average, with zones in use up to {felt} off. "
        f"The largest rebound was {kilowatts(max(event['rebound_kw'] for event in events))}."
    )


def _cost(summary: Summary) -> str:
    before, after = (summary[run] for run in RUNS)
    meter, currency = METER_NAMES[summary["options"]["meter"]], summary["currency"]
    peak = f"the peak goes from {amount(before['peak_kw'], 3)} to {kilowatts(after['peak_kw'])}."
    if abs(before["cost"]) < _NOTHING:
        return f"On the {meter}, the baseline costs nothing under this tariff, and {peak}"
    text = f"On the {meter}, cost {_change(before['cost'], after['cost'], currency)}, and {peak}"
    usual, controlled = (summary["whole_building_bill"][run]["total_cost"] for run in RUNS)
    if abs(usual) > _NOTHING and not math.isclose(usual, before["cost"]):
        text += (
            f" The building's whole bill of {money(usual, currency)} {_change(usual, controlled, currency)}."
        )
    return text


def _comfort(summary: Summary) -> str:
    degrees, (before, after) = Degrees.of(summary), (summary[run] for run in RUNS)
    if not summary["occupied_share"]:
        return (
            f"No zone is in use on these days. Zones lie on average {degrees.gap(after['atd_k'])} from their "
            f"preferred range, against {degrees.gap(before['atd_k'])} untouched."
        )
    hours = "occupied_hours_over_1k"
    text = (
        f"While in use, zones lie on average {degrees.gap(after['occupied_atd_k'])} from their preferred "
        f"range, against {degrees.gap(before['occupied_atd_k'])} untouched. Some zone in use is more than "
        f"{degrees.noticed} off for {after[hours]:,.1f} h, against {before[hours]:,.1f} h."
    )
    if (worst := summary["worst_occupied_moment"]) and round(worst["deviation_k"], 1):
        text += (
            f" At worst, {worst['zone']} is {degrees.gap(worst['deviation_k'], 1)} too {worst['too']}, at "
            f"{degrees.temperature(worst['temperature_c']):.1f} {degrees.unit} on "
            f"{moment(worst['wall_clock'])}."
        )
    return text


def _carbon(summary: Summary) -> str:
    before_kg, after_kg = (summary[run]["emissions_kg"] for run in RUNS)
    text = f"Emissions from electricity go from {amount(before_kg)} to {amount(after_kg)} kg of CO₂"
    text += f" ({after_kg / before_kg - 1:+z.1%})." if before_kg > _NOTHING else "."
    if price := summary["options"].get("carbon_price"):
        text += f" The controller counted them at {money(price, summary['currency'])} a tonne."
    return text


def _change(before: float, after: float, currency: str) -> str:
    if math.isclose(before, after):
        return "stays the same"
    share, way = abs(after - before) / abs(before), "falls" if after < before else "rises"
    return f"{way} by {share:.1%} ({money(abs(after - before), currency)})"
