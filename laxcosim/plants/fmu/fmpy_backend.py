"""An FMU loaded by FMPy."""

import math
from collections.abc import Sequence
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

from fmpy import fmi2, fmi3
from fmpy.fmi1 import FMICallException

from laxcosim.plants.fmu.backend import Events, FmiInstance
from laxcosim.plants.fmu.job import CO_SIMULATION, Binary

_CLASSES = {2: (fmi2.FMU2Model, fmi2.FMU2Slave), 3: (fmi3.FMU3Model, fmi3.FMU3Slave)}


class FmpyInstance(FmiInstance):
    def __init__(self, binary: Binary, folder: Path) -> None:
        self._version = binary.version
        self._never_back = not binary.saves_state
        kind = _CLASSES[binary.version][binary.interface == CO_SIMULATION]
        # FMPy stays in the library's folder when loading fails.
        with chdir(Path.cwd()):
            self._fmu = kind(guid=binary.token, modelIdentifier=binary.identifier, unzipDirectory=str(folder))
        self._fmu.instantiate()
        # Some FMUs report no errors unless asked, and others report every call if asked for everything.
        if binary.log_categories:
            with suppress(FMICallException):
                self._fmu.setDebugLogging(True, binary.log_categories)

    def get(self, kind: str, references: list[int]) -> Sequence[float]:
        return getattr(self._fmu, "get" + kind)(references)

    def set(self, kind: str, references: list[int], values: list[Any]) -> None:
        getattr(self._fmu, "set" + kind)(references, values)

    def enter_initialization(self, start_s: float, stop_s: float | None, tolerance: float | None) -> None:
        if self._version == 2:
            self._fmu.setupExperiment(tolerance, start_s, stop_s)
            self._fmu.enterInitializationMode()
        else:
            self._fmu.enterInitializationMode(tolerance, start_s, stop_s)

    def exit_initialization(self) -> None:
        self._fmu.exitInitializationMode()

    def do_step(self, from_s: float, step_s: float) -> None:
        answer = self._fmu.doStep(from_s, step_s, self._never_back)
        if self._version == 3 and answer[1]:
            raise RuntimeError("it asked to end the simulation")

    def save(self) -> Any:
        return self._fmu.getFMUState()

    def restore(self, state: Any) -> None:
        self._fmu.setFMUState(state)
        self._fmu.freeFMUState(state)

    def free(self, *, terminate: bool) -> None:
        if terminate:
            with suppress(FMICallException):
                self._fmu.terminate()
        self._fmu.freeInstance()

    def enter_event_mode(self) -> None:
        self._fmu.enterEventMode()

    def update_discrete_states(self) -> Events:
        update = self._fmu.newDiscreteStates if self._version == 2 else self._fmu.updateDiscreteStates
        again, end, _, _, has_next, next_s = update()
        return Events(again, end, next_s if has_next else math.inf)

    def enter_continuous_time_mode(self) -> None:
        self._fmu.enterContinuousTimeMode()

    def complete_step(self) -> tuple[bool, bool]:
        return self._fmu.completedIntegratorStep(self._never_back)

    def set_time(self, time_s: float) -> None:
        self._fmu.setTime(time_s)

    def set_states(self, vector: Any, length: int) -> None:
        self._fmu.setContinuousStates(vector, length)

    def get_states(self, vector: Any, length: int) -> None:
        self._fmu.getContinuousStates(vector, length)

    def get_derivatives(self, vector: Any, length: int) -> None:
        get = self._fmu.getDerivatives if self._version == 2 else self._fmu.getContinuousStateDerivatives
        get(vector, length)

    def get_indicators(self, vector: Any, length: int) -> None:
        self._fmu.getEventIndicators(vector, length)

    def get_nominals(self, vector: Any, length: int) -> None:
        self._fmu.getNominalsOfContinuousStates(vector, length)
