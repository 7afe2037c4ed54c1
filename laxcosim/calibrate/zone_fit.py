"""Fits each zone's air and mass nodes to a simulation's readings, on the error over many steps.

One-step least squares gives models that drift by several kelvin in a day. Here the error is that of an
open-loop simulation. Given the five rates, the rest is linear, so only those five are searched.
"""

import numpy as np
from scipy.optimize import least_squares, nnls
from scipy.signal import lfilter

from laxcosim.calibrate.exposure import EXPOSURES, WALL_SHARE, WALLS
from laxcosim.core.arrays import Floats, Values
from laxcosim.core.rc import (
    AIR,
    CONSTANT,
    GROUND_C,
    HEAT,
    MASS,
    OCCUPANCY,
    OUTDOOR,
    SOLAR,
    RcModel,
    discretize,
)
from laxcosim.plants.trace import Trace

# Per hour: air to outdoors, air to mass, mass to air, mass to outdoors, mass to ground.
_STARTS = np.array([[0.3, 4.0, 0.1, 0.005, 0.01], [0.02, 0.3, 0.05, 0.005, 0.002]])
_BOUNDS = np.array([1e-3, 1e-2, 2e-3, 0.0, 0.0]), np.array([20.0, 60.0, 2.0, 0.5, 0.5])
# For a zone that got no heat to speak of: about a small room's.
_DEFAULT_B_K_PER_KWH = 3.0

# Keeps decaying responses clear of subnormal numbers, on which processors are very slow.
_TINY = 1e-30

_FIRST_EXPOSURE = CONSTANT + 1
_INPUTS = _FIRST_EXPOSURE + len(EXPOSURES)
_WALLS = slice(_FIRST_EXPOSURE, _FIRST_EXPOSURE + WALLS)
_WARMING = [SOLAR, OCCUPANCY, *range(_WALLS.start, _WALLS.stop)]
_SIGNED = [(MASS, CONSTANT), *((AIR, number) for number in range(_WALLS.stop, _INPUTS))]
# The linear terms as (node, input, sign). None is negative, so a signed one enters twice.
_TERMS = np.array(
    [(AIR, HEAT, 1)]
    + [(node, number, 1) for node in (AIR, MASS) for number in _WARMING]
    + [(node, number, sign) for node, number in _SIGNED for sign in (1, -1)]
)


def model_inputs(trace: Trace, occupancy_scale: Values, exposures: Floats) -> Floats:
    """Steps × zones × the inputs of `RcModel`, followed by the exposures."""
    inputs = np.ones((*trace.heat_kw.shape, _INPUTS))
    inputs[..., HEAT] = trace.heat_kw
    inputs[..., OUTDOOR] = np.asarray(trace.outdoor_c)[:, None]
    inputs[..., SOLAR] = np.asarray(trace.solar_kw_m2)[:, None]
    inputs[..., OCCUPANCY] = trace.occupancy / np.maximum(occupancy_scale, 1e-9)
    inputs[..., _FIRST_EXPOSURE:] = exposures
    return inputs


def fit_zones(temperatures_c: Floats, inputs: Floats, step_h: float) -> tuple[RcModel, Floats]:
    """The model, and its gains from the exposures. Temperatures are runs × steps × zones."""
    fits: list[tuple[Floats, Floats]] = []
    for zone in zip(temperatures_c.transpose(2, 0, 1), inputs.transpose(2, 3, 0, 1), strict=True):
        # A building's zones are much alike, so the last few fits make good starts.
        fits.append(_Zone(*zone, step_h).fit([*_STARTS, *(rates for rates, _ in fits[-5:])]))
    rates, gains = map(np.array, zip(*fits, strict=True))
    a, air_mass, mass_air, mass_outdoor, mass_ground = rates.T
    b = np.where(gains[:, AIR, HEAT] > 1e-9, gains[:, AIR, HEAT], _DEFAULT_B_K_PER_KWH)
    air_gains, mass_gains = gains[:, :, SOLAR:_FIRST_EXPOSURE].transpose(1, 0, 2)
    model = RcModel(
        a,
        b,
        air_mass,
        mass_air,
        mass_outdoor,
        air_gains=air_gains,
        mass_gains=mass_gains,
        mass_ground_per_h=mass_ground,
    )
    return model, gains[:, :, _FIRST_EXPOSURE:]


class _Zone:
    """Temperatures are runs × steps, and inputs have one more axis in front."""

    def __init__(self, temperature_c: Floats, inputs: Floats, step_h: float) -> None:
        self._step_h = step_h
        self._target = temperature_c - GROUND_C
        impulse = np.zeros((1, *temperature_c.shape))
        impulse[..., 0] = 1.0
        inputs = np.concatenate((inputs, impulse)) + _TINY
        inputs[OUTDOOR] -= GROUND_C
        # Sun can only warm, which is a plain bound on the walls' whole sun.
        inputs[_WALLS] += WALL_SHARE * inputs[SOLAR] * (inputs[_WALLS].max() > _TINY)
        self._inputs = np.ascontiguousarray(inputs)
        self._linear = np.zeros(0)

    def fit(self, starts: list[Floats]) -> tuple[Floats, Floats]:
        """The five rates, and each node's K/h per unit of each input."""
        start = min(starts, key=lambda rates: float(np.square(self._errors(rates)).sum()))
        found = least_squares(self._errors, start, bounds=_BOUNDS, x_scale="jac", ftol=1e-2, max_nfev=15).x
        self._errors(found)
        gains = np.zeros((2, _INPUTS))
        nodes, numbers, signs = _TERMS.T
        np.add.at(gains, (nodes, numbers), signs * self._linear[: len(_TERMS)])
        gains[:, SOLAR] += WALL_SHARE * gains[:, _WALLS].sum(axis=1)
        return found, gains

    def _errors(self, rates: Floats) -> Floats:
        a, air_mass, mass_air, mass_outdoor, mass_ground = rates
        dynamics = np.array([[-a - air_mass, air_mass], [mass_air, -mass_air - mass_outdoor - mass_ground]])
        f, g = discretize(dynamics, np.eye(2), self._step_h)
        poles = [1.0, -f[0, 0] - f[1, 1], f[0, 0] * f[1, 1] - f[0, 1] * f[1, 0]]
        # The air's response to each input, were it to enter the air or the mass.
        responses = np.array(
            [
                lfilter([g[0, n], f[0, 1] * g[1, n] - f[1, 1] * g[0, n]], poles, self._inputs)
                for n in (AIR, MASS)
            ]
        )
        target = (
            self._target - a * responses[AIR, OUTDOOR] - mass_outdoor * responses[MASS, OUTDOOR]
        ).ravel()
        # Each run has its own starting state.
        starts = np.concatenate(np.eye(len(self._target))[:, :, None] * responses[:, None, -1])
        nodes, numbers, signs = _TERMS.T
        terms = responses[nodes, numbers] * signs[:, None, None]
        columns = np.concatenate((terms, starts, -starts)).reshape(-1, target.size)
        self._linear = nonnegative_fit(columns, target)
        return self._linear @ columns - target


def nonnegative_fit(columns: Floats, target: Floats) -> Floats:
    """Least squares with no negative coefficient, for many rows and few `columns` (on the first axis)."""
    gram = columns @ columns.T
    scale = np.sqrt(np.maximum(np.diag(gram), 1e-12))
    root = np.linalg.cholesky(gram / np.outer(scale, scale) + 1e-8 * np.eye(len(gram)))
    return nnls(root.T, np.linalg.solve(root, columns @ target / scale), maxiter=50 * len(gram))[0] / scale
