"""What a user must be told about a controlled run besides its figures."""

from collections.abc import Iterator, Sequence

import numpy as np

from laxcosim.control.building_case import BuildingCase
from laxcosim.control.prices import GridSignals
from laxcosim.control.record import Record
from laxcosim.control.scoring import Outcome
from laxcosim.control.site.safety_net import FAULTS, RETRY_H
from laxcosim.core.arrays import Bools
from laxcosim.core.billing import Rates, held_means
from laxcosim.core.notes import Note
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Power, Setpoints
from laxcosim.plants.trace import Trace
from laxcosim.report.tables import amount
from laxcosim.report.units import CELSIUS, Degrees
from laxcosim.study.results.events import DELIVERED_SHARE, Event, capped_means, over_cap

_COST_TOLERANCE = 1.001
_OVERRIDDEN_K = 0.05
_PLAINLY_EASED_K = 0.5
_UNDELIVERED_SHARE = 0.05
_NAMED_ZONES = 12
_NOTABLE_KWH = 0.1
# Of the baseline's HVAC energy.
_NOTABLE_CARRYOVER = 0.02
# Less than this outside the band is a thermostat's rounding, and shows as 0.00 in a report.
_NOTABLE_OUTSIDE_KH = 0.005
# Comfort is given up for nothing where ATD rises by the first, and cost falls by less than the second.
_NOTABLE_DEVIATION_K, _NOTABLE_SAVING = 0.05, 0.01
_SHARP_RISE = 1.1
# Up to this ratio, a run leaves the band no more than the baseline does.
_AS_MUCH = 1.02


def capped_peak_kw(grid: GridSignals, outcome: Outcome) -> float | None:
    """The peak in the hours when a cap applies."""
    return None if grid.cap_kw is None else grid.rates.peak_kw(outcome.metered_kw, np.isfinite(grid.cap_kw))


def cap_findings(grid: GridSignals, outcome: Outcome, controller: str) -> Iterator[str]:
    if grid.cap_kw is None:
        return
    cap_kw, drawn_kw = (capped_means(grid, series) for series in (grid.cap_kw, outcome.metered_kw))
    if (broken := over_cap(drawn_kw, cap_kw)).any():
        worst = np.argmax(np.where(broken, drawn_kw - cap_kw, 0.0))
        yield (
            f"The cap of {amount(cap_kw[worst])} kW was not held: "
            f"the peak under it was {amount(drawn_kw[worst])} kW."
            + (" The thermostat controller takes no notice of a cap." if controller == "thermostat" else "")
        )


def shed_findings(events: Sequence[Event]) -> Iterator[str]:
    if missed := [event for event in events if event.missed]:
        worst = max(missed, key=lambda event: event.shortfall_kw)
        yield (
            f"The shed was not held in {len(missed)} of {len(events)} events: some demand window got less "
            f"than {DELIVERED_SHARE:.0%} of the request, and the worst fell {amount(worst.shortfall_kw)} kW "
            "short. `laxcosim flex --cap-hours` finds a bid that can be kept."
        )


def band_findings(
    usual: Outcome, outcome: Outcome, degrees: Degrees = CELSIUS, hint: str = ""
) -> Iterator[str]:
    """Leaving the band is always told. Where control is not to blame, it is a lesser note."""
    if outcome.worst_zone_kh < _NOTABLE_OUTSIDE_KH:
        return
    left = (
        f"Zones left the band, and lay up to {degrees.gap(outcome.worst_deviation_k, 1)} from their "
        f"preferred range. The worst zone has {degrees.hours(outcome.worst_zone_kh)} outside the band."
    )
    before = f"{degrees.gap(usual.worst_deviation_k, 1)} and {degrees.hours(usual.worst_zone_kh)}"
    if all(
        getattr(outcome, name) <= _AS_MUCH * getattr(usual, name)
        for name in ("discomfort_kh", "worst_zone_kh", "worst_deviation_k")
    ):
        yield Note(f"{left} The baseline does as much: {before}.")
    else:
        yield f"{left} The baseline has {before}. {hint}".rstrip()


def peak_findings(grid: GridSignals, usual: Outcome, outcome: Outcome) -> Iterator[str]:
    """A demand window's mean can hide a spike that a shorter window, or a fuse, would not."""
    rates = grid.rates
    for length_s in (rates.window_s, rates.step_s):
        usual_kw, drawn_kw = (held_means(run.metered_kw, rates.step_s, length_s) for run in (usual, outcome))
        before_kw, after_kw = usual_kw.max(), drawn_kw.max()
        if after_kw > _SHARP_RISE * before_kw > 0:
            when = grid.timeline.wall[int(drawn_kw.argmax())]
            yield (
                f"The controlled run raises the {length_s / 60:g}-minute peak by "
                f"{after_kw / before_kw - 1:.0%}, from {amount(before_kw)} to {amount(after_kw)} kW, "
                f"on {when:%a %d %b at %H:%M}."
            )
            return


def outcome_findings(
    grid: GridSignals, usual: Outcome, outcome: Outcome, degrees: Degrees = CELSIUS
) -> list[str]:
    """What any controlled run is checked for, besides its cap."""
    hint = "With --hard-band, the band outranks the limit." * (grid.cap_kw is not None and not grid.hard_band)
    return [
        *band_findings(usual, outcome, degrees, hint),
        *cost_findings(grid, usual, outcome, degrees),
        *peak_findings(grid, usual, outcome),
    ]


def export_findings(rates: Rates, exported_kwh: float) -> Iterator[str]:
    if exported_kwh > _NOTABLE_KWH and rates.other.export_rule is None:
        yield Note(
            f"The tariff has no rule for exports, so {amount(exported_kwh)} kWh sent out earn nothing."
        )


def meter_findings(meter: str, baseline: Trace, step_h: float) -> Iterator[str]:
    """Where the meter means less than its name suggests."""
    supplied_kw = np.add(baseline.self_supplied_kw, baseline.exported_kw)
    if meter != "net" and np.any(supplied_kw):
        yield (
            f"The model has its own generation or storage, which supplies "
            f"{amount(float(np.maximum(supplied_kw, 0.0).sum()) * step_h)} kWh and which the {meter} meter "
            "leaves out. Costs and peaks are not those of what the building buys: for them, use --meter net."
        )
    if meter == "net" and not np.any(supplied_kw):
        yield Note(
            "The model neither generates nor stores electricity, so --meter net counts all that it uses."
        )
    if meter == "facility" and np.array_equal(baseline.facility_kw, baseline.hvac_kw):
        yield Note("The model has no other load, so --meter facility counts its HVAC alone.")


def fuel_findings(grid: GridSignals, usual: Outcome) -> Iterator[str]:
    if (fuel_kwh := usual.figures(grid.rates).fuel_kwh) <= _NOTABLE_KWH:
        return
    if grid.rates.carbon_kg_per_kwh is not None:
        yield f"Emissions count electricity alone, and not the baseline's {amount(fuel_kwh)} kWh of fuel."
    if not grid.rates.fuel_price:
        yield (
            f"The baseline burns {amount(fuel_kwh)} kWh of fuel that has no price, so costs leave it out. "
            "Give its price per kWh with --fuel-price."
        )


def cost_findings(
    grid: GridSignals, usual: Outcome, outcome: Outcome, degrees: Degrees = CELSIUS
) -> Iterator[str]:
    """Money may go for comfort, comfort for money or carbon, and either for relief under a cap."""
    if grid.cap_kw is not None:
        usual_kw, drawn_kw, cap_kw = (
            capped_means(grid, one) for one in (usual.metered_kw, outcome.metered_kw, grid.cap_kw)
        )
        if (usual_kw - drawn_kw)[usual_kw > cap_kw].sum() > 0:
            return
    before, after = (run.figures(grid.rates) for run in (usual, outcome))
    added_k, saved = after.atd_k - before.atd_k, before.cost_with_carbon - after.cost_with_carbon
    advice = "`laxcosim compare` shows whether another controller suits this building better."
    if added_k >= 0 and after.cost_with_carbon > _COST_TOLERANCE * before.cost_with_carbon > 0:
        bills = [grid.rates.bill(run.metered_kw, run.fuel_kw) for run in (usual, outcome)]
        part = max(
            ("energy", "fuel", "demand"), key=lambda one: getattr(bills[1], one) - getattr(bills[0], one)
        )
        yield (
            f"The controlled run cost {-saved / before.cost_with_carbon:.1%} more than the baseline, and "
            f"gained no comfort. Its {part} charge rose most. {advice}"
        )
    elif added_k > _NOTABLE_DEVIATION_K and saved <= _NOTABLE_SAVING * abs(before.cost_with_carbon):
        yield (
            f"The controlled run gave up comfort for nothing: zones strayed {degrees.gap(added_k)} more on "
            f"average, and less than {_NOTABLE_SAVING:.0%} of the cost was saved. {advice}"
        )


def command_findings(case: BuildingCase, record: Record) -> Iterator[str]:
    """Of the run that has just ended."""
    trace, commands = record.trace, record.commands
    yield from fallback_findings(case)
    if isinstance(commands, Setpoints):
        heating = (trace.heating_c > NO_HEATING_C) & (
            abs(trace.heating_c - commands.heating_c) > _OVERRIDDEN_K
        )
        cooling = (trace.cooling_c < NO_COOLING_C) & (
            abs(trace.cooling_c - commands.cooling_c) > _OVERRIDDEN_K
        )
        if (heating | cooling).any():
            yield f"The model's own EMS or controls overrode setpoints in {_zones(case, heating | cooling)}."
        if _is_deaf(case.baseline, trace, commands):
            yield (
                "Setpoints were eased while the equipment ran, and no temperature changed. Check that the "
                "model's thermostats are in charge, and that no input is held that overrides them."
            )
    if isinstance(commands, Power):
        tolerance_kw = _UNDELIVERED_SHARE * abs(commands.heat_kw).max(axis=0) + 1e-3
        if (missed := abs(trace.heat_kw - commands.heat_kw) > tolerance_kw).any():
            yield f"The power delivered differed from the power dispatched in {_zones(case, missed)}."


def fallback_findings(case: BuildingCase) -> Iterator[str]:
    """Each way in which the site's safety net caught the run that has just ended."""
    for fault, advice in FAULTS.items():
        if steps := [step for step, one in case.site.supervisor.net.events if one == fault]:
            when = case.timeline.wall[steps[0] - 1]
            again = f" It fell back {len(steps)} times in all." * (len(steps) > 1)
            yield f"{advice} It fell back on {when:%a %d %b at %H:%M}, for {RETRY_H / 24:g} days.{again}"


def carryover_findings(case: BuildingCase, record: Record) -> Iterator[str]:
    """A short run of a heavy building can save by running its mass down, or pay for heat that it leaves."""
    if record.commands is None or not (carried_kwh := case.carryover_kwh(record.trace)):
        return
    used_kwh = float(np.sum(np.add(case.baseline.hvac_kw, case.baseline.fuel_kw))) * case.timeline.step_h
    if abs(carried_kwh) > _NOTABLE_CARRYOVER * used_kwh > 0:
        less, more, better = ("less", "more", "better") if carried_kwh > 0 else ("more", "less", "worse")
        yield (
            f"The controlled run ends with {less} heat or cold in store than the baseline. By the RC models, "
            f"the next days would use {amount(abs(carried_kwh))} kWh {more}, or "
            f"{abs(carried_kwh) / used_kwh:.0%} of the baseline's HVAC energy. The figures leave that out, "
            f"and so look {better} than they are. It weighs less over more --days."
        )


def _is_deaf(baseline: Trace, trace: Trace, commands: Setpoints) -> bool:
    """Whether nothing changed, though setpoints were eased to well past a zone that was being served."""
    now_c, heat_kw = baseline.temperature_c, baseline.heat_kw
    heated = (heat_kw > 0) & (commands.heating_c < np.minimum(now_c, baseline.heating_c) - _PLAINLY_EASED_K)
    cooled = (heat_kw < 0) & (commands.cooling_c > np.maximum(now_c, baseline.cooling_c) + _PLAINLY_EASED_K)
    return bool((heated | cooled).any() and np.array_equal(trace.temperature_c, now_c))


def _zones(case: BuildingCase, steps: Bools) -> str:
    shares = steps.mean(axis=0)
    worst = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    named = ", ".join(f"{case.zones.names[n]} ({shares[n]:.1%} of steps)" for n in worst[:_NAMED_ZONES])
    return named + (f" and {len(worst) - _NAMED_ZONES} more zones" if len(worst) > _NAMED_ZONES else "")
