"""Moves an FMU through time: by its own solver in co-simulation, and by CVode in model exchange."""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from laxcosim.plants.fmu.backend import FmiInstance, Instance
from laxcosim.plants.fmu.job import Job

_TOLERANCE = 1e-6
_INSTANT_S = 1e-6
_MOST_EVENT_ROUNDS = 1000


class CoSimulation:
    next_event_s = math.inf

    def __init__(self, instance: Instance, job: Job) -> None:
        self._instance = instance

    @staticmethod
    def stop_s(job: Job) -> float | None:
        """FMUs from EnergyPlus need a stop time, a whole number of days away."""
        return job.start_s + len(job.table) * job.step_s

    def begin_inputs(self) -> None:
        """Inputs may be set between any two steps."""

    def end_inputs(self, time_s: float) -> None:
        """The FMU's own solver takes note of them."""

    def advance(self, from_s: float, to_s: float) -> None:
        self._instance.do_step(from_s, to_s - from_s)


class ModelExchange:
    """CVode starts afresh at each step, so the FMU's state and `next_event_s` are all there is to save."""

    def __init__(self, instance: Instance, job: Job) -> None:
        from fmpy.sundials import CVodeSolver

        assert isinstance(instance, FmiInstance)
        self._instance = instance
        tolerance = job.tolerance or _TOLERANCE
        self._settle()
        self._failure: Exception | None = None
        guarded = self._guarded

        class Solver(CVodeSolver):
            # A positive status lets CVode try a shorter step. The root function has no such second chance.
            f = guarded(CVodeSolver.f, status=1)
            g = guarded(CVodeSolver.g, status=-1)

        self._solver = Solver(
            nx=job.binary.states,
            nz=job.binary.event_indicators,
            get_x=instance.get_states,
            set_x=instance.set_states,
            get_dx=instance.get_derivatives,
            get_z=instance.get_indicators,
            get_nominals=instance.get_nominals,
            set_time=instance.set_time,
            input=SimpleNamespace(apply=lambda time_s: None),
            startTime=job.start_s,
            maxStep=job.step_s,
            relativeTolerance=tolerance,
            maxNumSteps=100_000,
        )

    @staticmethod
    def stop_s(job: Job) -> float | None:
        """The solver looks beyond the end of a step, which an FMU that has a stop time may refuse."""
        return None

    def begin_inputs(self) -> None:
        """A change of inputs is an event."""
        self._instance.enter_event_mode()

    def end_inputs(self, time_s: float) -> None:
        self._settle()
        self._solver.reset(time_s)

    def advance(self, from_s: float, to_s: float) -> None:
        time_s = from_s
        while to_s - time_s > _INSTANT_S:
            timed_s = self.next_event_s if self.next_event_s > time_s else math.inf
            crossed = False
            if timed_s - time_s <= _INSTANT_S:
                time_s = timed_s
            else:
                try:
                    crossed, _, time_s = self._solver.step(time_s, min(to_s, timed_s))
                except RuntimeError as error:
                    raise self._failure or error from None
            self._failure = None
            self._instance.set_time(time_s)
            asks_event, asks_end = self._instance.complete_step()
            if asks_end:
                raise RuntimeError("it asked to end the simulation")
            if crossed or asks_event or time_s >= timed_s:
                self.begin_inputs()
                self.end_inputs(time_s)

    def _settle(self) -> None:
        for _ in range(_MOST_EVENT_ROUNDS):
            events = self._instance.update_discrete_states()
            if events.end_simulation:
                raise RuntimeError("it asked to end the simulation")
            if not events.need_another_round:
                self.next_event_s = events.next_time_s
                self._instance.enter_continuous_time_mode()
                return
        raise RuntimeError("its events set one another off without end")

    def _guarded(self, function: Callable[..., int], status: int) -> Callable[..., int]:
        """ctypes would print an exception in a callback, and let CVode go on with stale numbers."""

        def callback(*arguments: Any) -> int:
            try:
                return function(*arguments)
            except Exception as error:
                self._failure = error
                return status

        return callback
