"""Follows a building's zones and meter with the calibrated model, and corrects it by each reading."""

from typing import Any

import numpy as np

from laxcosim.control.site.known_inputs import Window
from laxcosim.control.site.zone_models import (
    NODES,
    ZoneModels,
    advance,
    draw_kw,
    fill_pushes,
    run_thermostat,
)
from laxcosim.core.arrays import Floats
from laxcosim.core.compiled import compiled, compiled_in_place
from laxcosim.core.rc import mass_share
from laxcosim.plants.base import Reading

# The share of each new error of a zone's air that is believed to persist.
_ZONE_GAIN = 0.5
# The share of the meter's error that is believed in a step. An excess counts sooner than a shortfall, or a
# load that jumps would set up an oscillation.
_METER_RISE, _METER_FALL = 0.8, 0.35
# The meter's lasting error is its mean over this time.
_LASTING_H = 6.0
# The map's electricity per unit of heat is scaled by a regression of the meter's changes on the map's. It
# forgets over this time, stays in this range, and starts as if it had seen one change of this share of all
# the equipment's power that agreed with the map. It never scales down: noise biases the regression
# that way, which halved the small office's gain, and only a map that is too low breaks a cap.
_SCALE_MEMORY_H, _SCALES, _SCALE_PRIOR = 72.0, (1.0, 1.7), 0.25
# A zone this far inside its setpoint has not asked for the heat that it gets. One that is being eased lags
# by up to half as much, and must not be taken for such a zone: its load would look fixed.
_OFF_SETPOINT_K = 0.3
# A zone this far short of its setpoint gets all that its system has, if that gives at least this share of its
# capacity and so is not off. The capacity then moves towards that heat, by this share in a step.
_SHORT_K, _AT_WORK, _CAPACITY_GAIN = 0.2, 0.3, 0.3
# As an engine does, the model warms up by repeating the first day.
_WARM_UP_DAYS = 3


class StateEstimator:
    """After `observe`, the attributes describe the start of the coming step.

    `nodes_c` are the zones' nodes, and `error_k` is what the model misses of them in a step. `bias_kw` is
    the meter's excess over its map, and `lasting_bias_kw` the mean of that over some hours. Both are kept
    apart for setback and for the hours of use.
    """

    def __init__(self, models: ZoneModels, holds_setpoints: bool) -> None:
        self._calibrated = self.models = models
        # Under power commands or a proportional thermostat, heat is asked for off the setpoint too.
        self._off_setpoint_k = _OFF_SETPOINT_K if holds_setpoints else np.inf
        self._mass_share = mass_share(models.step_h)
        self.nodes_c, self.error_k = np.zeros((2, len(models.area), NODES))
        self._air_error_k = np.zeros(len(models.area))
        self.bias_kw, self.lasting_bias_kw = [0.0, 0.0], [0.0, 0.0]
        # The part of `bias_kw` that is for heat which no thermostat asked for.
        self._unasked_kw = [0.0, 0.0]
        self._prior = (
            float(_SCALE_PRIOR * (models.capacity_kw * models.electric).max(axis=0).sum()) ** 2 + 1e-12
        )
        # The regression's two sums, and the last step's mapped and metered kW and whether it was busy.
        self._regression = [0.0, 0.0, 0.0, 0.0, -1.0]

    @property
    def meter_scale(self) -> float:
        """The factor on the map's electricity. Windows are to have it in their `lift`."""
        found = (self._regression[0] + self._prior) / (self._regression[1] + self._prior)
        return min(max(found, _SCALES[0]), _SCALES[1])

    def start(self, temperature_c: Floats, window: Window) -> None:
        """Begin afresh, with the hidden nodes as days like the coming one would leave them."""
        given = self._calibrated
        self.models = given._replace(capacity_kw=given.capacity_kw.copy(), movable=given.movable.copy())
        self.error_k[:], self._air_error_k[:] = 0.0, 0.0
        self.bias_kw, self.lasting_bias_kw = [0.0, 0.0], [0.0, 0.0]
        self._regression, self._unasked_kw = [0.0, 0.0, 0.0, 0.0, -1.0], [0.0, 0.0]
        _warm_up(self.models, window, np.array(temperature_c, dtype=float), self.error_k, self.nodes_c)

    def observe(self, reading: Reading, metered_kw: float, before: Window) -> None:
        """Learn from the step just taken, which was the first of the window `before`."""
        zones = np.array(reading[:4], dtype=float)
        mapped_kw, unasked_kw = _correct(
            self.models,
            before,
            zones,
            self._off_setpoint_k,
            self._mass_share,
            self.nodes_c,
            self._air_error_k,
            self.error_k,
        )
        asked_kw, busy = metered_kw - before.base_kw.item(0), is_busy(before)
        mapped_kw /= self.meter_scale
        cross, square, last_mapped_kw, last_asked_kw, last_busy = self._regression
        change_kw, kept = (
            (mapped_kw - last_mapped_kw) * (busy == last_busy),
            1 - self.models.step_h / _SCALE_MEMORY_H,
        )
        cross, square = kept * cross + change_kw * (asked_kw - last_asked_kw), kept * square + change_kw**2
        self._regression = [cross, square, mapped_kw, asked_kw, float(busy)]
        error_kw = asked_kw - self.meter_scale * mapped_kw
        # Heat that stops or starts being asked for moves between the map and the bias at once.
        self.bias_kw[busy] += unasked_kw - self._unasked_kw[busy]
        self._unasked_kw[busy] = unasked_kw
        excess_kw = error_kw - self.bias_kw[busy]
        self.bias_kw[busy] += (_METER_RISE if excess_kw > 0 else _METER_FALL) * excess_kw
        share = min(self.models.step_h / _LASTING_H, 1.0)
        self.lasting_bias_kw[busy] += share * (error_kw - self.lasting_bias_kw[busy])

    def missed_k(self) -> float:
        """The zones' mean error in their last steps, given the heat that they got."""
        return float(np.abs(self._air_error_k) @ self.models.area / self.models.area.sum())

    def base_kw(self, window: Window) -> float:
        """What the meter will show in the coming step if no zone asks for anything."""
        return window.base_kw.item(0) + self.bias_kw[is_busy(window)]

    def state(self) -> dict[str, Any]:
        """A copy of all that readings have changed, for `restore`."""
        arrays = self.nodes_c, self.error_k, self._air_error_k, self.models.capacity_kw
        biases = [*self.bias_kw, *self.lasting_bias_kw]
        return {
            "arrays": [array.copy() for array in arrays],
            "biases_kw": biases,
            "unasked_kw": list(self._unasked_kw),
            "regression": list(self._regression),
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Go back to a `state`, whose arrays may have become lists."""
        self.nodes_c, self.error_k, self._air_error_k, capacity_kw = (
            np.array(array, dtype=float) for array in state["arrays"]
        )
        self.models = self._calibrated._replace(
            capacity_kw=capacity_kw, movable=self._calibrated.movable.copy()
        )
        self._regression, self._unasked_kw = list(state["regression"]), list(state["unasked_kw"])
        self.bias_kw, self.lasting_bias_kw = list(state["biases_kw"][:2]), list(state["biases_kw"][2:])


def is_busy(window: Window) -> bool:
    """Whether most of the floor area is in use in the coming step."""
    return window.use.item(0) > 0.5


@compiled
def _warm_up(models: ZoneModels, window: Window, air_c: Floats, error_k: Floats, nodes_c: Floats) -> None:
    steps = len(window.use)
    pushes_k, course_c, heat_kw = np.empty((NODES, steps)), np.empty(steps), np.empty(steps)
    for zone in range(len(air_c)):
        fill_pushes(models, window, zone, error_k, pushes_k)
        for node in range(NODES):
            nodes_c[zone, node] = air_c[zone]
        for _ in range(_WARM_UP_DAYS):
            nodes = run_thermostat(models, window, zone, nodes_c, pushes_k, 0.0, course_c, heat_kw)
            for node in range(NODES):
                nodes_c[zone, node] = nodes[node] - nodes[0] + air_c[zone]


@compiled_in_place
def _correct(
    models: ZoneModels,
    before: Window,
    readings: Floats,
    off_setpoint_k: float,
    mass_gain: float,
    nodes_c: Floats,
    air_error_k: Floats,
    error_k: Floats,
) -> tuple[float, float]:
    """Step each zone with the heat that it got, and correct it.

    Returns the electricity of the heat that was asked for, and of the rest.
    """
    mapped_kw, unasked_kw, carry, per_kw = 0.0, 0.0, models.carry, models.per_kw
    for zone in range(len(nodes_c)):
        air_c, heat_kw, group = readings[0, zone], readings[1, zone], models.group[zone]
        first, second, third = per_kw[zone, 0] * heat_kw, per_kw[zone, 1] * heat_kw, per_kw[zone, 2] * heat_kw
        gains = models.gains[zone]
        for kind in range(gains.shape[1]):
            size = before.inputs[group, kind, 0]
            first += gains[0, kind] * size
            second += gains[1, kind] * size
            third += gains[2, kind] * size
        nodes = nodes_c[zone, 0], nodes_c[zone, 1], nodes_c[zone, 2]
        nodes = advance(carry, zone, nodes, first, second, third)
        missed_k = air_c - nodes[0]
        air_error_k[zone] += _ZONE_GAIN * (missed_k - air_error_k[zone])
        nodes_c[zone, 0], nodes_c[zone, 1], nodes_c[zone, 2] = (
            air_c,
            nodes[1] + mass_gain * missed_k,
            nodes[2],
        )

        # Heat beyond the usual idle flow was asked for only if the zone sits at that side's setpoint.
        beyond_kw = heat_kw - models.idle_kw[zone] * before.in_use[group, 0]
        side = 0 if beyond_kw > 0 else 1
        inside_k = air_c - readings[2, zone] if side == 0 else readings[3, zone] - air_c
        steady = before.in_use[group, 0] and before.in_use[group, 1] and not models.lag[zone]
        unasked = steady and inside_k >= off_setpoint_k + models.swing_k[zone]
        if unasked:
            unasked_kw += draw_kw(models, before, zone, 0, beyond_kw)
        else:
            mapped_kw += draw_kw(models, before, zone, 0, beyond_kw)
        if not unasked and not models.lag[zone]:
            spare_kw = models.capacity_kw[side, zone] - abs(beyond_kw)
            is_short = steady and off_setpoint_k < np.inf and inside_k < -_SHORT_K - models.swing_k[zone]
            if spare_kw < 0:
                models.capacity_kw[side, zone] -= spare_kw
            elif is_short and abs(beyond_kw) > _AT_WORK * models.capacity_kw[side, zone]:
                models.capacity_kw[side, zone] -= _CAPACITY_GAIN * spare_kw
        for node in range(NODES):
            error_k[zone, node] = per_kw[zone, node] * beyond_kw * unasked
        error_k[zone, 0] += air_error_k[zone]
    return mapped_kw, unasked_kw
