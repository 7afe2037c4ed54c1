"""Fits one zone's network to pairs of runs, on the error of an open-loop simulation.

One-step least squares gives models that drift by several kelvin in a day, so whole runs are simulated.
The two runs of a pair share their weather and occupants. Their difference therefore shows the response to
heat alone, and their mean shows the free gains.

Only the rates between nodes are searched. Given those, the gains are linear, and are solved for (variable
projection, with Kaufman's Jacobian). Two weeks of weather can't tell all gains apart, so each is drawn
towards zero by the size that is usual for it.
"""

from typing import NamedTuple

import numpy as np

from laxcosim.calibrate.exposure import EXPOSURES, SUN_SHARES
from laxcosim.calibrate.from_model.linear import explained, lagged, solve_bounded
from laxcosim.core.arrays import Floats
from laxcosim.core.rc import AIR, CONSTANT, GROUND_C, HEAT, HEATER, MASS, OCCUPANCY, OUTDOOR, SOLAR

# The fields of `RcModel` that are searched, with their least and greatest values per hour. The last two
# belong to the third node.
RATES = {
    "a_per_h": (1e-3, 20.0),
    "air_mass_per_h": (1e-2, 60.0),
    "mass_air_per_h": (2e-3, 2.0),
    "mass_outdoor_per_h": (1e-6, 0.5),
    "mass_ground_per_h": (1e-6, 0.5),
    "air_heater_per_h": (1e-2, 60.0),
    "heater_air_per_h": (3e-2, 12.0),
}
FIRST_EXPOSURE = CONSTANT + 1
INPUTS = FIRST_EXPOSURE + len(EXPOSURES)

_SUNS = slice(FIRST_EXPOSURE, FIRST_EXPOSURE + len(SUN_SHARES))
_NUMBERS = {"heat": HEAT, "solar": SOLAR, "occupancy": OCCUPANCY, "constant": CONSTANT} | {
    name: FIRST_EXPOSURE + number for number, name in enumerate(EXPOSURES)
}
# In kW/m².
_RADIATION = ("solar", *EXPOSURES[: len(SUN_SHARES)], "sky")
# The gains: node, input, and the size that the gain seldom exceeds in a room, in K/h per unit of the input.
# Those of this list can't be negative.
_WARMING = [
    *((node, "heat", np.inf) for node in (AIR, HEATER)),
    *((node, "occupancy", np.inf) for node in (AIR, MASS, HEATER)),
    *(
        (node, name, usual)
        for node, usual in ((AIR, 15.0), (MASS, 1.0), (HEATER, 3.0))
        for name in _RADIATION
    ),
    *((node, "calm_sun", usual) for node, usual in ((AIR, 5.0), (MASS, 0.5), (HEATER, 1.5))),
    (MASS, "lag", 0.02),
    (HEATER, "lag", 0.05),
]
_EITHER_WAY = [
    (MASS, "constant", np.inf),
    (AIR, "wind", 0.005),
    (AIR, "use", 0.2),
    (AIR, "wind_in_use", 0.005),
    (AIR, "in_use", 2.0),
]
# The error that the usual sizes are weighed against, and for how long such an error persists: those of
# the reference offices' fits. With no such pull, the small office's error rises from 0.31 to 0.36 K.
_ERROR_K, _ERROR_H = 0.3, 8.0
# The weight of a kelvin of error in the difference, against one in the mean. At 0.5 both runs would count
# as they are, and the held-out error in the response is then 10% larger.
_RESPONSE_WEIGHT = 1.0
# The search ends when a step lowers the squared error by less than this share, or after so many steps. A
# share of 0.3% took a quarter longer, and predicted no better.
_TOLERANCE, _MOST_STEPS = 2e-2, 30
# Keeps decaying responses clear of subnormal numbers, on which processors are very slow.
_TINY = 1e-30


class ZoneFit(NamedTuple):
    """The first five or all of `RATES`, and each node's K/h per unit of each input."""

    rates: Floats
    gains: Floats


class PairFit:
    """One zone's readings. Temperatures are pairs × 2 runs × steps, and inputs have one more axis."""

    def __init__(self, temperature_c: Floats, inputs: Floats, step_h: float, nodes: int) -> None:
        self._step_h, self._nodes = step_h, nodes
        self._mean_k = temperature_c.mean(axis=1) - GROUND_C
        self._difference_k = temperature_c[:, 1] - temperature_c[:, 0]
        means = np.moveaxis(inputs.mean(axis=1), -1, 0)
        means[OUTDOOR] -= GROUND_C
        # Sun can only warm, which is a plain bound on the whole of each kind.
        self._shares = SUN_SHARES * means[_SUNS].any()
        means[_SUNS] += self._shares[:, None, None] * means[SOLAR]
        # After the inputs come the difference in heat, and a kick that stands for the starting state.
        kick = np.broadcast_to(np.arange(means.shape[-1]) == 0, means.shape[1:])
        extra_kw = inputs[:, 1, :, HEAT] - inputs[:, 0, :, HEAT]
        self._inputs = np.ascontiguousarray(np.concatenate((means, [extra_kw, kick])) + _TINY)
        # An input that never came, such as the occupancy of an empty zone, would fit with any gain.
        came = abs(means).max(axis=(1, 2)) > 0
        warming, either_way = (
            [
                (node, _NUMBERS[name], usual)
                for node, name, usual in terms
                if node < nodes and came[_NUMBERS[name]]
            ]
            for terms in (_WARMING, _EITHER_WAY)
        )
        node, number, usual = map(np.array, zip(*warming, *either_way, strict=True))
        self._node, self._number, self._bounded = node, number, len(warming)
        starts = np.full(nodes * len(temperature_c), np.inf)
        self._ties = _ERROR_K * np.sqrt(_ERROR_H / (2 * step_h)) / np.concatenate((usual, starts))
        # Of the latest rates that were tried.
        self._rates, self._columns, self._gram, self._linear = np.zeros((4, 0))

    def fit(self, starts: list[Floats]) -> ZoneFit:
        """Search from the best of these rates."""
        from scipy.optimize import least_squares

        least, most = np.array(list(RATES.values())[: len(starts[0])]).T
        start = min(
            np.clip(starts, least, most), key=lambda rates: float(np.square(self._errors(rates)).sum())
        )
        rates = least_squares(
            self._errors,
            start,
            self._jacobian,
            bounds=(least, most),
            x_scale="jac",
            ftol=_TOLERANCE,
            max_nfev=_MOST_STEPS,
        ).x
        gains = self._gains(rates)
        gains[:, SOLAR] += gains[:, _SUNS] @ self._shares
        return ZoneFit(rates, gains)

    def _modes(self, rates: Floats) -> tuple[Floats, Floats, Floats]:
        """The air is a sum of first-order lags.

        Returns what is left of each after a step, what it gains in a step of 1 K/h on each node, and what
        it gains per kelvin outdoors.
        """
        a, air_mass, mass_air, mass_outdoor, mass_ground, *third = rates
        air_heater, heater_air = third or (0.0, 0.0)
        dynamics = np.array(
            [
                [-a - air_mass - air_heater, air_mass, air_heater],
                [mass_air, -mass_air - mass_outdoor - mass_ground, 0.0],
                [heater_air, 0.0, -heater_air],
            ]
        )[: self._nodes, : self._nodes]
        # Scaled by the roots of the nodes' heat capacities, the matrix is symmetric.
        roots = np.sqrt(dynamics[AIR] / dynamics[:, AIR])
        speeds, shapes = np.linalg.eigh(dynamics * roots[:, None] / roots)
        weights = (shapes[AIR] * np.expm1(speeds * self._step_h) / speeds)[:, None] * shapes.T * roots
        return np.exp(speeds * self._step_h), weights, weights[:, :2] @ [a, mass_outdoor]

    def _errors(self, rates: Floats) -> Floats:
        poles, weights, outdoor = self._modes(rates)
        lags = np.array([lagged(pole, self._inputs) for pole in poles])
        terms, pairs = len(self._node), len(self._mean_k)
        columns = np.zeros((len(self._ties), 2, *self._mean_k.shape))
        flat = lags.reshape(self._nodes, len(self._inputs), -1)
        for column, node, number in zip(columns, self._node, self._number, strict=False):
            column[0].flat = weights[:, node] @ flat[:, number]
            if number == HEAT:
                column[1].flat = _RESPONSE_WEIGHT * weights[:, node] @ flat[:, -2]
        for pair in range(pairs):
            columns[terms + pair :: pairs, 0, pair] = lags[:, -1, pair]
        target = np.append(
            self._mean_k.ravel() - outdoor @ flat[:, OUTDOOR], _RESPONSE_WEIGHT * self._difference_k
        )
        self._rates, self._columns = rates.copy(), columns.reshape(len(columns), -1)
        self._gram = self._columns @ self._columns.T + np.diag(self._ties**2)
        self._linear = solve_bounded(self._gram, self._columns @ target, self._bounded)
        return np.concatenate((self._linear @ self._columns - target, self._ties * self._linear))

    def _gains(self, rates: Floats) -> Floats:
        if not np.array_equal(rates, self._rates):
            self._errors(rates)
        gains = np.zeros((self._nodes, INPUTS))
        gains[self._node, self._number] = self._linear[: len(self._node)]
        return gains

    def _jacobian(self, rates: Floats) -> Floats:
        """How the errors move with each rate, less what other gains would make up for."""
        gains = self._gains(rates)
        pushes = np.tensordot(gains, self._inputs[:INPUTS], axes=1)
        kicks = self._linear[len(self._node) :].reshape(self._nodes, -1)

        def simulated(rates: Floats) -> Floats:
            total = np.zeros((2, *self._mean_k.shape))
            for pole, weights, outdoor, kick in zip(*self._modes(rates), kicks, strict=True):
                mean = np.tensordot(weights, pushes, axes=1) + outdoor * self._inputs[OUTDOOR]
                mean[:, 0] += kick
                difference = _RESPONSE_WEIGHT * (weights @ gains[:, HEAT]) * self._inputs[-2]
                total += lagged(pole, np.array([mean, difference]) + _TINY)
            return total.ravel()

        here, nudges = simulated(rates), np.diag(1e-5 * (rates + 1e-3))
        slopes = np.array([(simulated(rates + nudge) - here) / nudge.sum() for nudge in nudges])
        free, made_up = self._linear != 0, np.zeros((len(rates), len(self._linear)))
        made_up[:, free] = explained(self._gram[np.ix_(free, free)], (self._columns @ slopes.T)[free]).T
        return np.hstack((slopes - made_up @ self._columns, -made_up * self._ties)).T
