"""Follows a building's zones and meter with the calibrated model, and corrects it by each reading."""

from typing import Any, NamedTuple

import numpy as np

from laxcosim.calibrate.result import Calibration
from laxcosim.control.v0.chunk_cache import ChunkCache
from laxcosim.control.v0.known_inputs import KnownInputs
from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.rc import AIR, HEAT, OUTDOOR, SIDES, SOLAR, corrected
from laxcosim.plants.base import Reading

# The share of each new error that is believed.
_ZONE_FEEDBACK = 0.5
# An excess on the meter is believed sooner than a shortfall, or a load that jumps would set up a swing.
_METER_RISE, _METER_FALL = 0.8, 0.35
_STEADY_H = 6.0
_AT_SETPOINT_K = 0.05
# Equipment that calibration never saw at work is taken to move its zone this much in a step.
_LEAST_PUSH_K = 0.05


class _Foreseen(NamedTuple):
    """What is known of a step beforehand."""

    idle_kw: Floats
    electric: Floats
    push_k: Floats
    base_kw: Any
    # Whether most zones are in use, and which are in use and were so in the step before.
    busy: Any
    steady: Bools


class StateEstimator:
    """After `observe`, the attributes describe the coming step.

    With its thermostat satisfied, a zone gets `idle_kw` and ends the step at `free_c`. Each further kW
    adds `k_per_kw`. The meter then reads `base_kw`, plus what that further heat costs.
    """

    def __init__(self, calibration: Calibration, known: KnownInputs, holds_setpoints: bool) -> None:
        self.known = known
        # Under power commands or a proportional thermostat, heat is asked for off the setpoint too.
        self._at_setpoint_k = _AT_SETPOINT_K if holds_setpoints else np.inf
        self.step_h = known.step_s / 3600
        self.carry, self.pushes, drive = known.carry, known.pushes, known.drive
        self.per_kw = drive[..., HEAT].copy()
        self.k_per_kw = self.per_kw[:, AIR].copy()
        self._idle_kw = calibration.meter.idle_kw
        self.capacity_kw = np.clip(
            calibration.capacity_kw, _LEAST_PUSH_K / self.k_per_kw, 1e3 / self.k_per_kw
        )
        self._weather_drive = drive[..., OUTDOOR : SOLAR + 1]
        self._foreseen = ChunkCache(self._foresee, len(self.k_per_kw))
        # How much warmer than the air each node is taken to start.
        self.start_k = np.zeros(self.per_kw.shape)
        self.nodes_c: Floats
        self.idle_kw: Floats
        self.free_c: Floats
        self.electric: Floats
        self._last: _Foreseen
        self.base_kw: float
        # The meter's excess over the map, apart for setback and for the hours of use.
        self.bias_kw = [0.0, 0.0]
        # Its mean over some hours, and by how much it now differs from that.
        self.steady_bias_kw, self.passing_bias_kw = [0.0, 0.0], 0.0
        self._unheated_c: Floats
        self._error_k: Floats
        self._surprise_k: Floats | float = 0.0

    def usual_idle_kw(self, steps: int | slice) -> Floats:
        return np.multiply(self._idle_kw, self.known.in_use[steps], dtype=float)

    def observe(self, step: int, reading: Reading, metered_kw: float) -> None:
        if step == 0:
            self.nodes_c = reading.temperature_c[:, None] + self.start_k
            self._error_k = np.zeros_like(reading.temperature_c)
            self.bias_kw, self.steady_bias_kw = [0.0, 0.0], [0.0, 0.0]
        if not self.known.has_forecast:
            foreseen = self.known.weather[max(step - 1, 0)]
            self._surprise_k = self._weather_drive @ (
                np.array([reading.outdoor_c, reading.solar_kw_m2]) - foreseen
            )
        coming = self._foreseen[step]
        self.idle_kw = coming.idle_kw
        if step:
            self._correct_zones(reading)
            self.idle_kw = coming.idle_kw + self._correct_meter(reading, metered_kw, coming.steady)
        self._last, self.electric = coming, coming.electric
        self._unheated_c = (self.carry @ self.nodes_c[..., None])[..., 0] + coming.push_k
        self.free_c = self._as_it_is(self._unheated_c)[:, AIR] + self._error_k + self.k_per_kw * self.idle_kw
        bias_kw = self.bias_kw[coming.busy]
        self.base_kw = coming.base_kw + bias_kw
        self.passing_bias_kw = bias_kw - self.steady_bias_kw[coming.busy]

    def simulate(self, first: int, nodes_c: Floats, sides_c: Floats) -> tuple[Floats, Floats]:
        """Run the model from step `first` under ideal thermostats, for as many steps as `sides_c` has.

        Returns the heat asked for, steps × 2 × zones, and the nodes before each step and after the last.
        """
        steps = slice(first, first + len(sides_c))
        lower_c, upper_c = sides_c[:, 0], -sides_c[:, 1]
        pushes = self.pushes[steps] + self.per_kw * self.usual_idle_kw(steps)[..., None]
        most_kw = self.capacity_kw[0] - np.minimum(self._idle_kw, 0.0)
        least_kw = -self.capacity_kw[1]
        heat_kw, states_c = np.empty(lower_c.shape), np.empty((len(pushes) + 1, *nodes_c.shape))
        for step, push in enumerate(pushes):
            states_c[step] = nodes_c
            nodes_c = (self.carry @ nodes_c[..., None])[..., 0] + push
            free_c = nodes_c[:, AIR]
            short_k = np.minimum(np.maximum(free_c, lower_c[step]), upper_c[step]) - free_c
            heat_kw[step] = np.minimum(np.maximum(short_k / self.k_per_kw, least_kw), most_kw)
            nodes_c += self.per_kw * heat_kw[step, :, None]
        states_c[-1] = nodes_c
        return np.maximum(SIDES * heat_kw[:, None], 0.0), states_c

    def _foresee(self, steps: slice) -> _Foreseen:
        known = self.known
        in_use = known.in_use[steps]
        before = known.in_use[np.maximum(np.arange(len(in_use)) + steps.start - 1, 0)]
        return _Foreseen(
            idle_kw=self.usual_idle_kw(steps),
            electric=known.electric(steps),
            push_k=self.pushes[steps],
            base_kw=known.base_kw[steps].tolist(),
            busy=(known.use[steps] > 0.5).tolist(),
            steady=in_use & before,
        )

    def _as_it_is(self, nodes_c: Floats) -> Floats:
        """The nodes under the weather that is measured, where that could not be foreseen."""
        return nodes_c if self.known.has_forecast else nodes_c + self._surprise_k

    def _correct_zones(self, reading: Reading) -> None:
        predicted_c = self._as_it_is(self._unheated_c + self.per_kw * reading.heat_kw[:, None])
        self._error_k += _ZONE_FEEDBACK * (reading.temperature_c - predicted_c[:, AIR] - self._error_k)
        self.nodes_c = corrected(predicted_c, reading.temperature_c, self.step_h)

    def _correct_meter(self, reading: Reading, metered_kw: float, steady: Bools) -> Floats:
        """Learn from the step just taken. Returns the idle heat that is expected beyond the usual."""
        last, measured_c = self._last, reading.temperature_c
        beyond_kw = reading.heat_kw - last.idle_kw
        # Heat beyond the usual idle flow was asked for only if the zone sits at that side's setpoint.
        off_setpoint_k = np.where(
            beyond_kw > 0, measured_c - reading.heating_c, reading.cooling_c - measured_c
        )
        unasked_kw = beyond_kw * ((off_setpoint_k >= self._at_setpoint_k) & steady)
        mapped_kw = float(np.vdot(np.maximum(SIDES * (beyond_kw - unasked_kw), 0.0), last.electric))
        error_kw, busy = metered_kw - mapped_kw - last.base_kw, last.busy
        excess_kw = error_kw - self.bias_kw[busy]
        self.bias_kw[busy] += (_METER_RISE if excess_kw > 0 else _METER_FALL) * excess_kw
        self.steady_bias_kw[busy] += (error_kw - self.steady_bias_kw[busy]) * self.step_h / _STEADY_H
        return unasked_kw
