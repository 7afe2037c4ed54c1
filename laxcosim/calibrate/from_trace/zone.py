"""Fits one zone of a trace, from the choice of its structure to the intervals of its values."""

from dataclasses import dataclass, replace

import numpy as np

from laxcosim.calibrate.from_trace.checks import check_aperture, check_sign
from laxcosim.calibrate.from_trace.estimate import STRONG_EVIDENCE, estimate, regress
from laxcosim.calibrate.from_trace.gains import zone_occupancy
from laxcosim.calibrate.from_trace.open_loop import Member
from laxcosim.calibrate.from_trace.samples import NEIGHBOURS, Occupancy, Samples, zone_samples
from laxcosim.calibrate.from_trace.search import Candidate, Search
from laxcosim.calibrate.from_trace.structure import Structure
from laxcosim.calibrate.from_trace.uncertainty import allowing_for_drift, intervals
from laxcosim.calibrate.quantities import Interval
from laxcosim.core.rc import HEAT, OUTDOOR, SOLAR
from laxcosim.inputs.trace import Trace

# Structures are compared on at most this many rows, a month of quarter-hours, to bound the time taken.
# The one chosen is then fitted on all of them.
SEARCH_ROWS = 3000
# A long trace is thinned to steps of at most this, which still show a radiator's lag of half an hour.
THINNED_STEP_S = 600
# A room has four walls.
MOST_NEIGHBOURS = 4
# The share of a step's closing row in its inputs, by what a row's time marks.
LATE_SHARES = {"start": 0.0, "moment": 0.5, "end": 1.0}
# A logger's step may run this share over its nominal length.
_JITTER = 0.05


@dataclass(frozen=True)
class ZoneFit:
    """A zone's chosen model, its intervals, and the candidates that it was chosen from."""

    member: Member
    # A key of `LATE_SHARES`.
    marks: str
    occupancy: Occupancy
    intervals: dict[str, Interval]
    candidates: list[Candidate]


def fit_zone(trace: Trace, zone: int, stop: int) -> ZoneFit:
    """Choose and fit a zone's model on the rows before `stop`."""
    every = max(min(-(-stop // SEARCH_ROWS), int(THINNED_STEP_S / trace.step_s + _JITTER)), 1)

    occupancy = zone_occupancy(trace, zone, stop)

    def sampled(marks: str, neighbours: tuple[int, ...] = ()) -> Samples:
        return zone_samples(trace, zone, LATE_SHARES[marks], neighbours, occupancy)

    def training(samples: Samples) -> Samples:
        return samples.between(0, stop).thinned(every)

    marks = trace.marks or _marks({marks: _liveliest(training(sampled(marks))) for marks in LATE_SHARES})
    others = tuple(other for other in range(len(trace.names)) if other != zone)
    if len(others) > MOST_NEIGHBOURS:
        others = _nearest(training(sampled(marks, others)), others)
    samples = sampled(marks, others)
    search = Search(_liveliest(training(samples)))
    check_sign(search.samples, trace.names[zone])
    chosen = search.best()
    fit = allowing_for_drift(
        estimate(chosen.structure, training(samples), chosen, day_ahead=chosen.day_ahead)
    )
    found = intervals(fit)
    check_aperture(trace, zone, found)
    return ZoneFit(Member(fit, samples, every, others), marks, occupancy, found, list(search.tried.values()))


def _liveliest(samples: Samples) -> Samples:
    """The run of `SEARCH_ROWS` rows in which the power changes most."""
    if len(samples) <= SEARCH_ROWS:
        return samples
    activity = np.cumsum(np.abs(np.diff(samples.inputs[:, HEAT], prepend=0.0)) * samples.scored)
    first = int(np.argmax(activity[SEARCH_ROWS:] - activity[:-SEARCH_ROWS]))
    return samples.between(first, first + SEARCH_ROWS)


def _marks(readings: dict[str, Samples]) -> str:
    """Loggers differ in whether a row's power is that of the step before it, after it, or of its moment."""
    structure = replace(
        Structure.simplest(readings["start"]),
        mass=True,
        solar=bool(np.ptp(readings["start"].inputs[:, SOLAR])),
    )
    usual = estimate(structure, readings["start"])
    bics = {marks: estimate(structure, readings[marks], usual).bic for marks in ("moment", "end")}
    bics["start"] = usual.bic - STRONG_EVIDENCE
    return min(bics, key=bics.__getitem__)


def _nearest(samples: Samples, others: tuple[int, ...]) -> tuple[int, ...]:
    pulls = regress(samples, [OUTDOOR, *range(NEIGHBOURS, NEIGHBOURS + len(others))])[-len(others) :]
    return tuple(sorted(others[at] for at in np.argsort(-pulls)[:MOST_NEIGHBOURS]))
