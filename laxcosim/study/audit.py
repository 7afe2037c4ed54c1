"""What a user must be told about a controlled run besides its figures."""

from collections.abc import Iterator

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.record import Record
from laxcosim.control.subject import Outcome
from laxcosim.control.terms import Terms
from laxcosim.core.arrays import Bools
from laxcosim.core.billing import window_means
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Power, Setpoints
from laxcosim.report.tables import amount

CAP_TOLERANCE = 1.02
_COST_TOLERANCE = 1.001
_OVERRIDDEN_K = 0.05
_UNDELIVERED_SHARE = 0.05
_NAMED_ZONES = 12


def capped_peak_kw(terms: Terms, outcome: Outcome) -> float | None:
    """The peak in the hours when a cap applies."""
    return (
        None if terms.cap_kw is None else terms.rates.peak_kw(outcome.metered_kw, np.isfinite(terms.cap_kw))
    )


def cap_findings(terms: Terms, outcome: Outcome, controller: str) -> Iterator[str]:
    if terms.cap_kw is None:
        return
    capped = np.isfinite(terms.cap_kw)
    share, cap_kw, drawn_kw = (
        window_means(np.where(capped, series, 0.0), terms.rates.step_s, terms.rates.window_s)
        for series in (1.0, terms.cap_kw, outcome.metered_kw)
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


def cost_findings(terms: Terms, usual: Outcome, outcome: Outcome) -> Iterator[str]:
    """Paying more is a fair price only for comfort, or for holding a cap."""
    before, after = (terms.rates.bill(run.metered_kw, run.fuel_kw) for run in (usual, outcome))
    gained = terms.cap_kw is not None or outcome.deviation_k.mean() < usual.deviation_k.mean()
    if not gained and after.total > _COST_TOLERANCE * before.total > 0:
        part = max(("energy", "fuel", "demand"), key=lambda one: getattr(after, one) - getattr(before, one))
        yield (
            f"The controlled run cost {after.total / before.total - 1:.1%} more than the baseline, and "
            f"gained no comfort. Its {part} charge rose most. `laxcosim compare` shows whether another "
            "controller suits this building better."
        )


def command_findings(case: Case, record: Record) -> Iterator[str]:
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
    if isinstance(commands, Power):
        tolerance_kw = _UNDELIVERED_SHARE * abs(commands.heat_kw).max(axis=0) + 1e-3
        if (missed := abs(trace.heat_kw - commands.heat_kw) > tolerance_kw).any():
            yield f"The power delivered differed from the power dispatched in {_zones(case, missed)}."


def _zones(case: Case, steps: Bools) -> str:
    shares = steps.mean(axis=0)
    worst = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    named = ", ".join(f"{case.zones.names[n]} ({shares[n]:.1%} of steps)" for n in worst[:_NAMED_ZONES])
    return named + (f" and {len(worst) - _NAMED_ZONES} more zones" if len(worst) > _NAMED_ZONES else "")
