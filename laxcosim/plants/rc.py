"""A plant made of an RC model, stepped exactly. Many episodes can step side by side as one array."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from laxcosim.core.arrays import Floats, Values
from laxcosim.core.exponential import discretize
from laxcosim.core.rc import AIR, CONSTANT, HEAT, OCCUPANCY, OUTDOOR, SOLAR, RcModel, coupling_dynamics
from laxcosim.errors import EngineError
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Command, Plant, Power, Reading, Zones

_MOST_ROUNDS = 1000
_SETTLED_KW = 1e-10


class Conditions(NamedTuple):
    """What happens to the building, with steps on the first axis. A plain number holds throughout.

    Weather and `other_kw`, the load that is not HVAC, are steps × episodes. Occupancy and the building's
    own setpoints are steps × episodes × zones. Axes for episodes may be left out.
    """

    outdoor_c: Floats
    solar_kw_m2: Values = 0.0
    occupancy: Values = 0.0
    heating_c: Values = NO_HEATING_C
    cooling_c: Values = NO_COOLING_C
    other_kw: Values = 0.0

    def at(self, step: int) -> "Conditions":
        return Conditions._make(series[step] if isinstance(series, np.ndarray) else series for series in self)


class Equipment(NamedTuple):
    """The most heat that each zone can be given or relieved of, and the heat per unit of electricity."""

    heating_kw: Values = np.inf
    cooling_kw: Values = np.inf
    heating_cop: Values = 1.0
    cooling_cop: Values = 1.0


class RcPlant(Plant):
    """Zones whose nodes all start at `initial_c`. Setpoints are held by an ideal thermostat.

    The model's arrays, `initial_c`, the equipment and the conditions may each have axes for episodes.
    """

    def __init__(
        self,
        model: RcModel,
        conditions: Conditions,
        *,
        step_s: int,
        initial_c: Values,
        equipment: Equipment = Equipment(),  # noqa: B008
        zones: Zones | None = None,
    ) -> None:
        self.model, self.conditions, self.equipment = model, conditions, equipment
        self.step_s, self.steps = step_s, len(conditions.outdoor_c)
        self.network = Network(model, step_s / 3600)
        self._shape = np.broadcast_shapes(
            model.a_per_h.shape, np.shape(initial_c), (*conditions.outdoor_c.shape[1:], 1)
        )
        count = self._shape[-1]
        self._zones = zones or Zones(tuple(f"zone {n + 1}" for n in range(count)), np.ones(count))
        self.initial_c = np.zeros((*self._shape, model.nodes)) + np.asarray(initial_c)[..., None]
        self._position, self._nodes_c = 0, self.initial_c

    @property
    def zones(self) -> Zones:
        return self._zones

    def reset(self) -> Reading:
        self._position, self._nodes_c = 0, self.initial_c
        now = self.conditions.at(self._position)
        return self._reading(now, np.zeros(self._shape), now.heating_c, now.cooling_c)

    def step(self, command: Command) -> Reading:
        if self._position >= self.steps:
            raise EngineError(f"The period has only {self.steps} steps. Reset the plant to run it again.")
        now = self.conditions.at(self._position)
        heating_c, cooling_c = now.heating_c, now.cooling_c
        free_c = self.network.drift_c(self._nodes_c, now)
        if isinstance(command, Power):
            heat_kw = self._within_capacity(command.heat_kw + np.zeros(self._shape))
        else:
            if command is not None:
                heating_c, cooling_c = command
            heat_kw = self._thermostat_kw(now, free_c[..., AIR], heating_c, cooling_c)
        self._nodes_c = free_c + self.network.rise_k(heat_kw)
        self._position += 1
        return self._reading(now, heat_kw, heating_c, cooling_c)

    @contextmanager
    def branch(self) -> Iterator[None]:
        before = self._position, self._nodes_c
        try:
            yield
        finally:
            self._position, self._nodes_c = before

    def _within_capacity(self, heat_kw: Floats) -> Floats:
        return np.minimum(np.maximum(heat_kw, -self.equipment.cooling_kw), self.equipment.heating_kw)

    def _thermostat_kw(self, now: Conditions, free_c: Floats, heating_c: Values, cooling_c: Values) -> Floats:
        return self.holding_kw(self.network, free_c, heating_c, cooling_c)

    def holding_kw(self, network: "Network", free_c: Floats, heating_c: Values, cooling_c: Values) -> Floats:
        """The least heat that ends the network's step between the setpoints."""
        k_per_kw = network.air_k_per_kw
        unaided_c, heat_kw = free_c, np.zeros(self._shape)
        # A neighbour's heat changes what a zone needs, so coupled zones settle it in rounds.
        for _ in range(_MOST_ROUNDS):
            short_k = np.minimum(np.maximum(unaided_c, heating_c), cooling_c) - unaided_c
            before_kw, heat_kw = heat_kw, self._within_capacity(short_k / k_per_kw)
            if self.model.coupling_per_h is None or np.abs(heat_kw - before_kw).max() < _SETTLED_KW:
                break
            unaided_c = free_c + network.rise_k(heat_kw)[..., AIR] - k_per_kw * heat_kw
        return heat_kw

    def _reading(self, now: Conditions, heat_kw: Floats, heating_c: Values, cooling_c: Values) -> Reading:
        per_kw = np.where(heat_kw > 0, 1 / self.equipment.heating_cop, -1 / self.equipment.cooling_cop)
        hvac_kw = (heat_kw * per_kw).sum(axis=-1)
        each_zone = np.zeros(self._shape)
        return Reading(
            temperature_c=self._nodes_c[..., AIR].copy(),
            heat_kw=heat_kw,
            heating_c=each_zone + heating_c,
            cooling_c=each_zone + cooling_c,
            occupancy=each_zone + now.occupancy,
            hvac_kw=hvac_kw,
            facility_kw=hvac_kw + now.other_kw,
            fuel_kw=0.0 * hvac_kw,
            outdoor_c=now.outdoor_c,
            solar_kw_m2=now.solar_kw_m2,
        )


class Network:
    """The model's exact step, on arrays of zones × nodes.

    Separate zones keep a small matrix each, so that the cost grows only in step with their number.
    """

    def __init__(self, model: RcModel, step_h: float) -> None:
        dynamics, inputs = model.matrices()
        self._has_gains = bool(inputs[..., SOLAR:].any())
        # Separate zones take their inputs through `_drive` alone. Coupled ones take rates, which these give.
        self._inputs: Floats | None = None
        if model.coupling_per_h is not None:
            *episodes, zones, nodes, _ = dynamics.shape
            whole = np.einsum("...imn,ij->...imjn", dynamics, np.eye(zones))
            whole[..., AIR, :, AIR] += coupling_dynamics(model.coupling_per_h)
            dynamics, self._inputs = whole.reshape(*episodes, zones * nodes, zones * nodes), inputs
            inputs = np.broadcast_to(np.eye(zones * nodes), dynamics.shape)
        self._zones = model.a_per_h.shape
        self._take(*discretize(dynamics, inputs, step_h))

    def longer(self, steps: int) -> Self:
        """The network whose one step is `steps` of this one's."""
        other, carry, drive = copy(self), self.carry, self._drive
        for bit in f"{steps:b}"[1:]:
            carry, drive = carry @ carry, drive + carry @ drive
            if bit == "1":
                carry, drive = self.carry @ carry, self._drive + self.carry @ drive
        other._take(carry, drive)
        return other

    def _take(self, carry: Floats, drive: Floats) -> None:
        # With zones adjacent in memory, NumPy's inner loops run over them and not over two or three nodes.
        lay_out = np.asfortranarray if self._inputs is None else np.ascontiguousarray
        self.carry, self._drive = lay_out(carry), lay_out(drive)
        # With all zones heated alike. No zone's own effect is larger, so the thermostat's rounds converge.
        per_kw = self._drive[..., HEAT] if self._inputs is None else self.rise_k(np.ones(self._zones))
        self.air_k_per_kw = per_kw[..., AIR]

    def drift_c(self, nodes_c: Floats, now: Conditions) -> Floats:
        """The nodes after a step with no heat."""
        inputs = self._drive if self._inputs is None else self._inputs
        pushed = inputs[..., OUTDOOR] * np.asarray(now.outdoor_c)[..., None, None]
        if self._has_gains:
            pushed = (
                pushed
                + inputs[..., SOLAR] * np.asarray(now.solar_kw_m2)[..., None, None]
                + inputs[..., OCCUPANCY] * np.asarray(now.occupancy)[..., None]
                + inputs[..., CONSTANT]
            )
        if self._inputs is None:
            return np.einsum("...mn,...n->...m", self.carry, nodes_c) + pushed
        return _coupled(self.carry, nodes_c) + _coupled(self._drive, pushed)

    def rise_k(self, heat_kw: Floats) -> Floats:
        """What a step of heat adds to the nodes."""
        if self._inputs is None:
            return self._drive[..., HEAT] * heat_kw[..., None]
        return _coupled(self._drive, self._inputs[..., HEAT] * heat_kw[..., None])


def _coupled(matrix: Floats, nodes: Floats) -> Floats:
    """The product of a matrix over all zones' nodes with an array of zones × nodes."""
    product = matrix @ nodes.reshape(*nodes.shape[:-2], -1, 1)
    return product.reshape(*product.shape[:-2], *nodes.shape[-2:])
