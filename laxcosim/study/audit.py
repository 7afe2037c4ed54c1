"""What a user must be told about a controlled run besides its figures."""

from collections.abc import Iterator

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.record import Record
from laxcosim.core.arrays import Bools
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Power, Setpoints

CAP_TOLERANCE = 1.02
_OVERRIDDEN_K = 0.05
_UNDELIVERED_SHARE = 0.05
_NAMED_ZONES = 12


def capped_peak_kw(case: Case, record: Record) -> float | None:
    """The peak in the hours when a cap applies."""
    if case.cap_kw is None:
        return None
    return case.rates.peak_kw(case.metered_kw(record.trace), np.isfinite(case.cap_kw))


def findings(case: Case, record: Record) -> Iterator[str]:
    peak_kw = capped_peak_kw(case, record)
    if case.cap_kw is not None and peak_kw is not None and peak_kw > CAP_TOLERANCE * case.cap_kw.min():
        yield (
            f"The cap of {case.cap_kw.min():.4g} kW was not held: the peak under it was {peak_kw:.4g} kW."
            + (" The thermostat controller takes no notice of a cap." if record.commands is None else "")
        )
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
