"""Fits one structure to one zone's samples, by least squares on its prediction errors."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from laxcosim.calibrate.from_trace.predictor import predict
from laxcosim.calibrate.from_trace.samples import Samples
from laxcosim.calibrate.from_trace.structure import Structure
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import CONSTANT, HEAT, OUTDOOR

DAY_H = 24.0


@dataclass(frozen=True, eq=False)
class Estimate:
    """With `day_ahead`, readings correct the model only over about a day, so its errors are long-range.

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
        return max(float(np.sqrt(np.square(self.residuals_k).sum() / self.samples.scored.sum())), 1e-9)

    @property
    def bic(self) -> float:
        """The Bayesian information criterion. Errors below a millikelvin are no evidence of anything."""
        count = self.samples.scored.sum()
        return float(
            count * np.log(self.rms_k**2 + 1e-6) + len(self.values) * np.log(count) + self.start_charge
        )


def estimate(
    structure: Structure,
    samples: Samples,
    near: Estimate | None = None,
    *,
    day_ahead: bool = False,
    least_correction: float = 0.0,
) -> Estimate:
    """`near` is a fit of a similar structure to start from. `least_correction` is for the slowest mode."""
    start = _start(structure, samples, near, day_ahead)
    free = len(start) - len(structure.nodes) * day_ahead
    low, high = structure.bounds
    low[-len(structure.nodes)] = least_correction
    low, high = low[:free], high[:free]

    def residuals_k(values: Floats) -> Floats:
        return predict(structure, np.append(values, start[free:]), samples).residuals_k

    # The search ends when a step gains a small fraction of one unit of log likelihood.
    tolerance = 1e-3 if day_ahead else min(0.05 / len(samples), 1e-4)
    found = least_squares(
        residuals_k,
        np.clip(start[:free], low, high),
        bounds=(low, high),
        ftol=tolerance,
        xtol=1e-7,
        max_nfev=40,
    )
    values = np.append(found.x, start[free:])
    start_information = predict(structure, values, samples).start_information
    charge = np.linalg.slogdet(start_information / samples.change_k**2).logabsdet.sum()
    return Estimate(structure, day_ahead, values, found.fun, found.jac, samples, float(charge))


def regress(samples: Samples, columns: list[int]) -> Floats:
    """A rough first-order fit of each change: on the heat, a constant, and these temperatures."""
    lengths_h = np.diff(samples.time_h)
    change_k = np.diff(samples.indoor_c)
    rows = np.isfinite(change_k) & ~samples.restarts[1:]
    inputs = samples.inputs[:-1][rows]
    terms = np.column_stack(
        [inputs[:, [HEAT, CONSTANT]], inputs[:, columns] - samples.indoor_c[:-1][rows, None]]
    )
    return np.asarray(np.linalg.lstsq(terms * lengths_h[rows, None], change_k[rows])[0], dtype=float)


def _start(structure: Structure, samples: Samples, near: Estimate | None, day_ahead: bool) -> Floats:
    step_h = float(np.median(np.diff(samples.time_h)))
    if near is None:
        b, _, loss = regress(samples, [OUTDOOR])
        least_b = 0.05 * samples.change_k / step_h / samples.heat_scale_kw
        known = {"loss": np.log(np.clip(loss, 0.005, 1 / step_h)), "b": np.log(max(b, least_b))}
    else:
        known = dict(zip(near.structure.parameters, near.values, strict=True))
    if near is None or near.structure.nodes != structure.nodes or near.day_ahead != day_ahead:
        known |= {f"correction {mode}": 0.6 / len(structure.nodes) for mode in range(3)}
    if day_ahead:
        known |= {"correction 0": min(step_h / DAY_H, 0.5), "correction 1": 0.0, "correction 2": 0.0}
    fresh = {
        **{"direct": 0.5, "storage": np.log(0.5), "mass": np.log(0.07)},
        **{"air_heater": np.log(0.3), "heater_air": np.log(1 / max(2 * step_h, 0.5))},
    }
    return np.array([(fresh | known).get(name, 0.01) for name in structure.parameters])
