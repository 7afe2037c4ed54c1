"""An FMU loaded by PyFMI. Model exchange uses the same solver as with FMPy, so Assimulo is not called."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pyfmi import load_fmu

from laxcosim.plants.fmu.backend import Events, FmiInstance
from laxcosim.plants.fmu.job import CO_SIMULATION, Binary

_WARNINGS_AND_WORSE = 3
_WARNING_STATUS = 1
# PyFMI terminates any instance that it collects, so those that have failed are kept until the worker ends.
_ABANDONED: list[Any] = []


class PyfmiInstance(FmiInstance):
    def __init__(self, binary: Binary, folder: Path) -> None:
        self._version = binary.version
        self._never_back = not binary.saves_state
        self._fmu = load_fmu(
            str(folder),
            # Left to itself, PyFMI prefers model exchange.
            kind="CS" if binary.interface == CO_SIMULATION else "ME",
            allow_unzipped_fmu=True,
            log_file_name=_Log(),
            log_level=_WARNINGS_AND_WORSE,
        )

    def get(self, kind: str, references: list[int]) -> Sequence[float]:
        return getattr(self._fmu, "get_" + kind.lower())(references)

    def set(self, kind: str, references: list[int], values: list[Any]) -> None:
        getattr(self._fmu, "set_" + kind.lower())(references, values)

    def enter_initialization(self, start_s: float, stop_s: float | None, tolerance: float | None) -> None:
        experiment = (tolerance is not None, tolerance or 0.0, start_s, stop_s is not None, stop_s or 0.0)
        if self._version == 2:
            self._fmu.setup_experiment(*experiment)
            self._fmu.enter_initialization_mode()
        else:
            self._fmu.enter_initialization_mode(*experiment)

    def exit_initialization(self) -> None:
        self._fmu.exit_initialization_mode()

    def do_step(self, from_s: float, step_s: float) -> None:
        # PyFMI returns this status, where its other calls raise.
        if (status := self._fmu.do_step(from_s, step_s, self._never_back)) > _WARNING_STATUS:
            raise _StepError(status)

    def save(self) -> Any:
        return self._fmu.get_fmu_state()

    def restore(self, state: Any) -> None:
        self._fmu.set_fmu_state(state)
        self._fmu.free_fmu_state(state)

    def free(self, *, terminate: bool) -> None:
        if not terminate:
            _ABANDONED.append(self._fmu)
        del self._fmu

    def enter_event_mode(self) -> None:
        self._fmu.enter_event_mode()

    def update_discrete_states(self) -> Events:
        # This repeats the rounds until the FMU needs no more.
        self._fmu.event_update()
        info = self._fmu.get_event_info()
        return Events(
            False, info.terminateSimulation, info.nextEventTime if info.nextEventTimeDefined else math.inf
        )

    def enter_continuous_time_mode(self) -> None:
        self._fmu.enter_continuous_time_mode()

    def complete_step(self) -> tuple[bool, bool]:
        return self._fmu.completed_integrator_step(self._never_back)

    def set_time(self, time_s: float) -> None:
        self._fmu.time = time_s

    def set_states(self, vector: Any, length: int) -> None:
        self._fmu.continuous_states = np.ctypeslib.as_array(vector, (length,))

    def get_states(self, vector: Any, length: int) -> None:
        _fill(vector, length, self._fmu.continuous_states)

    def get_derivatives(self, vector: Any, length: int) -> None:
        _fill(vector, length, self._fmu.get_derivatives())

    def get_indicators(self, vector: Any, length: int) -> None:
        _fill(vector, length, self._fmu.get_event_indicators())

    def get_nominals(self, vector: Any, length: int) -> None:
        _fill(vector, length, self._fmu.nominal_continuous_states)


class _StepError(RuntimeError):
    def __init__(self, status: int) -> None:
        super().__init__(f"fmi2DoStep failed with status {status}")
        self.status = status


class _Log:
    """Passes PyFMI's log on to the worker's."""

    closed = False

    def write(self, text: str) -> None:
        print(text, end="")


def _fill(vector: Any, length: int, values: Any) -> None:
    np.ctypeslib.as_array(vector, (length,))[:] = values
