"""Fits one zone of a trace, from the choice of its structure to the intervals of its values."""

from dataclasses import dataclass, replace

import numpy as np

from laxcosim.calibrate.from_trace.estimate import estimate, regress
from laxcosim.calibrate.from_trace.open_loop import Member
from laxcosim.calibrate.from_trace.samples import NEIGHBOURS, Samples, zone_samples
from laxcosim.calibrate.from_trace.search import Candidate, Search
from laxcosim.calibrate.from_trace.structure import Structure
from laxcosim.calibrate.from_trace.uncertainty import allowing_for_drift, intervals
from laxcosim.calibrate.quantities import Interval
from laxcosim.core.rc import HEAT, OUTDOOR, SOLAR
from laxcosim.errors import InputError
from laxcosim.inputs.trace import Trace

# Structures are compared on at most this many rows. The one chosen is then fitted on all of them.
SEARCH_ROWS = 3000
# A long trace is thinned to steps of at most this, which still show a heater's lag.
THINNED_STEP_S = 600
MOST_NEIGHBOURS = 4
# The share of a step's closing row in its inputs, by what a row's time marks.
LATE_SHARES = {"start": 0.0, "moment": 0.5, "end": 1.0}
# In units of BIC: strong evidence, as is needed to overrule a habit or the user.
_STRONG = 10.0


@dataclass(frozen=True)
class ZoneFit:
    member: Member
    marks: str
    intervals: dict[str, Interval]
    candidates: list[Candidate]


def fit_zone(trace: Trace, zone: int, stop: int) -> ZoneFit:
    """Fit the rows before `stop`."""
    every = max(min(-(-stop // SEARCH_ROWS), int(THINNED_STEP_S / trace.step_s + 0.05)), 1)

    def training(samples: Samples) -> Samples:
        return samples.between(0, stop).thinned(every)

    marks = trace.marks or _marks(
        {
            marks: _liveliest(training(zone_samples(trace, zone, share)))
            for marks, share in LATE_SHARES.items()
        }
    )
    others = tuple(other for other in range(len(trace.names)) if other != zone)
    if len(others) > MOST_NEIGHBOURS:
        others = _nearest(training(zone_samples(trace, zone, LATE_SHARES[marks], others)), others)
    samples = zone_samples(trace, zone, LATE_SHARES[marks], others)
    search = Search(_liveliest(training(samples)))
    _check_sign(search.samples, trace.names[zone])
    chosen = search.best()
    fit = allowing_for_drift(
        estimate(chosen.structure, training(samples), chosen, day_ahead=chosen.day_ahead)
    )
    return ZoneFit(Member(fit, samples, every, others), marks, intervals(fit), list(search.tried.values()))


def _liveliest(samples: Samples) -> Samples:
    """The run of `SEARCH_ROWS` rows in which the power changes most."""
    if len(samples) <= SEARCH_ROWS:
        return samples
    activity = np.cumsum(np.abs(np.diff(samples.inputs[:, HEAT], prepend=0.0)) * samples.scored)
    first = int(np.argmax(activity[SEARCH_ROWS:] - activity[:-SEARCH_ROWS]))
    return samples.between(first, first + SEARCH_ROWS)


def _marks(readings: dict[str, Samples]) -> str:
    """Loggers differ in whether a row's power is that of the step before it, after it, or of its moment."""
    structure = Structure(mass=True, solar=bool(np.ptp(readings["start"].inputs[:, SOLAR])))
    usual = estimate(structure, readings["start"])
    bics = {marks: estimate(structure, readings[marks], usual).bic for marks in ("moment", "end")}
    bics["start"] = usual.bic - _STRONG
    return min(bics, key=bics.__getitem__)


def _nearest(samples: Samples, others: tuple[int, ...]) -> tuple[int, ...]:
    pulls = regress(samples, [OUTDOOR, *range(NEIGHBOURS, NEIGHBOURS + len(others))])[-len(others) :]
    return tuple(sorted(others[at] for at in np.argsort(-pulls)[:MOST_NEIGHBOURS]))


def _check_sign(samples: Samples, name: str) -> None:
    if regress(samples, [OUTDOOR])[0] >= 0:
        return
    inputs = samples.inputs.copy()
    inputs[:, HEAT] *= -1
    # A slow heater under a thermostat also runs while the room cools, so allow for one.
    structure = Structure(heater=True, constant=True, solar=bool(np.ptp(inputs[:, SOLAR])))
    if estimate(structure, replace(samples, inputs=inputs)).bic < estimate(structure, samples).bic - _STRONG:
        heating = samples.inputs[:, HEAT].sum() > 0
        cause = "falls when its heating runs" if heating else "rises when its cooling runs"
        remedy = (
            "If the power is cooling, give --cooling" if heating else "If it is heating, leave out --cooling"
        )
        raise InputError(f"The temperature of {name!r} {cause}.\n{remedy}; otherwise check --power.")
