"""The linear program of `mpc`: every zone's heat over the coming day, at the least cost and deviation."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_array, block_diag, csr_array, eye_array, kron

from laxcosim.control.messages import Forecast
from laxcosim.control.planning.plan import Costs, Peak
from laxcosim.control.site.building import BuildingSite
from laxcosim.control.site.zone_models import NODES, fill_step_response
from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.clock import DAY_S
from laxcosim.core.rc import SIDES
from laxcosim.errors import LaxcosimError

# The first slots are planned one by one, and the rest in blocks of an hour, which halves the program.
_FINE_SLOTS = 6
# A kelvin outside the band weighs as much as this many inside it. A cap outranks that, and a hard band a cap.
_OUTSIDE_BAND, _OVER_CAP, _OUTSIDE_HARD_BAND = 30.0, 1e4, 1e6
# Out of hours, the fans are taken to run without a pause once the zones get this share of their capacity.
_FANS_STEADY_AT = 0.3
# Of the mean price: the least that a kWh of heat is taken to cost, or heat that is free would be wasted.
_LEAST_COST = 0.05
# A need for heat that was not foreseen is taken to last this long.
_SURPRISE_H = 2.0


class ZonePlan(NamedTuple):
    """What the program chose. Blocks lie on the first axis, and zones on the last."""

    # The air now and at the end of each block.
    air_c: Floats
    # Blocks × 2: heating and cooling, both positive.
    heat_kw: Floats
    # Blocks × 2: where heat that was not foreseen would cost more than the comfort that it gives.
    too_dear: Bools
    # One for each of the costs' peaks.
    peaks_kw: Floats
    # Zones × nodes: what a kelvin more in each node now would add to the plan's cost.
    node_costs: Floats


class ZoneProgram:
    """Its variables, each by block and zone: how far heat has moved the nodes from where they would float,
    heating, cooling, and the deviation inside and outside the band. Then come each block's excess
    over the cap, and the pieces of each peak beyond what is free.
    """

    def __init__(self, site: BuildingSite, slot: int, fans_kw: float) -> None:
        """A slot has `slot` steps. `fans_kw` is what runs whenever the zones are in use."""
        self._site, self._slot, self._fans_kw = site, slot, fans_kw
        models = site.estimator.models
        step_s = round(3600 * models.step_h)
        slots = DAY_S // (slot * step_s)
        self._firsts = np.r_[: min(_FINE_SLOTS, slots), _FINE_SLOTS : slots : max(3600 // (slot * step_s), 1)]
        # The step at which each block starts, and that at which the last one ends.
        self.bounds = slot * np.r_[self._firsts, slots]
        lengths, zones = np.diff(self.bounds), len(models.area)
        powers = np.array([np.linalg.matrix_power(models.carry, n) for n in range(lengths.max() + 1)])
        per_kw = np.einsum("kzmn,zn->kzm", powers, models.per_kw).cumsum(axis=0)[lengths - 1]
        self._first_carry, size = powers[lengths[0]], len(lengths) * zones * NODES
        carries = block_diag(list(powers[lengths].reshape(-1, NODES, NODES)))
        dynamics = eye_array(size) - carries @ eye_array(size, k=-zones * NODES)
        heat = block_diag(list(per_kw.reshape(-1, NODES, 1)))
        air, ones = kron(eye_array(size // NODES), np.eye(1, NODES)), eye_array(size // NODES)
        rises_k = np.empty((zones, max(round(_SURPRISE_H / models.step_h), 1) + 1))
        for zone, own_k in enumerate(rises_k):
            fill_step_response(models, zone, own_k)
        self._k_per_kw = rises_k[:, -1]
        self._zone_rows = [
            [dynamics, -heat, heat, None, None, None],
            [-air, None, None, -ones, -ones, None],
            [air, None, None, -ones, -ones, None],
        ]

    def solve(self, costs: Costs, forecast: Forecast, end_costs: Floats) -> ZonePlan:
        """`end_costs` are what a kelvin left in each node at the end of the day adds to the cost."""
        models, free_c = self._site.estimator.models, self._floating_c()
        electric, hours = self._electric(), np.diff(self.bounds)[:, None] * models.step_h
        blocks, zones = electric.shape[1:]
        cells, comfort = blocks * zones, costs.comfort_per_kh * models.area / models.area.sum()
        per_kwh = self._by_block(costs.price)[:, None] * electric + costs.fuel_price * models.fuel[:, None]
        per_kwh = np.maximum(per_kwh, _LEAST_COST * costs.usual_price)
        outside = _OUTSIDE_HARD_BAND if costs.hard_band else _OUTSIDE_BAND
        over_cap = _OVER_CAP * costs.comfort_per_kh / max(forecast.electric_kw.max(), 1e-9)
        stairs = [_stairs(peak) for peak in costs.peaks]
        # Each kind of variable: its cost, its least and its most.
        variables: list[tuple[Any, Any, Any]] = [
            (np.r_[np.zeros((cells - zones) * NODES), end_costs.ravel()], -np.inf, np.inf),
            (per_kwh * hours, 0.0, models.capacity_kw[:, None]),
            (comfort * hours, 0.0, self._site.band_k),
            (outside * comfort * hours, 0.0, np.inf),
            (over_cap * hours, 0.0, np.inf),
            *((per_kw, 0.0, size_kw) for pieces in stairs for per_kw, size_kw in pieces),
        ]
        columns = np.hstack([np.reshape(np.broadcast_arrays(*one), (3, -1)) for one in variables])

        movable = electric * models.movable[:, None]
        fixed_kw = forecast.electric_kw - forecast.flexible_kw
        # Peaks × the pieces of them all: which are whose.
        owners = (
            np.repeat(np.eye(len(stairs)), [len(pieces) for pieces in stairs], axis=1)
            if stairs
            else np.eye(0)
        )
        meter_rows, meter_kw = self._meter_rows(costs, owners, movable, self._by_block(fixed_kw))
        lower_c, upper_c = SIDES[..., None] * self._edges_c()
        limits = np.r_[(free_c[1:] - lower_c).ravel(), (upper_c - free_c[1:]).ravel(), meter_kw]
        matrix, nodes = block_array([*self._zone_rows, *meter_rows], format="csr"), cells * NODES
        binding, unit = np.flatnonzero(np.isfinite(limits)), costs.usual_per_h
        rows = matrix[nodes + binding], limits[binding], matrix[:nodes], np.zeros(nodes)
        found = linprog(columns[0] / unit, *rows, bounds=columns[1:].T)
        if not found.success:
            raise LaxcosimError(f"The mpc controller's program has no solution: {found.message}")

        duals = np.zeros(len(limits))
        duals[binding] = -unit * found.ineqlin.marginals
        per_kwh += movable * duals[2 * cells :].reshape(-1, blocks).sum(axis=0)[:, None] / hours
        after_first = unit * found.eqlin.marginals[: zones * NODES].reshape(zones, NODES)
        free_c[1:] += found.x[:nodes:NODES].reshape(blocks, zones)
        return ZonePlan(
            air_c=free_c,
            heat_kw=found.x[nodes : nodes + 2 * cells].reshape(2, blocks, zones).transpose(1, 0, 2),
            too_dear=(per_kwh > comfort * self._k_per_kw).transpose(1, 0, 2),
            peaks_kw=[peak.free_kw for peak in costs.peaks]
            + owners @ found.x[len(found.x) - owners.shape[1] :],
            node_costs=np.einsum("zmn,zm->zn", self._first_carry, after_first),
        )

    def _meter_rows(
        self, costs: Costs, owners: Floats, movable: Floats, fixed_kw: Floats
    ) -> tuple[list[list[Any]], Floats]:
        """The meter stays under the cap plus its excess, and under each peak in the blocks that it covers."""
        blocks, zones = movable.shape[1:]
        where, width = (
            (np.repeat(np.arange(blocks), zones), np.arange(blocks * zones)),
            blocks + owners.shape[1],
        )
        meter = [csr_array((side.ravel(), where)) for side in movable]
        ceilings, limits_kw = [eye_array(blocks, width)], [np.minimum.reduceat(costs.cap_kw, self._firsts)]
        for own, peak in zip(owners, costs.peaks, strict=True):
            ceilings.append(csr_array(np.tile(np.r_[np.zeros(blocks), own], (blocks, 1))))
            limits_kw.append(np.where(self._by_block(peak.slots.astype(float)) > 0, peak.free_kw, np.inf))
        return [[None, *meter, None, None, -one] for one in ceilings], (
            np.array(limits_kw) - fixed_kw
        ).ravel()

    def _by_block(self, by_slot: Floats) -> Floats:
        return np.add.reduceat(by_slot, self._firsts) * (self._slot / np.diff(self.bounds))

    def _floating_c(self) -> Floats:
        """The air now and at the end of each block, if no zone asked for heat."""
        estimator, window = self._site.estimator, self._site.window
        models, nodes_c = estimator.models, estimator.nodes_c
        pushes_k = self._site.forecaster.pushes_k(estimator, window)
        air_c = [nodes_c[:, 0]]
        for step in range(len(window.use)):
            nodes_c = np.einsum("zmn,zn->zm", models.carry, nodes_c) + pushes_k[..., step]
            air_c.append(nodes_c[:, 0])
        return np.array(air_c)[self.bounds]

    def _edges_c(self) -> Floats:
        """2 × blocks × zones. A setback must end within half the band of the range that follows."""
        edges_c = self._site.window.edges_c[self._site.estimator.models.group]
        own_c = np.maximum.reduceat(edges_c, self.bounds[:-1], axis=-1)
        next_c = edges_c[..., np.minimum(self.bounds[1:], self.bounds[-1] - 1)] - self._site.band_k / 2
        return np.maximum(own_c, next_c).transpose(1, 2, 0)

    def _electric(self) -> Floats:
        """2 × blocks × zones: the electricity per kW of heat, with the fans that it would start."""
        models, window, starts = self._site.estimator.models, self._site.window, self.bounds[:-1]
        fans = self._fans_kw / (_FANS_STEADY_AT * models.capacity_kw.sum(axis=1).max())
        out_of_hours = ~window.in_use[models.group][:, starts].T
        return models.electric[:, None] * window.lift[:, starts, None] + fans * out_of_hours


def _stairs(peak: Peak) -> list[tuple[float, float]]:
    """For each further piece of a peak: its cost per kW, less what it spares later days, and its size."""
    tops_kw = [peak.free_kw, *sorted(kw for kw, _ in peak.later if kw > peak.free_kw), np.inf]
    return [
        (peak.per_kw - sum(per_kw for kw, per_kw in peak.later if kw >= high_kw), high_kw - low_kw)
        for low_kw, high_kw in pairwise(tops_kw)
    ]
