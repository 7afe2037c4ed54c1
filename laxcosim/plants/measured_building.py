"""An RC model that was fitted to a trace, run on what that trace logged: weather, setpoints and gains."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.history import History
from laxcosim.inputs.weather import Weather
from laxcosim.plants.rc import Conditions
from laxcosim.plants.rc_building import RcBuilding


class Comparison(NamedTuple):
    """The heat, and the heat removed, over the steps of a period that the trace measured."""

    period: Period
    baseline_kwh: float
    measured_kwh: float


@dataclass(eq=False, kw_only=True)
class MeasuredBuilding(RcBuilding):
    """With no `weather`, it lives the trace's own days again. With one, it repeats their typical week."""

    weather: Weather | None  # type: ignore[assignment]
    history: History
    # Each zone's number in the history.
    numbers: tuple[int, ...]
    comparison: Comparison | None = None

    def __post_init__(self) -> None:
        self.utc_offset_h = (self.weather or self.history.timeline).utc_offset_h

    @property
    def own_period(self) -> Period:
        return super().own_period if self.weather else self.history.longest_period

    def check_period(self, period: Period) -> None:
        (self.weather or self.history).check(period)

    def describe(self) -> dict[str, str]:
        facts = super().describe() if self.weather else {"engine": "RC model", "weather": "the trace's own"}
        if found := self.comparison:
            facts["baseline heat kwh"] = f"{found.baseline_kwh:.1f}"
            facts["measured heat kwh"] = f"{found.measured_kwh:.1f}"
        return facts

    def timeline(self, period: Period) -> Timeline:
        if self.weather:
            return super().timeline(period)
        steps, own = Timeline(period, self.step_s, self.utc_offset_h), self.history.timeline
        return replace(steps, daylight_saving=np.asarray(own.wall > own.standard)[self.history.rows(steps)])

    def conditions(self, timeline: Timeline) -> Conditions:
        usual, history = super().conditions(timeline), self.history
        series = history.typical if self.weather else history.series

        def by_zone(name: str, others: Floats) -> Floats:
            values = np.array(np.broadcast_to(others, (timeline.steps, len(self.numbers))))
            for zone, number in enumerate(self.numbers):
                if f"{name}_{number}" in history.columns:
                    values[:, zone] = series(f"{name}_{number}", timeline)
            return values

        # A thermostat logs both setpoints, even where one side has no equipment.
        heats, cools = self.capacity_kw > 0
        cooling_c = np.where(cools, by_zone("cooling_c", np.asarray(usual.cooling_c)), usual.cooling_c)
        heating_c = np.where(heats, by_zone("heating_c", np.asarray(usual.heating_c)), usual.heating_c)
        return usual._replace(
            occupancy=by_zone("occupancy", np.asarray(usual.occupancy)),
            heating_c=np.minimum(heating_c, cooling_c),
            cooling_c=cooling_c,
        )

    def outdoors(self, column: str, timeline: Timeline) -> Floats:
        return (self.weather or self.history).series(column, timeline)

    def logged(self, *names: str) -> bool:
        """Whether the history holds any of these columns for any zone."""
        return any(f"{name}_{number}" in self.history.columns for name in names for number in self.numbers)

    def compare(self, period: Period) -> Comparison:
        """Run the thermostats over these days of the trace."""
        plant = self.plant(period)
        plant.reset()
        baseline_kw = np.array([plant.step(None).heat_kw for _ in range(plant.steps)])
        columns = self.history.columns.reindex(columns=[f"heat_kw_{number}" for number in self.numbers])
        measured_kw = columns.to_numpy()[self.history.rows(plant.timeline)]
        known = np.isfinite(measured_kw)
        return Comparison(
            period,
            *(float(np.abs(one[known]).sum()) * plant.timeline.step_h for one in (baseline_kw, measured_kw)),
        )
