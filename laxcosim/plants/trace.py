"""A plant's readings over a period, as arrays."""

from collections.abc import Callable

import numpy as np

from laxcosim.plants.base import Command, Plant, Reading
from laxcosim.progress import Advance

# A `Reading` whose every field has the steps on a new first axis.
Trace = Reading


class Recorder:
    """With `listed`, it keeps only the first so many zones."""

    def __init__(self, steps: int, listed: int | None = None) -> None:
        self._steps, self._listed = steps, listed
        self._columns: list[np.ndarray] = []

    def add(self, step: int, reading: Reading) -> None:
        if self._listed and self._listed < len(reading.temperature_c):
            reading = Reading._make(one[: self._listed] if np.ndim(one) else one for one in reading)  # type: ignore[index]
        if not self._columns:
            self._columns = [np.zeros((self._steps, *np.shape(value))) for value in reading]
        for column, value in zip(self._columns, reading, strict=True):
            column[step] = value

    @property
    def trace(self) -> Trace:
        return Reading(*self._columns)


def record(
    plant: Plant,
    command: Callable[[int], Command] = lambda _: None,
    advance: Advance | None = None,
    listed: int | None = None,
) -> Trace:
    """Run a whole period without feedback: by default, under the building's own thermostats."""
    recorder = Recorder(plant.steps, listed)
    plant.reset()
    for step in range(plant.steps):
        recorder.add(step, plant.step(command(step)))
        if advance:
            advance(1 / plant.steps)
    return recorder.trace


def cut(trace: Trace, steps: slice) -> Trace:
    return Reading(*(np.asarray(column)[steps] for column in trace))


def join(traces: list[Trace]) -> Trace:
    return Reading(*(np.concatenate(columns) for columns in zip(*traces, strict=True)))
