"""One run of an FMU from the start of its warm-up: commands in, readings out."""

import ctypes
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.plants.fmu import job as layout
from laxcosim.plants.fmu.backend import Instance, RefusalError
from laxcosim.plants.fmu.heat import zone_heat_kw
from laxcosim.plants.fmu.job import CO_SIMULATION, FMU_FOLDER, READING_ROWS, ROWS, TOTALS, Job, Setting
from laxcosim.plants.fmu.ports import Drives, Gauges, Ports
from laxcosim.plants.fmu.solvers import CoSimulation, ModelExchange
from laxcosim.plants.fmu.thermostat import Thermostat

_SETPOINT_ROWS = slice(layout.HEATING_SETPOINT, layout.COOLING_SETPOINT + 1)
_PLAUSIBLE_C = (-70.0, 65.0)


class Memory(NamedTuple):
    """All that a run holds outside the FMU."""

    position: int
    sample: Floats
    integral: Floats


class Simulation:
    """`on_step` is told the FMU's time before each step. With no thermostat, steps must give the effort."""

    def __init__(self, job: Job, thermostat: Thermostat | None, on_step: Callable[[float], None]) -> None:
        self._job, self._thermostat, self._on_step = job, thermostat, on_step
        self._gauges, self._drives = Gauges(job), Drives(job)
        self._zones = len(job.equipment.names)
        self._idle = np.zeros(self._zones)
        equipment = job.equipment
        self._own_effort = equipment.runs_itself & equipment.most_effort.any(axis=0)
        # A range that is never sent need not lie within the input's limits.
        unsent = equipment.runs_itself & equipment.has_input
        self._shown_limits_c = (
            np.where(unsent, -np.inf, equipment.lowest_c),
            np.where(unsent, np.inf, equipment.highest_c),
        )
        self._instance = _load(job)
        self._memory = Memory(0, np.zeros(len(job.gauges)), np.zeros((2, self._zones)))
        try:
            solver = CoSimulation if job.binary.interface == CO_SIMULATION else ModelExchange
            self._initialize(solver.stop_s(job))
            self._solver: CoSimulation | ModelExchange = solver(self._instance, job)
            self._memory = self._memory._replace(sample=self._gauges.read(self._instance))
        except Exception as error:
            raise RefusalError(f"could not be initialized: {error}") from error

    def first_reading(self) -> Floats:
        now = self._now()
        return self._reading(now, self._preferred_c(now), self._idle)

    def step(self, setpoints_c: Floats | None = None, effort: Floats | None = None) -> Floats:
        """Take a step, and return the reading's channels and the count of steps so far.

        Setpoints are 2 × zones. With neither command, the zones have their baseline control.
        """
        commanded = setpoints_c is not None or effort is not None
        job, instance = self._job, self._instance
        position, sample, integral = self._memory
        time_s, row = job.start_s + position * job.step_s, job.table[position]
        self._on_step(time_s)
        held_c = self._preferred_c(self._now()) if setpoints_c is None else self._within_limits(setpoints_c)
        if self._thermostat:
            effort = self._thermostat.effort(self._now()[: self._zones], held_c, integral, effort)
        elif effort is None:
            effort = self._idle
        with self._solver.changing_inputs(time_s):
            sources = np.concatenate([held_c.ravel(), effort, row])
            self._drives.apply(instance, sources, override=commanded)
        samples, reached_s = [sample], float(time_s)
        for offset_s in self._gauges.times_s:
            self._solver.advance(reached_s, time_s + offset_s)
            reached_s = time_s + offset_s
            samples.append(self._gauges.read(instance))
        channels = self._gauges.over_step(samples, row)
        if not commanded and self._own_effort.any():
            effort = np.where(self._own_effort, self._rows(channels)[layout.OWN_EFFORT], effort)
        if self._thermostat:
            integral = self._thermostat.follow(integral, effort)
        self._memory = Memory(position + 1, samples[-1], integral)
        if position == 0 or not math.isfinite(sum(channels.tolist())):
            self._check(np.array(samples[1:]))
        return self._reading(channels, self._preferred_c(channels) if setpoints_c is None else held_c, effort)

    def save(self) -> Any:
        return self._instance.save(), self._solver.next_event_s, self._memory

    def restore(self, saved: Any) -> None:
        state, self._solver.next_event_s, self._memory = saved
        self._instance.restore(state)

    def close(self) -> None:
        self._instance.free()

    def _initialize(self, stop_s: float | None) -> None:
        """FMI 2 takes inputs in initialization mode, and a strict FMU refuses them sooner. But others solve
        their initial equations as they enter that mode, so each is first offered its inputs before it too.
        """
        job = self._job
        sources = np.concatenate([self._preferred_c(self._now()).ravel(), self._idle, job.table[0]])

        def set_inputs() -> None:
            _write(self._instance, job.fixed_inputs)
            self._drives.apply(self._instance, sources, override=False)

        _write(self._instance, job.parameters)
        try:
            set_inputs()
        except Exception:
            # After an error, an instance may only be freed.
            self._instance.free()
            self._instance = _load(job)
            _write(self._instance, job.parameters)
        self._instance.enter_initialization(job.start_s, stop_s, job.tolerance)
        set_inputs()
        self._instance.exit_initialization()

    def _now(self) -> Floats:
        return self._gauges.at_instant(self._memory.sample, self._job.table[self._memory.position])

    def _preferred_c(self, channels: Floats) -> Floats:
        lowest_c, highest_c = self._shown_limits_c
        return np.minimum(np.maximum(self._rows(channels)[_SETPOINT_ROWS], lowest_c), highest_c)

    def _rows(self, channels: Floats) -> Floats:
        return channels[: ROWS * self._zones].reshape(ROWS, -1)

    def _within_limits(self, setpoints_c: Floats) -> Floats:
        equipment = self._job.equipment
        return np.minimum(np.maximum(setpoints_c, equipment.lowest_c), equipment.highest_c)

    def _reading(self, channels: Floats, setpoints_c: Floats, effort: Floats) -> Floats:
        """The channels, less the rows that are now part of the heat."""
        rows, totals = self._rows(channels), channels[-TOTALS:]
        rows[_SETPOINT_ROWS] = setpoints_c
        metered_kw = totals[layout.HVAC] + totals[layout.FUEL]
        rows[layout.HEAT] = zone_heat_kw(self._job.equipment, rows, effort, metered_kw)
        if self._job.ideal_cop:
            totals[layout.HVAC] = np.abs(rows[layout.HEAT]).sum() / self._job.ideal_cop
        return np.concatenate([rows[:READING_ROWS].ravel(), channels[rows.size :], [self._memory.position]])

    def _check(self, samples: Floats) -> None:
        for gauge, values in zip(self._job.gauges, samples.T, strict=True):
            if not np.isfinite(values).all():
                raise FloatingPointError(f"{gauge.name} is not a number (NaN or infinite)")
            value_c = values[-1] * gauge.scale + gauge.offset
            if gauge.unit in ("K", "degC", "degF") and not _PLAUSIBLE_C[0] < value_c < _PLAUSIBLE_C[1]:
                raise RefusalError(
                    f"gave {gauge.name} = {values[-1]:.1f}, which is plainly not a temperature in "
                    f"{gauge.unit}.\nGive its unit under [units] in the map, as K, degC or degF"
                )


def _write(instance: Instance, settings: list[Setting]) -> None:
    Ports([reference for reference, _ in settings]).write(instance, [value for _, value in settings])


def _load(job: Job) -> Instance:
    folder = Path(FMU_FOLDER).resolve()
    try:
        if job.backend == "pyfmi":
            from laxcosim.plants.fmu.pyfmi_backend import PyfmiInstance

            return PyfmiInstance(job.binary, folder)
        from laxcosim.plants.fmu.fmpy_backend import FmpyInstance

        return FmpyInstance(job.binary, folder)
    except Exception as error:
        # The system's loader names a missing library; the backends' own messages may not.
        try:
            ctypes.CDLL(str(folder / job.binary.library))
        except OSError as cause:
            raise RefusalError(
                f"could not be loaded: {str(cause).replace(str(folder), '')}.\n"
                "Install the shared library that it needs, or put that library's folder on the library path "
                "(LD_LIBRARY_PATH on Linux). If none is missing, export the FMU again on this platform"
            ) from error
        raise RefusalError(f"could not be loaded by {job.backend}: {error}") from error
