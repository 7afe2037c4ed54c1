"""What a user must be told about a controlled run besides its figures."""

from collections.abc import Iterator

import numpy as np

from laxcosim.control.building_case import BuildingCase
from laxcosim.control.prices import CAP_TOLERANCE, GridSignals
from laxcosim.control.record import Record
from laxcosim.control.scoring import Outcome
from laxcosim.core.arrays import Bools
from laxcosim.core.billing import window_means
from laxcosim.core.notes import Note
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Power, Setpoints
from laxcosim.plants.trace import Trace
from laxcosim.report.tables import amount

_COST_TOLERANCE = 1.001
_OVERRIDDEN_K = 0.05
_PLAINLY_EASED_K = 0.5
_UNDELIVERED_SHARE = 0.05
_NAMED_ZONES = 12
_NOTABLE_FUEL_KWH = 0.1
# Of the baseline's HVAC energy.
_NOTABLE_CARRYOVER = 0.02


def capped_peak_kw(grid: GridSignals, outcome: Outcome) -> float | None:
    """The peak in the hours when a cap applies."""
    return None if grid.cap_kw is None else grid.rates.peak_kw(outcome.metered_kw, np.isfinite(grid.cap_kw))


def cap_findings(grid: GridSignals, outcome: Outcome, controller: str) -> Iterator[str]:
    if grid.cap_kw is None:
        return
    capped = np.isfinite(grid.cap_kw)
    share, cap_kw, drawn_kw = (
        window_means(np.where(capped, series, 0.0), grid.rates.step_s, grid.rates.window_s)
        for series in (1.0, grid.cap_kw, outcome.metered_kw)
    )
    # Of a demand window that is capped in part, only that part counts.
    cap_kw, drawn_kw = (series[share > 0] / share[share > 0] for series in (cap_kw, drawn_kw))
    if (broken := drawn_kw > CAP_TOLERANCE * cap_kw + 1e-9).any():
        worst = np.argmax(np.where(broken, drawn_kw - cap_kw, 0.0))
        yield (
            f"The cap of {amount(cap_kw[worst])} kW was not held: "
            f"the peak under it was {amount(drawn_kw[worst])} kW."
            + (" The thermostat controller takes no notice of a cap." if controller == "thermostat" else "")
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
    if not grid.rates.fuel_price and (fuel_kwh := usual.figures(grid.rates).fuel_kwh) > _NOTABLE_FUEL_KWH:
        yield (
            f"The baseline burns {amount(fuel_kwh)} kWh of fuel that has no price, so costs leave it out. "
            "Give its price per kWh with --fuel-price."
        )


def cost_findings(grid: GridSignals, usual: Outcome, outcome: Outcome) -> Iterator[str]:
    """Paying more is a fair price only for comfort, or for holding a cap."""
    before, after = (grid.rates.bill(run.metered_kw, run.fuel_kw) for run in (usual, outcome))
    gained = grid.cap_kw is not None or outcome.deviation_k.mean() < usual.deviation_k.mean()
    if not gained and after.total > _COST_TOLERANCE * before.total > 0:
        part = max(("energy", "fuel", "demand"), key=lambda one: getattr(after, one) - getattr(before, one))
        yield (
            f"The controlled run cost {after.total / before.total - 1:.1%} more than the baseline, and "
            f"gained no comfort. Its {part} charge rose most. `laxcosim compare` shows whether another "
            "controller suits this building better."
        )


def command_findings(case: BuildingCase, record: Record) -> Iterator[str]:
    trace, commands = record.trace, record.commands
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
