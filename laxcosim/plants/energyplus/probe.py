"""Handles into a running engine: what is read after each zone step, and what is overridden before it."""

import ctypes
import math
from array import array
from collections.abc import Sequence
from itertools import repeat
from operator import add
from typing import Any

from laxcosim.plants.energyplus.extras import Extras

_WEATHER_RUN_PERIOD = 3
_PATTERN = frozenset("*+?()[]{}\\")


def _bare(function: Any, returns: Any) -> Any:
    """The library's function without the checks of its arguments, which cost more than the call."""
    bare = ctypes.cast(function, ctypes.PYFUNCTYPE(returns))
    bare.argtypes = None  # type: ignore[assignment]
    return bare


class Probe:
    """`spec` lists `variables`, `sums` and `internals` as (name, key), `meters` by name, and `actuators` as
    (type, control, key). Create it before the run, since variables must be requested then.

    A reading holds the variables, sums and meters that exist, any `extras`, then the daylight saving flag.
    """

    def __init__(self, api: Any, state: Any, spec: dict[str, Any]) -> None:
        self._exchange = api.exchange
        self._library = api.api
        self._get_variable = _bare(api.api.getVariableValue, ctypes.c_double)
        self._get_meter = _bare(api.api.getMeterValue, ctypes.c_double)
        self._set_actuator = _bare(api.api.setActuatorValue, None)
        self._pointer = ctypes.c_void_p.from_param(getattr(state, "value", state))
        self._state = state
        self._spec = spec
        self._variables: list[int] = []
        self._summed: list[int] = []
        self._sums: list[float] = []
        self._meters: list[int] = []
        self._actuators: list[int] = []
        self._released: Sequence[float] = []
        self._written: Sequence[float] = []
        self._extras = Extras(api, state, spec.get("extras", ()))
        self.connected = False
        for name, key in spec["variables"] + spec["sums"]:
            # The engine stops at a key that looks like a faulty regular expression.
            self._exchange.request_variable(state, name, "*" if _PATTERN.intersection(key) else key)

    def in_run_period(self) -> bool:
        return bool(self._exchange.kind_of_sim(self._state) == _WEATHER_RUN_PERIOD)

    def connect(self) -> dict[str, Any]:
        """Find the handles once warm-up is over. Returns which exist, and the internal variables."""
        exchange, state, spec = self._exchange, self._state, self._spec
        variables = [exchange.get_variable_handle(state, *variable) for variable in spec["variables"]]
        summed = [exchange.get_variable_handle(state, *variable) for variable in spec["sums"]]
        meters = [exchange.get_meter_handle(state, meter) for meter in spec["meters"]]
        internals = [exchange.get_internal_variable_handle(state, *one) for one in spec["internals"]]
        self._actuators = [exchange.get_actuator_handle(state, *one) for one in spec["actuators"]]
        self._variables = [handle for handle in variables if handle >= 0]
        self._summed = [handle for handle in summed if handle >= 0]
        self._sums = [0.0] * len(self._summed)
        self._meters = [handle for handle in meters if handle >= 0]
        self._written = self._released = [math.nan] * len(self._actuators)
        self.connected = True
        return {
            "found": [handle >= 0 for handle in variables + summed + meters],
            "extras": self._extras.connect(),
            "step_s": 3600 // exchange.num_time_steps_in_hour(state),
            "actuators": [handle >= 0 for handle in self._actuators],
            "internals": [
                exchange.get_internal_variable_value(state, handle) if handle >= 0 else None
                for handle in internals
            ],
        }

    def add_system_step(self) -> None:
        """Call after each of the HVAC system's own steps, if there are `sums`."""
        values = map(self._get_variable, repeat(self._pointer), self._summed)
        self._sums = list(map(add, self._sums, values))

    def read(self) -> "array[float]":
        values = array("d", map(self._get_variable, repeat(self._pointer), self._variables))
        if self._sums:
            values.extend(self._sums)
            self._sums = [0.0] * len(self._sums)
        values.extend(map(self._get_meter, repeat(self._pointer), self._meters))
        values.extend(self._extras.read())
        values.append(self._library.daylightSavingsTimeIndicator(self._state))
        return values

    def write(self, command: Sequence[float]) -> None:
        """Override each actuator with its value. NaN, or an empty command, gives it back to the model."""
        pointer, set_actuator, double = self._pointer, self._set_actuator, ctypes.c_double
        wanted = command or self._released
        for handle, value, written in zip(self._actuators, wanted, self._written, strict=True):
            if handle < 0:
                continue
            # Written at every step, since the model's own EMS may have changed it. NaN is not itself.
            if value == value:
                set_actuator(pointer, handle, double(value))
            elif written == written:
                self._library.resetActuator(self._state, handle)
        self._written = wanted
