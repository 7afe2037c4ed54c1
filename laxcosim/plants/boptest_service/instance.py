"""A run on the server, behind the calls that a simulation makes of an FMU."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from laxcosim.plants.boptest.scenario import Scenario
from laxcosim.plants.boptest_service.catalogue import numbers, reading
from laxcosim.plants.boptest_service.connection import ServerError
from laxcosim.plants.boptest_service.session import SLOW_STEPS, Session
from laxcosim.plants.fmu.backend import Instance

# The type of a reference that stands for a variable's mean over the latest step.
MEAN = "Mean"


class ServedInstance(Instance):
    """`names` are the variables' by number. The server runs the warm-up, under the model's own controller.

    A scenario that names a period starts the run there, as BOPTEST's published results do.
    """

    def __init__(
        self, session: Session, names: Sequence[str], scenario: Scenario, step_s: int, warm_up_s: int
    ) -> None:
        self._session, self._names, self._scenario = session, names, scenario
        self._step_s, self._warm_up_s = step_s, warm_up_s
        self._inputs: dict[str, float] = {}
        self._latest: dict[str, Any] = {}
        self._span_s: tuple[float, float] | None = None

    def get(self, kind: str, references: list[int]) -> Sequence[float]:
        names = [self._names[number] for number in references]
        if kind == MEAN and self._span_s:
            return self._means(names, *self._span_s)
        with reading(self._session, "advance"):
            return numbers([self._latest[name] for name in names]).tolist()

    def set(self, kind: str, references: list[int], values: list[Any]) -> None:
        self._inputs |= {self._names[at]: float(value) for at, value in zip(references, values, strict=True)}

    def enter_initialization(self, start_s: float, stop_s: float | None, tolerance: float | None) -> None:
        call = self._session.call
        call("PUT", "step", {"step": self._step_s})
        chosen = {key: value for key, value in self._scenario._asdict().items() if value}
        started = call("PUT", "scenario", chosen, steps=SLOW_STEPS).get("time_period")
        if not self._scenario.time_period:
            times = {"start_time": start_s, "warmup_period": self._warm_up_s}
            started = call("PUT", "initialize", times, steps=SLOW_STEPS)
        self._arrive(started, start_s)

    def exit_initialization(self) -> None:
        """The server has initialized the model already."""

    def do_step(self, from_s: float, step_s: float) -> None:
        self._arrive(self._session.call("POST", "advance", self._inputs), from_s + step_s)
        self._span_s = from_s, from_s + step_s

    def free(self, *, terminate: bool) -> None:
        """The test goes on, for the next run."""

    def _arrive(self, measurements: Any, time_s: float) -> None:
        with reading(self._session, "advance"):
            reached_s = float(measurements["time"])
        if abs(reached_s - time_s) > 1e-3:
            self._session.close()
            raise ServerError(
                f"The test on {self._session.address.server} is at {reached_s:.0f} s, and should be at "
                f"{time_s:.0f} s.\nCheck that nothing else drives it, and run again."
            )
        self._latest = measurements

    def _means(self, names: list[str], from_s: float, to_s: float) -> list[float]:
        """From the server's own samples, since a step's answer holds only the values at its end."""
        asked = {"point_names": list(dict.fromkeys(names)), "start_time": from_s, "final_time": to_s}
        results = self._session.call("PUT", "results", asked)
        with reading(self._session, "results"):
            time_s = numbers(results["time"])
            if not (span_s := time_s[-1] - time_s[0]) > 0:
                raise ValueError("no span of time")
            return [float(np.trapezoid(numbers(results[name]), time_s)) / span_s for name in names]
