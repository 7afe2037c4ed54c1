"""Fits one structure to one zone's samples, by least squares on its prediction errors."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from laxcosim.calibrate.from_trace.predictor import predict
from laxcosim.calibrate.from_trace.samples import Samples
from laxcosim.calibrate.from_trace.structure import Structure
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import CONSTANT, HEAT, OCCUPANCY, OUTDOOR

DAY_H = 24.0
# In units of BIC, "very strong" on Kass and Raftery's scale: enough to overrule a habit or the user.
STRONG_EVIDENCE = 10.0
# Of the errors, by one search. It bounds the time that a hopeless structure takes.
MOST_EVALUATIONS = 40
# In K: errors under this are rounding, and no evidence of anything.
_RESOLUTION_K = 1e-3
# A search ends when a step gains less than this much log likelihood, a fortieth of what BIC can tell.
_LEAST_GAIN = 0.05
# The same as a share of the squared errors: at most, and for day-ahead errors, which are correlated.
_TOLERANCE, _DAY_AHEAD_TOLERANCE = 1e-4, 1e-3

# Where searches start. These are typical of a house, by judgement, and only need to be in the right region.
# Half of the loss bypasses the mass; the air follows the mass in 2 hours and the heater in about 3, and the
# mass has a time constant of 14 hours. Rates are per hour.
_FIRST_GUESS = {"direct": 0.5, "storage": np.log(0.5), "mass": np.log(0.07), "air_heater": np.log(0.3)}
# A heater's own time constant: that of a radiator, but at least two steps, or no reading could show it.
_HEATER_LAG_H = 0.5
# Per hour: a time constant of 200 hours, for when the rough fit finds no loss at all.
_LEAST_LOSS_PER_H = 0.005
# The heat is taken to cause at least this share of the usual change between readings.
_LEAST_EFFECT = 0.05
# The share of each error that the modes correct between them.
_FIRST_CORRECTION = 0.6
# Gains and couplings start just inside their bound of zero.
_NEAR_ZERO = 0.01


@dataclass(frozen=True, eq=False)
class Estimate:
    """One structure's fitted values, with the errors that they leave.

    With `day_ahead`, readings correct the model only over about a day, so its errors are long-range.
    Otherwise the corrections are fitted too, which for Gaussian noise is maximum likelihood.
    """

    structure: Structure
    day_ahead: bool
    values: Floats
    # At the optimum: the errors and then the starting penalties, and their slopes by the fitted values.
    residuals_k: Floats
    slopes: Floats
    samples: Samples
    # What BIC charges for the nodes' starting values, which are fitted anew after each gap.
    start_charge: float

    @property
    def rms_k(self) -> float:
        """The root mean square of the errors that were fitted."""
        return max(float(np.sqrt(np.square(self.residuals_k).sum() / self.samples.scored.sum())), 1e-9)

    @property
    def bic(self) -> float:
        """The Bayesian information criterion. Lower is better."""
        count = self.samples.scored.sum()
        return float(
            count * np.log(self.rms_k**2 + _RESOLUTION_K**2)
            + len(self.values) * np.log(count)
            + self.start_charge
        )


def estimate(
    structure: Structure,
    samples: Samples,
    near: Estimate | None = None,
    *,
    day_ahead: bool = False,
    least_correction: float = 0.0,
) -> Estimate:
    """Fit a structure to samples.

    `near` is a fit of a similar structure to start from. `least_correction` is for the slowest mode.
    """
    start = _start(structure, samples, near, day_ahead)
    free = len(start) - len(structure.nodes) * day_ahead
    low, high = structure.bounds
    low[-len(structure.nodes)] = least_correction
    low, high = low[:free], high[:free]

    def residuals_k(values: Floats) -> Floats:
        return predict(structure, np.append(values, start[free:]), samples).residuals_k

    tolerance = _DAY_AHEAD_TOLERANCE if day_ahead else min(_LEAST_GAIN / len(samples), _TOLERANCE)
    found = least_squares(
        residuals_k,
        np.clip(start[:free], low, high),
        bounds=(low, high),
        ftol=tolerance,
        max_nfev=MOST_EVALUATIONS,
    )
    values = np.append(found.x, start[free:])
    start_information = predict(structure, values, samples).start_information
    charge = np.linalg.slogdet(start_information / samples.change_k**2).logabsdet.sum()
    return Estimate(structure, day_ahead, values, found.fun, found.jac, samples, float(charge))


def regress(samples: Samples, columns: list[int]) -> Floats:
    """A rough first-order fit of each change: on the heat, the occupancy, a constant and these temperatures.

    Gains that were measured in kW count as heat.
    """
    lengths_h = np.diff(samples.time_h)
    change_k = np.diff(samples.indoor_c)
    rows = np.isfinite(change_k) & ~samples.restarts[1:]
    inputs = samples.inputs[:-1][rows]
    terms = np.column_stack(
        [
            inputs[:, HEAT] + samples.gain_kw * inputs[:, OCCUPANCY],
            inputs[:, OCCUPANCY] * (not samples.gain_kw),
            inputs[:, CONSTANT],
            inputs[:, columns] - samples.indoor_c[:-1][rows, None],
        ]
    )
    return np.asarray(np.linalg.lstsq(terms * lengths_h[rows, None], change_k[rows])[0], dtype=float)


def _start(structure: Structure, samples: Samples, near: Estimate | None, day_ahead: bool) -> Floats:
    step_h = float(np.median(np.diff(samples.time_h)))
    if near is None:
        b, gain, _, loss = regress(samples, [OUTDOOR])
        least_b = _LEAST_EFFECT * samples.change_k / step_h / samples.heat_scale_kw
        known = {"loss": np.log(np.clip(loss, _LEAST_LOSS_PER_H, 1 / step_h)), "b": np.log(max(b, least_b))}
        known["occupancy"] = gain
    else:
        known = dict(zip(near.structure.parameters, near.values, strict=True))
    if near is None or near.structure.nodes != structure.nodes or near.day_ahead != day_ahead:
        known |= {f"correction {mode}": _FIRST_CORRECTION / len(structure.nodes) for mode in range(3)}
    if day_ahead:
        known |= {"correction 0": min(step_h / DAY_H, 1.0), "correction 1": 0.0, "correction 2": 0.0}
    fresh = _FIRST_GUESS | {"heater_air": -np.log(max(2 * step_h, _HEATER_LAG_H))}
    return np.array([(fresh | known).get(name, _NEAR_ZERO) for name in structure.parameters])
