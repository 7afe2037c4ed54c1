"""A plant's readings over a period, as arrays."""

from collections.abc import Callable

import numpy as np

from laxcosim.plants.base import Command, Plant, Reading
from laxcosim.progress import Advance

# A `Reading` whose every field has the steps on a new first axis.
Trace = Reading
# Readings are kept as they come and copied this many zone steps at once, which is faster than singly.
_COPIED_AT_ONCE = 4096


class Recorder:
    """With `listed`, it keeps only the first so many zones."""

    def __init__(self, steps: int, listed: int | None = None) -> None:
        self._steps, self._listed = steps, listed
        self._columns: list[np.ndarray] = []
        # By step. A later reading of a step takes the place of an earlier one.
        self._waiting: dict[int, Reading] = {}

    def add(self, step: int, reading: Reading) -> None:
        size = reading.temperature_c.size
        if self._listed and self._listed < len(reading.temperature_c):
            reading = Reading._make(one[: self._listed] if np.ndim(one) else one for one in reading)  # type: ignore[index]
        self._waiting[step] = reading
        if len(self._waiting) * size >= _COPIED_AT_ONCE:
            self._copy()

    @property
    def trace(self) -> Trace:
        """The readings so far, and zeros for the steps to come."""
        self._copy()
        return Reading(*self._columns)

    def _copy(self) -> None:
        if self._waiting:
            steps, fields = np.array(list(self._waiting)), list(zip(*self._waiting.values(), strict=True))
            self._columns = self._columns or [np.zeros((self._steps, *np.shape(one[0]))) for one in fields]
            for column, values in zip(self._columns, fields, strict=True):
                column[steps] = values
            self._waiting = {}


def record(
    plant: Plant,
    command: Callable[[int], Command] = lambda _: None,
    advance: Advance | None = None,
    listed: int | None = None,
) -> Trace:
    """Run a whole period without feedback: by default, under the building's own thermostats."""
    recorder = Recorder(plant.steps, listed)
    plant.reset()
    for step, reading in enumerate(plant.play(map(command, range(plant.steps)))):
        recorder.add(step, reading)
        if advance:
            advance(1 / plant.steps)
    return recorder.trace


def cut(trace: Trace, steps: slice) -> Trace:
    return Reading(*(np.asarray(column)[steps] for column in trace))


def join(traces: list[Trace]) -> Trace:
    return Reading(*(np.concatenate(columns) for columns in zip(*traces, strict=True)))
