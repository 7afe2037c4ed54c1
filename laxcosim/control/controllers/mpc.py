"""A yardstick that sees every zone: a receding-horizon linear program on the calibrated RC models."""

from typing import Any, cast

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_array, block_diag, eye_array, kron

from laxcosim.control.building_case import BuildingCase
from laxcosim.control.controllers.setback import Feedback
from laxcosim.control.messages import State
from laxcosim.control.v0.peaks import Peaks
from laxcosim.core.rc import AIR, SIDES
from laxcosim.errors import LaxcosimError
from laxcosim.plants.base import Setpoints

_HORIZON_H = 12
_REPLAN_H = 1
# A kelvin outside the band weighs as much as this many inside it; a cap outranks even that.
_OUTSIDE_BAND = 30.0
_OVER_CAP = 1e4
# Days until a higher peak comes, by which shaving today's is shared among several days.
_DAYS_PER_PEAK = 2.5
# Of capacity: less planned heat than this is none.
_IDLE = 1e-3
# Of the mean price: the least that a kWh of heat is taken to cost.
_LEAST_COST = 0.05


class Mpc:
    """Minimises cost plus weighted deviation, and sends the planned temperatures as setpoints. The
    meter's feedback trims them between plans.
    """

    interval = 1
    v0 = True

    def __init__(self, building_case: BuildingCase, comfort_weight: float) -> None:
        case = building_case
        self._old: Any = cast(Any, case.v0_site._old)
        self._case, self._weight, self._estimator = case, comfort_weight, self._old.estimator
        self._horizon = round(_HORIZON_H / case.grid.interval_h)
        self._replan = max(round(_REPLAN_H / case.grid.interval_h), 1) * case.interval
        self._price = case.grid.by_interval(case.rates.price)
        self._cap_kw = case.grid.by_interval(case.grid.aim_kw, after=np.inf)
        self._feedback = Feedback(case)
        # One interval of the model is several of the plant's steps.
        carry = self._estimator.carry
        self._powers = np.array([np.linalg.matrix_power(carry, n) for n in range(case.interval + 1)])
        zones, nodes = self._estimator.per_kw.shape
        heat = np.einsum("kzmn,zn->zm", self._powers[:-1], self._estimator.per_kw)
        steps = eye_array(self._horizon)
        self._heat = kron(steps, block_diag([column[:, None] for column in heat]))
        self._dynamics = eye_array(self._horizon * zones * nodes) - kron(
            eye_array(self._horizon, k=-1), block_diag(list(self._powers[-1]))
        )
        self._air = kron(eye_array(self._horizon * zones), np.eye(1, nodes, AIR))
        self._peaks, self._spent_kw = Peaks(case.grid), 0.0
        self._costs: list[float] = []
        self._limits_kw = np.zeros(0)

    def __call__(self, state: State) -> Setpoints:
        case = self._case
        index, within = divmod(state.step, case.interval)
        if state.step == 0:
            self._peaks, self._spent_kw, self._costs = self._peaks.fresh(), 0.0, []
        else:
            self._spent_kw += float(state.metered_kw) / case.interval
            if within == 0:
                self._peaks.add(index - 1, self._spent_kw)
                self._spent_kw = 0.0
        if state.step % self._replan == 0:
            self._plan(state, index)
        ahead = state.step % self._replan // case.interval
        edges_c = self._old.estimator.known.edges_c[state.step]
        trim_k = self._feedback.offset_k(state.step, float(state.metered_kw), float(self._limits_kw[ahead]))
        least_c = edges_c - (case.band_k if self._cap_kw[index] == np.inf else np.inf)
        planned_c = np.where(
            self._working[ahead], self._planned_c[ahead], np.minimum(self._planned_c[ahead], edges_c)
        )
        sides_c = np.maximum(np.minimum(planned_c, self._old.top_c(state.step)) - trim_k, least_c)
        return Setpoints.from_sides(sides_c, case.zones.gap_k)

    def _plan(self, state: State, index: int) -> None:
        """Variables, each by interval: nodes, heating, cooling, deviation in and past the band, excess
        over the cap; and last, the peak.
        """
        case, estimator, horizon = self._case, self._estimator, self._horizon
        known, zones = self._old.estimator.known, len(case.zones.names)
        coming, steps = slice(index, index + horizon), slice(state.step, state.step + horizon * case.interval)

        def by_interval(series: np.ndarray) -> np.ndarray:
            return series.reshape(horizon, case.interval, *series.shape[1:])

        pushes = by_interval(
            estimator.pushes[steps] + estimator.per_kw * estimator.usual_idle_kw(steps)[..., None]
        )
        pushes = np.einsum("kzmn,hkzn->hzm", self._powers[-2::-1], pushes)
        pushes[0] += np.einsum("zmn,zn->zm", self._powers[-1], estimator.nodes_c)
        edges_c = by_interval(known.edges_c[steps]).max(axis=1)
        electric = by_interval(known.electric(steps)).mean(axis=1)
        busy = (by_interval(known.use[steps]) > 0.5).mean(axis=1)
        base_kw = by_interval(known.base_kw[steps]).mean(axis=1) + np.interp(busy, (0, 1), estimator.bias_kw)

        price, days = self._price[coming], min(case.timeline.period.days, 30)
        forecast, rate = self._old.forecast(), float(self._peaks.rate[coming].max())
        day_price = abs(self._price[index : index + len(forecast.electric_kw)])
        per_h = np.mean(day_price * forecast.electric_kw + case.rates.fuel_price * forecast.fuel_kw)
        self._costs.append(per_h + rate * forecast.electric_kw.max() / (24 * days))
        per_k = self._weight * max(float(np.mean(self._costs[-168:])), 1e-9) * case.grid.interval_h
        deviation = np.tile(per_k * case.zones.weights / case.zones.weights.sum(), horizon)
        # Heat that is free or paid for, by the tariff or by an error of the map, would be wasted.
        least = _LEAST_COST * day_price.mean() + 1e-9
        energy = np.maximum(
            price[:, None, None] * electric + case.rates.fuel_price * case.calibration.meter.fuel, least
        )
        energy = (energy * case.grid.interval_h).transpose(1, 0, 2).ravel()
        over_cap = _OVER_CAP * per_k / max(forecast.electric_kw.max(), 1e-9)
        peak = rate * min(_DAYS_PER_PEAK / days, 1.0) / 2 + 1e-9
        nodes = self._dynamics.shape[0]
        costs = np.concatenate(
            (np.zeros(nodes), energy, deviation, _OUTSIDE_BAND * deviation, [over_cap] * horizon, [peak])
        )

        ones, charged = eye_array(horizon * zones), self._peaks.rate[coming] > 0
        meter = [block_diag([row[None] for row in electric[:, side]]) for side in range(2)]
        matrix = block_array(
            [
                [self._dynamics, -self._heat, self._heat, None, None, None, None],
                [-self._air, None, None, -ones, -ones, None, None],
                [self._air, None, None, -ones, -ones, None, None],
                [None, *meter, None, None, -eye_array(horizon), None],
                [None, *meter, None, None, None, -np.ones((horizon, 1))],
            ],
            format="csr",
        )
        limits = np.concatenate(
            (
                -edges_c[:, 0].ravel(),
                -edges_c[:, 1].ravel(),
                self._cap_kw[coming] - base_kw,
                np.where(charged, -base_kw, np.inf),
            )
        )
        paid_kw = self._peaks.paid_kw(coming)
        capacity_kw = np.repeat(estimator.capacity_kw[:, None], horizon, axis=1).ravel()
        most = np.concatenate((np.full(nodes, np.inf), capacity_kw, np.full(len(deviation), case.band_k)))
        bounds = np.zeros((len(costs), 2))
        bounds[:, 1], bounds[:nodes, 0], bounds[-1, 0] = np.inf, -np.inf, paid_kw
        bounds[: len(most), 1] = most
        binding = np.flatnonzero(np.isfinite(limits))
        found = linprog(
            costs, matrix[nodes + binding], limits[binding], matrix[:nodes], pushes.ravel(), bounds
        )
        if not found.success:
            raise LaxcosimError(f"The mpc controller's program has no solution: {found.message}")
        self._planned_c = SIDES * (self._air @ found.x[:nodes]).reshape(horizon, 1, zones)
        heat_kw = found.x[nodes : nodes + len(energy)].reshape(2, horizon, zones).transpose(1, 0, 2)
        self._working = heat_kw > _IDLE * estimator.capacity_kw
        self._limits_kw = np.where(charged, found.x[-1], np.inf)
