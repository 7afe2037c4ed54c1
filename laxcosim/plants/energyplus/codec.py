"""Turns the values of a connected probe into readings."""

import math
from typing import Any

import numpy as np

from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.compiled import compiled_in_place
from laxcosim.errors import InputError
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Reading, Zones
from laxcosim.plants.energyplus.signals import PRODUCED, SITE, THERMOSTAT_ROWS, ZONE_ROWS, Signals, Use

# The engine's control types that heat and that cool. 3 has one setpoint for both, and 4 has two.
_HEATS, _COOLS = (1, 3, 4), (2, 3, 4)
# The rows of the probe's variables. In a reading, the heat takes the place of the control type.
_TEMPERATURE, _HEATING, _COOLING, _CONTROL, _GAINS, _PEOPLE = range(ZONE_ROWS)
_HEAT = _CONTROL


class Codec:
    """`facts` are what the probe found as it connected."""

    def __init__(self, signals: Signals, facts: dict[str, Any]) -> None:
        ports = signals.wiring.ports
        count = self._count = len(ports)
        names = tuple(port.zone for port in ports)
        found = np.array([*facts["found"], True])
        usable = np.reshape([*found[: THERMOSTAT_ROWS * count], *facts["actuators"]], (-1, count)).all(axis=0)
        if not usable.all():
            raise InputError(
                f"EnergyPlus set up no thermostat for zone {names[int(usable.argmin())]!r}.\n"
                "Check that zone's ZoneControl:Thermostat."
            )
        if facts["step_s"] != signals.step_s:
            raise InputError(
                f"EnergyPlus runs steps of {facts['step_s']} s, where the model's Timestep gives "
                f"{signals.step_s} s.\nMend the Timestep object."
            )
        area_m2, *multipliers = np.reshape(facts["internals"], (3, count))
        multiplier = multipliers[0] * multipliers[1]
        weights = area_m2 * multiplier if (area_m2 > 0).all() else multiplier
        self.zones = Zones(names, weights, signals.gap_k, signals.wiring.skipped)
        heats = [(number, heat) for number, port in enumerate(ports) for heat in port.heat]
        # Where each signal lies among the probe's values, or -1 if it does not exist.
        places = np.where(found, found.cumsum() - 1, -1)
        # The probe's order is variables, divided loads, heats and end uses.
        ends = np.cumsum([ZONE_ROWS * count + len(SITE), len(signals.divided), len(heats)])
        variables, divided, heated, metered = np.split(np.arange(len(found) - 1), ends)
        self._has_people = found[(ZONE_ROWS - 1) * count : ZONE_ROWS * count].any()
        joules_to_kw = 1e-3 / signals.step_s
        multiplied = ("always", "metered") if signals.heat_meters else ("always",)
        heat_scale = joules_to_kw * np.array(
            [heat.sign * (1 if heat.multiplied in multiplied else multiplier[zone]) for zone, heat in heats]
        )
        uses = signals.end_uses()
        self._generates = dict(zip(uses, found[metered], strict=True))[PRODUCED]
        # The district meters hold the divided loads too, at 1 / cop.
        parts = [*[Use.of_heat(1 - 1 / signals.cop)] * len(divided), *uses.values()]
        summed = np.concatenate((divided, metered))
        self._layout = (
            places[variables],
            np.column_stack((places[heated], [zone for zone, _ in heats])).astype(np.int64),
            heat_scale,
            places[summed][found[summed]],
            np.array(parts)[found[summed]] * joules_to_kw,
        )

    def decode(self, values: Floats) -> Reading:
        """The reading of one step's values."""
        zones, sums_kw = np.empty((ZONE_ROWS, self._count)), np.zeros(len(Use._fields))
        outdoor_c, solar_kw_m2 = _decode(values, *self._layout, zones, sums_kw)
        use_kw = Use(*sums_kw.tolist())
        self_supplied_kw = exported_kw = 0.0
        if self._generates:
            # What counts as electricity only here takes the engine's surplus first.
            net_kw = use_kw.converted - use_kw.sold
            self_supplied_kw = use_kw.facility - use_kw.bought - max(net_kw, 0.0)
            exported_kw = max(0.0, -net_kw)
        return Reading(
            zones[_TEMPERATURE],
            zones[_HEAT],
            zones[_HEATING],
            zones[_COOLING],
            zones[_GAINS],
            use_kw.hvac,
            use_kw.facility,
            use_kw.fuel,
            outdoor_c,
            solar_kw_m2,
            values.item(-1),
            self_supplied_kw,
            exported_kw,
            zones[_PEOPLE] if self._has_people else 1.0,
        )


@compiled_in_place
def _decode(
    values: Floats,
    variables: Ints,
    heats: Ints,
    heat_scale: Floats,
    meters: Ints,
    uses: Floats,
    zones: Floats,
    sums_kw: Floats,
) -> tuple[float, float]:
    """Write the zones' rows and the sums of a `Use`. Returns the outdoor temperature and the sun.

    `variables` and `meters` are places among the values, and `heats` are pairs of a place and a zone.
    """
    count = zones.shape[1]
    for zone in range(count):
        for row in range(ZONE_ROWS):
            zones[row, zone] = _at(values, variables[row * count + zone])
        if int(zones[_CONTROL, zone]) not in _HEATS:
            zones[_HEATING, zone] = NO_HEATING_C
        if int(zones[_CONTROL, zone]) not in _COOLS:
            zones[_COOLING, zone] = NO_COOLING_C
        zones[_HEAT, zone], zones[_PEOPLE, zone] = 0.0, zones[_PEOPLE, zone] > 0
    for heat in range(len(heats)):
        zones[_HEAT, heats[heat, 1]] += heat_scale[heat] * _at(values, heats[heat, 0])
    for meter in range(len(meters)):
        for use in range(len(sums_kw)):
            sums_kw[use] += uses[meter, use] * values[meters[meter]]
    site = variables[ZONE_ROWS * count :]
    direct, diffuse, altitude = _at(values, site[1]), _at(values, site[2]), _at(values, site[3])
    return _at(values, site[0]), (direct * max(math.sin(math.radians(altitude)), 0.0) + diffuse) / 1000


@compiled_in_place
def _at(values: Floats, place: int) -> float:
    """A signal that does not exist reads as zero."""
    return values[place] if place >= 0 else 0.0
