"""Blends a zone's measured gains into the one input of occupancy that an RC model has."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares, nnls

from laxcosim.calibrate.from_trace.estimate import MOST_EVALUATIONS, estimate
from laxcosim.calibrate.from_trace.predictor import predict
from laxcosim.calibrate.from_trace.samples import Occupancy, Samples, zone_samples
from laxcosim.calibrate.from_trace.structure import Structure
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import HEAT, OCCUPANCY, OUTDOOR, SOLAR
from laxcosim.inputs.trace import Trace

# The weights are fitted on at most this many rows, as the structure is, so that a long trace takes no longer.
_ROWS = 3000


def zone_occupancy(trace: Trace, zone: int, stop: int) -> Occupancy:
    """The zone's gains as one series, with weights fitted on the rows before `stop`.

    Gains in kW that are the zone's alone count kW for kW, unless the size of its own power is unknown.
    """
    own = [gain for gain in trace.gains if zone in gain.zones]
    in_kw = [gain.in_kw and len(gain.zones) == 1 and trace.power_known for gain in own]
    zeros = np.zeros(len(trace.time_s))
    known_kw = sum((gain.values for gain, kw in zip(own, in_kw, strict=True) if kw), zeros)
    others = [_share(gain.values) for gain, kw in zip(own, in_kw, strict=True) if not kw]
    if len(others) + any(in_kw) > 1:
        total = known_kw + _weights_kw(trace, zone, stop, known_kw, others) @ others
    else:
        total = sum(others, known_kw)
    return Occupancy(_share(total), float(np.abs(total).max()) * any(in_kw))


def _share(values: Floats) -> Floats:
    return values / (np.abs(values).max() or 1.0)


def _weights_kw(trace: Trace, zone: int, stop: int, known_kw: Floats, others: list[Floats]) -> Floats:
    """The heat of each of `others` at its highest, fitted together with a second-order model."""
    late_share = float(trace.marks == "end")
    base, *parts = (
        zone_samples(trace, zone, late_share, occupancy=Occupancy(one, 1.0)).between(
            max(stop - _ROWS, 0), stop
        )
        for one in (known_kw, *others)
    )
    columns = np.array([part.inputs[:, OCCUPANCY] for part in parts])

    def weighted(weights_kw: Floats) -> Samples:
        inputs = base.inputs.copy()
        inputs[:, OCCUPANCY] += weights_kw @ columns
        return replace(base, inputs=inputs)

    structure = Structure(mass=True, solar=bool(np.ptp(base.inputs[:, SOLAR])), gain_kw=1.0)
    count = len(others)
    start_kw = _rough_weights_kw(base, columns)
    low, high = structure.bounds
    found = least_squares(
        lambda values: predict(structure, values[count:], weighted(values[:count])).residuals_k,
        np.append(start_kw, estimate(structure, weighted(start_kw)).values),
        bounds=(np.append(np.zeros(count), low), np.append(np.full(count, np.inf), high)),
        x_scale=np.append(np.full(count, base.heat_scale_kw), np.ones(len(low))),
        max_nfev=MOST_EVALUATIONS,
    )
    return np.asarray(found.x[:count])


def _rough_weights_kw(samples: Samples, columns: Floats) -> Floats:
    """A start for the search, from a first-order regression. Without one it may settle on no heat at all."""
    inputs, indoor_c = samples.inputs, samples.indoor_c
    heat_kw = inputs[:, HEAT] + inputs[:, OCCUPANCY]
    terms = np.column_stack([heat_kw, inputs[:, OUTDOOR] - indoor_c, inputs[:, SOLAR], *columns])[:-1]
    change_k = np.diff(indoor_c)
    rows = np.isfinite(change_k) & ~samples.restarts[1:]
    if not rows.any():
        return np.zeros(len(columns))
    b, _, _, *gains = nnls((terms * np.diff(samples.time_h)[:, None])[rows], change_k[rows])[0]
    return np.array(gains) / b if b else np.full(len(columns), samples.heat_scale_kw / len(columns))
