"""A model whose variables a map names: an FMU here, or one that a BOPTEST server runs."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S, LEAP_DAY, Period, Timeline
from laxcosim.errors import InputError
from laxcosim.inputs.text import read_text
from laxcosim.inputs.weather import Weather, read_weather, weather_beside
from laxcosim.plants.base import Actuation, Building, Zones
from laxcosim.plants.boptest import case as boptest
from laxcosim.plants.boptest.scenario import named_period, parse_scenario, scenario_tariff
from laxcosim.plants.fmu import mapping
from laxcosim.plants.fmu.carried_weather import carried_weather
from laxcosim.plants.fmu.case_data import completed
from laxcosim.plants.fmu.connections import CaseColumn, Source
from laxcosim.plants.fmu.description import Description
from laxcosim.plants.fmu.job import Binary, Job
from laxcosim.plants.fmu.preferred import schedule_c
from laxcosim.plants.fmu.proposal import propose_map
from laxcosim.plants.fmu.variables import is_boptest
from laxcosim.plants.fmu.wiring import Wiring

_ACTUATIONS: tuple[Actuation, ...] = ("setpoint", "power", "signal")
_WARM_UP_DAYS = 3
# An FMU has no calendar. This year has no leap day and starts on a Monday, as most models' weeks do.
_NEW_YEAR = date(2018, 1, 1)
# From 15 January.
_WINTER_WEEK = (14, 21)


class MappedBuilding(Building):
    """`variables` are further ones to read at each step, by their names in the model."""

    holds_setpoints = False

    def __init__(
        self,
        description: Description,
        *,
        map_path: Path | None,
        weather: Path | None,
        actuate: str | None,
        cop: float,
        scenario: str | None,
        variables: Sequence[str],
    ) -> None:
        self._description, self._map_path = description, map_path
        self.warnings = []
        text = self._map_text()
        with self._in_the_map():
            content = mapping.parse_content(text)
            folder = mapping.case_folder(content)
        case = self._find_case(map_path.parent / folder if map_path and folder else None)
        with self._in_the_map():
            if is_boptest(description) and "zone" not in content:
                content = mapping.overlaid(mapping.parse_content(propose_map(description, case)), content)
            self._map = mapping.checked_map(content)
            self._binary = self._choose_binary()
            self.case = case and completed(case, description, self._map)
            self.actuations = tuple(
                a for a in _ACTUATIONS if any(a in zone.inputs for zone in self._map.zone)
            )
            self._actuation = next((a for a in self.actuations if a == actuate), self.actuations[0])
            self._wiring = Wiring(description, self._map, self._actuation, cop, self.case)
        self._wiring.watch(variables)
        self.accepts_power = bool(self._wiring.equipment.most_effort.any(axis=0).all())
        self.warnings += self._wiring.warnings()
        self._choose_scenario(scenario)
        self._weather_file = self._read_weather(weather)
        carried = self._map.outdoor_temperature and not self._weather_file
        self.weather = carried_weather(description, self.case) if carried else self._weather_file
        # BOPTEST tells every controller the coming weather.
        self.has_forecast = bool(self.weather or self.case)
        if self._weather_file:
            self.utc_offset_h = self._weather_file.utc_offset_h
            self.files += (self._weather_file.path,)

    @property
    def own_period(self) -> Period:
        """The scenario's; or the whole days of the default experiment after a warm-up; or a winter week."""
        if self._named_period:
            return self._named_period
        start_s, stop_s = self._description.start_s or 0.0, self._description.stop_s or 0.0
        first, end = max(math.ceil(start_s / DAY_S), self._warm_up_days), math.floor(stop_s / DAY_S)
        if not 0 <= first < end <= 366:
            first, end = _WINTER_WEEK
        return Period((self.case.new_year if self.case else _NEW_YEAR) + timedelta(days=first), end - first)

    @property
    def zones(self) -> Zones:
        equipment = self._wiring.equipment
        skipped = {zone.name: "the map gives it no input" for zone in self._map.zone if not zone.inputs}
        return Zones(equipment.names, equipment.weights, skipped=skipped)

    def check_period(self, period: Period) -> None:
        if self.weather:
            self.weather.check(period)

    def describe(self) -> dict[str, str]:
        equipment = self._wiring.equipment
        has_pi = equipment.most_effort.any()
        facts = {
            "map": self._map_path.name if self._map_path else "from BOPTEST's conventions",
            "driven by": self._actuation + (", with laxcosim's PI thermostat" if has_pi else ""),
            "weather": self._weather_file.path.name if self._weather_file else "the FMU's own",
        }
        if self.case:
            facts |= {"test case": self.case.name, "scenario": str(self.scenario)}
        if equipment.runs_itself.all():
            facts["baseline control"] = "the model's own"
        return facts

    def job(self, period: Period) -> Job:
        """All that it takes to simulate these days."""
        fmu_map, wiring = self._map, self._wiring
        day = boptest.seconds_into_year(period.start) // DAY_S
        # Modelica's time tables hold nothing before time 0.
        warm_up_days = min(self._warm_up_days, day)
        steps_per_day = DAY_S // fmu_map.step_s
        start_s = (day - warm_up_days) * DAY_S
        table = np.empty(((warm_up_days + period.days) * steps_per_day, len(wiring.sources)))
        for source, column in wiring.sources.items():
            table[:, column] = self._series(source, period, warm_up_days)
        has_means = any(gauge.sampling in ("mean", "early") for gauge in wiring.gauges)
        return Job(
            binary=self._binary,
            snapshots=fmu_map.snapshots,
            tolerance=fmu_map.tolerance,
            start_s=start_s,
            step_s=fmu_map.step_s,
            parts=math.ceil(fmu_map.step_s / fmu_map.sample_s / 2) * (has_means and self._binary.varies_step),
            warm_up_steps=warm_up_days * steps_per_day,
            equipment=wiring.equipment,
            parameters=wiring.parameters,
            fixed_inputs=wiring.fixed_inputs,
            gauges=wiring.gauges,
            drives=wiring.drives,
            overrides=wiring.overrides,
            table=table,
            columns=wiring.columns,
            ideal_cop=wiring.ideal_cop,
            probes=list(wiring.probes),
        )

    @abstractmethod
    def _find_case(self, folder: Path | None) -> boptest.BoptestCase | None:
        """The model's BOPTEST data. `folder` is the one that the map names."""

    @abstractmethod
    def _choose_binary(self) -> Binary: ...

    def _period_named(self, case: boptest.BoptestCase, name: str) -> Period:
        return named_period(case, name)

    @property
    def _warm_up_days(self) -> int:
        default = boptest.WARM_UP_DAYS if self.case else _WARM_UP_DAYS
        return default if self._map.warm_up_days is None else self._map.warm_up_days

    def _learn(self, facts: dict[str, Any]) -> None:
        """A site's powers aim one step ahead, so they oscillate where heat is slow to reach the air."""
        self.takes_power = bool(self._wiring.equipment.effort_is_heat.all() and facts.get("answers_at_once"))
        warning = (
            "No test showed how these zones answer their input, so their PI thermostat is a cautious one, "
            f"which may lag: {', '.join(facts.get('untuned', []))}. "
            "gain_per_k and integral_time_s in the map would set it."
        )
        if facts.get("untuned") and warning not in self.warnings:
            self.warnings.append(warning)

    def _choose_scenario(self, given: str | None) -> None:
        self.scenario = scenario = parse_scenario(self._map.scenario, given)
        self._named_period = None
        if not self.case:
            if given or self._map.scenario:
                raise InputError(
                    f"A scenario needs a BOPTEST test case's data, and {self._description.path} has none.\n"
                    "Put the test case's Resources folder and JSON files beside the FMU, or name their "
                    "folder as test_case in the map."
                )
            return
        self.files += self.case.files
        self.tariff = scenario_tariff(self.case, scenario)
        if scenario.time_period:
            self._named_period = self._period_named(self.case, scenario.time_period)

    def _series(self, source: Source, period: Period, warm_up_days: int) -> Floats:
        step_s = self._map.step_s
        whole = Period(period.start - timedelta(days=warm_up_days), warm_up_days + period.days)
        if isinstance(source, CaseColumn):
            assert self.case
            starts_s = boptest.seconds_into_year(whole.start) + np.arange(0.0, whole.days * DAY_S, step_s)
            return self.case.columns[source.name].at(starts_s) + source.offset
        if not isinstance(source, str):
            return schedule_c(source, Timeline(whole, step_s).wall)
        assert self.weather
        if self.skips_leap_day and any(
            (day.month, day.day) == LEAP_DAY for day in whole.dates()[:warm_up_days]
        ):
            whole = Period(whole.start - timedelta(days=1), whole.days)
        try:
            return self.weather.series(source, Timeline(whole, step_s))
        except InputError:
            # A file that lacks the days before the run warms up on the first day, as EnergyPlus does.
            scored = self.weather.series(source, Timeline(period, step_s))
            return np.concatenate([np.tile(scored[: DAY_S // step_s], warm_up_days), scored])

    @contextmanager
    def _in_the_map(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            where = self._map_path or f"proposed for {self._description.path}"
            raise InputError(f"In the map {where}: {error}") from None

    def _map_text(self) -> str:
        path = self._description.path
        if self._map_path:
            self.files += (self._map_path,)
            return read_text(self._map_path, what="map", max_bytes=mapping.MOST_BYTES, warnings=self.warnings)
        if not is_boptest(self._description):
            raise InputError(
                f"{path} needs a map of its variables, and {path.stem}.toml is not beside it.\n"
                f"`laxcosim inspect {path}` proposes one. Save it there, or name it with --map."
            )
        self.warnings.append(f"{path.name} is mapped by BOPTEST's conventions; `laxcosim inspect` shows how.")
        return ""

    def _read_weather(self, given: Path | None) -> Weather | None:
        path = self._description.path
        if not self._wiring.reads_weather:
            if given:
                self.warnings.append(f"{path.name} carries its own weather, so {given.name} is not used.")
            return None
        named = [self._map_path.parent / self._map.weather] if self._map_path and self._map.weather else []
        found = [given] if given else named or weather_beside(path)
        if len(found) != 1:
            raise InputError(
                f"The map of {path} feeds its inputs from a weather file, and "
                f"{'several lie' if found else 'none lies'} beside it.\nName an EPW file with -w."
            )
        return read_weather(found[0])
