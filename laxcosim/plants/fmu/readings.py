"""Turns commands into a simulation's numbers, and its numbers into readings and KPIs."""

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.plants.base import Command, Power, Reading
from laxcosim.plants.boptest.case import BoptestCase
from laxcosim.plants.boptest.kpis import compute_kpis
from laxcosim.plants.boptest.scenario import Scenario
from laxcosim.plants.fmu.job import READING_ROWS, TOTALS, Job

_NO_COMMAND = np.empty(0)


class Readings:
    """Those of one plant. It keeps the probes of each step, which a branch overwrites only from its start."""

    def __init__(self, job: Job, case: BoptestCase | None, scenario: Scenario) -> None:
        self._job, self._case, self._scenario = job, case, scenario
        self._zones = len(job.equipment.names)
        self._probed = np.zeros((len(job.table) - job.warm_up_steps + 1, len(job.probes)))
        self._steps = 0
        self._always_occupied = ~job.equipment.has_occupancy

    def encode(self, command: Command) -> Floats:
        """No numbers, or a row of powers, or two rows of setpoints."""
        if command is None:
            return _NO_COMMAND
        if isinstance(command, Power) and not self._job.equipment.most_effort.any(axis=0).all():
            raise TypeError("Send setpoints: the model is not actuated by power or a signal.")
        values = np.empty((len(command), self._zones))
        for row, field in zip(values, command, strict=True):
            row[:] = field
        return values

    def decode(self, values: Floats) -> Reading:
        """From what `Simulation.step` returns."""
        end = READING_ROWS * self._zones
        temperature_c, heat_kw, heating_c, cooling_c, occupancy = (
            values[:end].reshape(READING_ROWS, -1).copy()
        )
        hvac_kw, other_kw, fuel_kw, outdoor_c, solar_kw_m2, position = values[-TOTALS - 1 :].tolist()
        self._steps = int(position) - self._job.warm_up_steps
        self._probed[self._steps] = values[end : -TOTALS - 1]
        return Reading(
            temperature_c=temperature_c,
            heat_kw=heat_kw,
            heating_c=heating_c,
            cooling_c=cooling_c,
            occupancy=occupancy,
            hvac_kw=hvac_kw,
            facility_kw=hvac_kw + other_kw,
            fuel_kw=fuel_kw,
            outdoor_c=outdoor_c,
            solar_kw_m2=solar_kw_m2,
            occupied=((occupancy > 0) | self._always_occupied).astype(float),
        )

    def variables(self) -> dict[str, float]:
        """The variables that the user asked for, at the latest reading and in the model's own units."""
        latest = zip(self._job.probes, self._probed[self._steps].tolist(), strict=True)
        return {probe.name: value for probe, value in latest if not probe.is_scored}

    def kpis(self) -> dict[str, float]:
        """BOPTEST's, up to the latest reading. Empty for a model with no test case."""
        job = self._job
        if not (self._case and self._steps):
            return {}
        columns = zip(job.probes, self._probed[: self._steps + 1].T, strict=True)
        outputs = {probe.name: column for probe, column in columns if probe.is_scored}
        start_s = job.start_s + job.warm_up_steps * job.step_s
        return compute_kpis(self._case, self._scenario, outputs, start_s, job.step_s)
