"""Fits each zone's air and mass nodes to a simulation's readings, on the error over many steps.

One-step least squares gives models that drift by several kelvin in a day. Here the error is that of an
open-loop simulation. Given the five rates, the rest is linear, so only those five are searched.
Two weeks of weather can't tell all gains apart, so each is drawn towards zero by what is usual for it.
"""

import numpy as np
from scipy.linalg.lapack import dtbtrs
from scipy.optimize import least_squares, nnls

from laxcosim.calibrate.exposure import EXPOSURES, SUN_SHARES
from laxcosim.core.arrays import Floats, Values
from laxcosim.core.exponential import discretize
from laxcosim.core.rc import AIR, CONSTANT, GROUND_C, HEAT, MASS, OCCUPANCY, OUTDOOR, SOLAR, RcModel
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
_SUNS = slice(_FIRST_EXPOSURE, _FIRST_EXPOSURE + len(SUN_SHARES))
_NUMBERS = {"heat": HEAT, "solar": SOLAR, "occupancy": OCCUPANCY, "constant": CONSTANT} | {
    name: _FIRST_EXPOSURE + number for number, name in enumerate(EXPOSURES)
}
_SUNNY = ("solar", *EXPOSURES[: len(SUN_SHARES)])
# The linear terms: node, input, and the size that its gain seldom exceeds in a room, in K/h per unit.
_WARMING = [
    (AIR, "heat", np.inf),
    (AIR, "occupancy", np.inf),
    (MASS, "occupancy", np.inf),
    *((AIR, name, 15.0) for name in _SUNNY),
    *((MASS, name, 1.0) for name in _SUNNY),
    (MASS, "lag", 0.02),
]
_EITHER_WAY = [
    (MASS, "constant", np.inf),
    (AIR, "wind", 0.005),
    (AIR, "use", 0.2),
    (AIR, "wind_in_use", 0.005),
    (AIR, "in_use", 2.0),
]
# The error that the usual sizes are weighed against, and for how long such an error persists.
_ERROR_K, _ERROR_H = 0.3, 8.0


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
        self._target = (temperature_c - GROUND_C).ravel()
        runs, steps = temperature_c.shape
        inputs = inputs.copy()
        inputs[OUTDOOR] -= GROUND_C
        # Sun can only warm, which is a plain bound on the whole of each kind.
        self._shares = SUN_SHARES * inputs[_SUNS].any()
        inputs[_SUNS] += self._shares[:, None, None] * inputs[SOLAR]
        # The state that a run starts from acts like a kick in its first step.
        kick = np.broadcast_to(np.arange(steps) == 0, (1, runs, steps))
        self._inputs = np.ascontiguousarray(np.concatenate((inputs, kick)) + _TINY)
        terms = [(node, _NUMBERS[name], usual) for node, name, usual in _WARMING + _EITHER_WAY]
        self._terms = [term[:2] for term in terms]
        usual = np.array([term[2] for term in terms] + [np.inf] * 2 * runs)
        self._ties = _ERROR_K * np.sqrt(_ERROR_H / step_h) / usual
        self._linear = np.zeros(0)

    def fit(self, starts: list[Floats]) -> tuple[Floats, Floats]:
        """The five rates, and each node's K/h per unit of each input."""
        start = min(starts, key=lambda rates: float(np.square(self._errors(rates)).sum()))
        found = least_squares(self._errors, start, bounds=_BOUNDS, x_scale="jac", ftol=1e-2, max_nfev=15).x
        self._errors(found)
        gains = np.zeros((2, _INPUTS))
        gains[*zip(*self._terms, strict=True)] = self._linear[: len(self._terms)]
        # An input that never came, such as the occupancy of an empty zone, would fit with any gain.
        gains[:, abs(self._inputs[:-1]).max(axis=(1, 2)) <= _TINY] = 0.0
        gains[:, SOLAR] += gains[:, _SUNS] @ self._shares
        return found, gains

    def _errors(self, rates: Floats) -> Floats:
        a, air_mass, mass_air, mass_outdoor, mass_ground = rates
        dynamics = np.array([[-a - air_mass, air_mass], [mass_air, -mass_air - mass_outdoor - mass_ground]])
        f, g = discretize(dynamics, np.eye(2), self._step_h)
        poles = [1.0, -f[0, 0] - f[1, 1], f[0, 0] * f[1, 1] - f[0, 1] * f[1, 0]]
        # The air's response to an input mixes two steps of this, in shares that depend on the node.
        filtered = _recur(poles, self._inputs)
        now, before = g[0], f[0, 1] * g[1] - f[1, 1] * g[0]
        terms = [(AIR, OUTDOOR), (MASS, OUTDOOR), *self._terms, (AIR, _INPUTS), (MASS, _INPUTS)]
        columns = np.empty((len(terms), *filtered.shape[1:]))
        for column, (node, number) in zip(columns, terms, strict=True):
            np.multiply(filtered[number], now[node], out=column)
            column[:, 1:] += before[node] * filtered[number, :, :-1]
        # Each run has its own starting state.
        own = np.eye(filtered.shape[1])[:, None, :, None] * columns[-2:]
        columns = np.concatenate((columns[:-2], *own)).reshape(-1, len(self._target))
        target, columns = self._target - a * columns[0] - mass_outdoor * columns[1], columns[2:]
        gram = columns @ columns.T + np.diag(self._ties**2)
        self._linear = _solve(gram, columns @ target, bounded=len(_WARMING))
        return np.concatenate((self._linear @ columns - target, self._ties * self._linear))


def _recur(poles: list[float], inputs: Floats) -> Floats:
    """`scipy.signal.lfilter([1], poles, inputs)`, whose import alone costs half a second."""
    steps = inputs.shape[-1]
    found = dtbtrs(np.tile(poles, (steps, 1)).T, inputs.reshape(-1, steps).T, uplo="L", diag="U")[0]
    return np.reshape(found.T, inputs.shape)


def nonnegative_fit(columns: Floats, target: Floats) -> Floats:
    """Least squares with no negative coefficient, for many rows and few `columns` (on the first axis)."""
    return _solve(columns @ columns.T, columns @ target, bounded=len(columns))


def _solve(gram: Floats, moments: Floats, bounded: int) -> Floats:
    """Solve normal equations, keeping the first `bounded` coefficients from going negative."""
    scale = np.sqrt(np.maximum(np.diag(gram), 1e-12))
    root = np.linalg.cholesky(gram / np.outer(scale, scale) + 1e-8 * np.eye(len(gram)))
    # A free coefficient is the difference of two bounded ones.
    both = np.hstack((root.T, -root.T[:, bounded:]))
    found = nnls(both, np.linalg.solve(root, moments / scale), maxiter=50 * len(gram))[0]
    found[bounded : len(gram)] -= found[len(gram) :]
    return found[: len(gram)] / scale
