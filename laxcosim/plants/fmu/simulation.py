"""One run of an FMU from the start of its warm-up: commands in, readings out."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.errors import LaxcosimError
from laxcosim.plants.fmu import job as layout
from laxcosim.plants.fmu.backend import FmiInstance, Instance, RefusalError
from laxcosim.plants.fmu.heat import zone_heat_kw
from laxcosim.plants.fmu.job import CO_SIMULATION, READING_ROWS, ROWS, TOTALS, Job, Setting
from laxcosim.plants.fmu.ports import Drives, Gauges, Ports
from laxcosim.plants.fmu.signal_curve import SignalCurve
from laxcosim.plants.fmu.solvers import CoSimulation, ModelExchange
from laxcosim.plants.fmu.thermostat import SIDES, Thermostat

_SETPOINT_ROWS = slice(layout.HEATING_SETPOINT, layout.COOLING_SETPOINT + 1)
_PLAUSIBLE_C = (-70.0, 65.0)


class Memory(NamedTuple):
    """All that a run holds outside the FMU."""

    position: int
    sample: Floats
    integral: Floats
    curve: SignalCurve


class Simulation:
    """`load` gives a new instance of the model, and `on_step` is told its time before each step.

    With no thermostat, steps must give the effort.
    """

    def __init__(
        self,
        job: Job,
        load: Callable[[], Instance],
        thermostat: Thermostat | None = None,
        on_step: Callable[[float], None] = lambda time_s: None,
    ) -> None:
        self._job, self._load, self._thermostat, self._on_step = job, load, thermostat, on_step
        self._gauges, self._drives = Gauges(job), Drives(job)
        equipment = job.equipment
        self._zones = len(equipment.names)
        self._idle = np.zeros(self._zones)
        # That of the latest step.
        self.effort = self._idle
        self._own_effort = equipment.runs_itself & equipment.most_effort.any(axis=0)
        self._has_own_effort = bool(self._own_effort.any())
        self._most_signal = np.where(equipment.effort_is_heat, 0.0, equipment.most_effort)
        self._has_signal = bool(self._most_signal.any())
        self._heat_is_measured = bool(equipment.heat_is_measured.all())
        # A range that is never sent need not lie within the input's limits.
        unsent = equipment.runs_itself & equipment.has_input
        self._shown_limits_c = (
            np.where(unsent, -np.inf, equipment.lowest_c),
            np.where(unsent, np.inf, equipment.highest_c),
        )
        self._instance = load()
        # False from an error on, which leaves the instance fit only to be freed.
        self._is_sound = True
        integral = thermostat.first_integral if thermostat else np.zeros((2, self._zones))
        self._memory = Memory(
            0, np.zeros(len(job.gauges)), integral, SignalCurve(*np.zeros((3, 2, self._zones)))
        )
        try:
            solver = CoSimulation if job.binary.interface == CO_SIMULATION else ModelExchange
            self._initialize(solver.stop_s(job))
            self._solver: CoSimulation | ModelExchange = solver(self._instance, job)
            self._memory = self._memory._replace(sample=self._gauges.read(self._instance))
        except LaxcosimError:
            raise
        except Exception as error:
            raise RefusalError(f"could not be initialized: {error}") from error

    def first_reading(self) -> Floats:
        now = self._now()
        return self._reading(now, self._preferred_c(now), self._idle)

    def preferred_c(self) -> Floats:
        """The range for the coming step, 2 × zones."""
        return self._preferred_c(self._now())

    def obey(self, command: Floats) -> Floats:
        """Take a step under no numbers, or a power for each zone, or two setpoints for each."""
        if command.size == 2 * self._zones:
            return self.step(command.reshape(2, -1))
        if not command.size:
            return self.step()
        heat_kw = command.ravel()
        heating, cooling = self._memory.curve.signal(heat_kw) * self._most_signal
        return self.step(effort=np.where(self._job.equipment.effort_is_heat, heat_kw, heating - cooling))

    def step(self, setpoints_c: Floats | None = None, effort: Floats | None = None) -> Floats:
        """Take a step, and return the reading's channels and the count of steps so far.

        Setpoints are 2 × zones. With neither command, the zones have their baseline control.
        """
        commanded = setpoints_c is not None or effort is not None
        position, sample, integral, curve = self._memory
        time_s, row = self._job.start_s + position * self._job.step_s, self._job.table[position]
        self._on_step(time_s)
        held_c = self.preferred_c() if setpoints_c is None else self._within_limits(setpoints_c)
        if self._thermostat:
            effort = self._thermostat.effort(self._now()[: self._zones], held_c, integral, effort)
        elif effort is None:
            effort = self._idle
        samples = self._advance(time_s, sample, np.concatenate([held_c.ravel(), effort, row]), commanded)
        channels = self._gauges.over_step(samples, row)
        if self._has_own_effort and not commanded:
            effort = np.where(self._own_effort, self._rows(channels)[layout.OWN_EFFORT], effort)
        if self._thermostat:
            integral = self._thermostat.follow(integral, effort)
        self._memory, self.effort = Memory(position + 1, samples[-1], integral, curve), effort
        if position == 0 or not math.isfinite(sum(channels.tolist())):
            self._check(samples[1:])
        reading = self._reading(
            channels, self._preferred_c(channels) if setpoints_c is None else held_c, effort
        )
        if self._has_signal:
            signal = SIDES * effort / np.where(self._most_signal, self._most_signal, np.inf)
            self._memory = self._memory._replace(curve=curve.after(signal, self._rows(channels)[layout.HEAT]))
        return reading

    def save(self) -> Any:
        assert isinstance(self._instance, FmiInstance)
        self._is_sound = False
        state = self._instance.save()
        self._is_sound = True
        return state, self._solver.next_event_s, self._memory

    def restore(self, saved: Any) -> None:
        assert isinstance(self._instance, FmiInstance)
        state, self._solver.next_event_s, self._memory = saved
        self._is_sound = False
        self._instance.restore(state)
        self._is_sound = True

    def close(self) -> None:
        self._instance.free(terminate=self._is_sound)

    def _advance(self, time_s: int, sample: Floats, sources: Floats, commanded: bool) -> Floats:
        """Set the inputs, and simulate a step. Returns `sample` and the step's own samples, as rows."""
        instance, solver, times_s = self._instance, self._solver, self._gauges.times_s
        self._is_sound = False
        solver.begin_inputs()
        self._drives.apply(instance, sources, override=commanded)
        solver.end_inputs(time_s)
        samples, reached_s = np.empty((len(times_s) + 1, len(sample))), float(time_s)
        samples[0] = sample
        for number, offset_s in enumerate(times_s, start=1):
            solver.advance(reached_s, time_s + offset_s)
            reached_s = time_s + offset_s
            samples[number] = self._gauges.read(instance)
        self._is_sound = True
        return samples

    def _initialize(self, stop_s: float | None) -> None:
        """FMI 2 takes inputs in initialization mode, and a strict FMU refuses them sooner. But others solve
        their initial equations as they enter that mode, so each is first offered its inputs before it too.
        """
        job = self._job
        sources = np.concatenate([self.preferred_c().ravel(), self._idle, job.table[0]])

        def set_inputs() -> None:
            _write(self._instance, job.fixed_inputs)
            self._drives.apply(self._instance, sources, override=False)

        _write(self._instance, job.parameters)
        try:
            set_inputs()
        except Exception:
            self._instance.free(terminate=False)
            self._instance = self._load()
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
        rows[layout.HEAT] -= np.abs(rows[layout.COOLING])
        if not self._heat_is_measured:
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
