"""Reads an FMU's variables into channels and writes its inputs, with one call for each type of variable."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.plants.fmu.backend import Instance
from laxcosim.plants.fmu.job import ROWS, TOTALS, Job, Reference

_CASTS: dict[str, Any] = {"Real": float, "Float64": float, "Float32": float, "Boolean": bool, "String": str}


class Ports:
    """Some of an FMU's variables, in a fixed order."""

    def __init__(self, references: Sequence[Reference]) -> None:
        self._count = len(references)
        self._groups: dict[str, tuple[list[int], list[int]]] = {}
        for place, (kind, number) in enumerate(references):
            places, numbers = self._groups.setdefault(kind, ([], []))
            places.append(place)
            numbers.append(number)

    def read(self, instance: Instance) -> Floats:
        if len(self._groups) == 1:
            [(kind, (_, numbers))] = self._groups.items()
            return np.array(instance.get(kind, numbers), dtype=float)
        values = np.empty(self._count)
        for kind, (places, numbers) in self._groups.items():
            values[places] = instance.get(kind, numbers)
        return values

    def write(self, instance: Instance, values: Sequence[Any]) -> None:
        for kind, (places, numbers) in self._groups.items():
            cast = _CASTS.get(kind, round)
            instance.set(kind, numbers, [cast(values[place]) for place in places])


class Gauges(Ports):
    """Turns the samples of a step into its channels.

    A mean is Radau's two-point rule on each part of the step: 3/4 of the value a third of the way in, and
    1/4 of that at its end. It is exact for a parabola, and leaves out the step's first instant, at which a
    co-simulation FMU still shows the last command.
    """

    def __init__(self, job: Job) -> None:
        super().__init__([gauge.reference for gauge in job.gauges])
        part_s = job.step_s / max(job.parts, 1)
        shares, weights = ((1 / 3, 1.0), (0.75, 0.25)) if job.parts else ((1.0,), (1.0,))
        self.times_s = [(part + share) * part_s for part in range(max(job.parts, 1)) for share in shares]
        self.times_s[-1] = job.step_s
        # The first sample is the last of the step before.
        one = np.eye(len(self.times_s) + 1)
        rules = {
            "end": one[-1],
            "early": one[1],
            "rate": (one[-1] - one[0]) / job.step_s,
            "mean": np.append(0.0, np.resize(weights, len(self.times_s))) / max(job.parts, 1),
        }
        self._weights = np.array([rules[gauge.sampling] * gauge.scale for gauge in job.gauges]).T
        self._instant_weights = self._weights.sum(axis=0)
        self._offsets = np.array([gauge.offset for gauge in job.gauges])
        self._size = ROWS * len(job.equipment.names) + len(job.probes) + TOTALS
        channels = [gauge.channel for gauge in job.gauges] + [channel for _, channel in job.columns]
        self._channels = np.array(channels) % self._size
        self._columns = np.array([column for column, _ in job.columns], dtype=int)

    def over_step(self, samples: Floats, row: Floats) -> Floats:
        return self._fill(np.einsum("sg,sg->g", samples, self._weights), row)

    def at_instant(self, sample: Floats, row: Floats) -> Floats:
        return self._fill(sample * self._instant_weights, row)

    def _fill(self, values: Floats, row: Floats) -> Floats:
        terms = np.concatenate([values + self._offsets, row[self._columns]])
        return np.bincount(self._channels, terms, self._size).astype(float, copy=False)


class Drives(Ports):
    def __init__(self, job: Job) -> None:
        super().__init__([drive.reference for drive in job.drives] + job.overrides)
        self._flags = len(job.overrides)
        self._sources = np.array([drive.source for drive in job.drives])
        self._scale, self._offset, self._lowest, self._highest = np.array([one[2:] for one in job.drives]).T

    def apply(self, instance: Instance, sources: Floats, *, override: bool) -> None:
        wanted = sources[self._sources] * self._scale + self._offset
        values = np.minimum(np.maximum(wanted, self._lowest), self._highest)
        self.write(instance, values.tolist() + [override] * self._flags)
