"""A user's FMU with its map, and its weather if it takes any."""

import importlib.util
import math
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S, LEAP_DAY, Period, Timeline
from laxcosim.errors import InputError
from laxcosim.inputs.text import read_text
from laxcosim.inputs.weather import Weather, read_weather, weather_beside
from laxcosim.plants.base import DEFAULT_COP, Actuation, Building, Zones
from laxcosim.plants.fmu import mapping
from laxcosim.plants.fmu.description import read_description
from laxcosim.plants.fmu.job import CO_SIMULATION, MODEL_EXCHANGE, Binary, Job
from laxcosim.plants.fmu.plant import FmuPlant
from laxcosim.plants.fmu.preferred import Edge, schedule_c
from laxcosim.plants.fmu.proposal import is_boptest, propose_map
from laxcosim.plants.fmu.wiring import Wiring
from laxcosim.plants.remote import STEP_LIMIT_S

_ACTUATIONS: tuple[Actuation, ...] = ("setpoint", "power", "signal")
# An FMU has no calendar. This year has no leap day and starts on a Monday, as most models' weeks do.
_NEW_YEAR = date(2018, 1, 1)
_WINTER_WEEK = Period(date(2018, 1, 15), 7)


class FmuBuilding(Building):
    holds_setpoints = False

    def __init__(
        self,
        path: Path,
        *,
        map_path: Path | None = None,
        weather: Path | None = None,
        actuate: str | None = None,
        backend: str = "fmpy",
        cop: float = DEFAULT_COP,
        step_limit_s: float = STEP_LIMIT_S,
    ) -> None:
        self.name, self.files, self.warnings = path.stem, (path,), []
        self._backend, self._step_limit_s = backend, step_limit_s
        if backend == "pyfmi" and not importlib.util.find_spec("pyfmi"):
            raise InputError(
                "--fmi-backend pyfmi needs PyFMI, which is not installed.\n"
                "Run `conda install -c conda-forge pyfmi`, or leave the option out to use FMPy."
            )
        self._description = read_description(path)
        # With no binary for this platform, there is no point in asking for a map.
        self._description.binary(None)
        self._map_path = map_path or map_beside(path)
        text = self._map_text()
        try:
            self._map = mapping.parse_map(text)
            self._binary = self._choose_binary()
            self.actuations = tuple(
                a for a in _ACTUATIONS if any(a in zone.inputs for zone in self._map.zone)
            )
            self._actuation = next((a for a in self.actuations if a == actuate), self.actuations[0])
            self._wiring = Wiring(self._description, self._map, self._actuation, cop)
        except InputError as error:
            where = f"the map {self._map_path}" if self._map_path else f"the map proposed for {path}"
            raise InputError(f"In {where}: {error}") from None
        self.warnings += self._wiring.warnings()
        self.weather = self._read_weather(weather)
        self.has_forecast = self.weather is not None
        if self.weather:
            self.utc_offset_h = self.weather.utc_offset_h
            self.files += (self.weather.path,)

    @property
    def own_period(self) -> Period:
        """The whole days of the default experiment that leave room for a warm-up, or else a winter week."""
        start_s, stop_s = self._description.start_s or 0.0, self._description.stop_s or 0.0
        first, end = max(math.ceil(start_s / DAY_S), self._map.warm_up_days), math.floor(stop_s / DAY_S)
        if not 0 <= first < end <= 366:
            return _WINTER_WEEK
        return Period(_NEW_YEAR + timedelta(days=first), end - first)

    def check_period(self, period: Period) -> None:
        if self.weather:
            self.weather.check(period)

    def describe(self) -> dict[str, str]:
        description = self._description
        tool = f", from {description.tool}" if description.tool else ""
        has_pi = self._wiring.equipment.most_effort.any()
        return {
            "engine": f"FMI {description.fmi_version} {self._binary.interface}{tool}, run by {self._backend}",
            "map": self._map_path.name if self._map_path else "from BOPTEST's conventions",
            "driven by": self._actuation + (", with laxcosim's PI thermostat" if has_pi else ""),
            "weather": self.weather.path.name if self.weather else "the FMU's own",
        }

    def plant(self, period: Period, outputs: Path | None = None) -> FmuPlant:
        equipment = self._wiring.equipment
        skipped = {zone.name: "the map gives it no input" for zone in self._map.zone if not zone.inputs}
        zones = Zones(equipment.names, equipment.weights, skipped=skipped)
        return FmuPlant(
            self._description.path,
            period,
            self.job(period),
            zones,
            limit_s=self._step_limit_s,
            tell=self._learn,
        )

    def job(self, period: Period) -> Job:
        fmu_map, wiring = self._map, self._wiring
        day = period.start.timetuple().tm_yday - 1
        # Modelica's time tables hold nothing before time 0.
        warm_up_days = min(fmu_map.warm_up_days, day)
        steps_per_day = DAY_S // fmu_map.step_s
        table = np.empty(((warm_up_days + period.days) * steps_per_day, len(wiring.sources)))
        for source, column in wiring.sources.items():
            table[:, column] = self._series(source, period, warm_up_days)
        has_means = any(gauge.sampling in ("mean", "early") for gauge in wiring.gauges)
        return Job(
            binary=self._binary,
            backend=self._backend,
            snapshots=fmu_map.snapshots,
            tolerance=fmu_map.tolerance,
            start_s=(day - warm_up_days) * DAY_S,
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
        )

    def _learn(self, facts: dict[str, Any]) -> None:
        """A site's powers aim one step ahead, so they oscillate where heat is slow to reach the air."""
        self.takes_power = bool(self._wiring.equipment.effort_is_heat.all() and facts["answers_at_once"])

    def _series(self, source: Edge, period: Period, warm_up_days: int) -> Floats:
        whole = Period(period.start - timedelta(days=warm_up_days), warm_up_days + period.days)
        if not isinstance(source, str):
            return schedule_c(source, Timeline(whole, self._map.step_s).wall)
        assert self.weather
        if self.skips_leap_day and any(
            (day.month, day.day) == LEAP_DAY for day in whole.dates()[:warm_up_days]
        ):
            whole = Period(whole.start - timedelta(days=1), whole.days)
        try:
            return self.weather.series(source, Timeline(whole, self._map.step_s))
        except InputError:
            # A file that lacks the days before the run warms up on the first day, as EnergyPlus does.
            scored = self.weather.series(source, Timeline(period, self._map.step_s))
            return np.concatenate([np.tile(scored[: DAY_S // self._map.step_s], warm_up_days), scored])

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
        return propose_map(self._description)

    def _choose_binary(self) -> Binary:
        description, interface = self._description, self._map.interface
        if self._backend == "pyfmi" and description.fmi_version.startswith("3"):
            if interface == CO_SIMULATION or MODEL_EXCHANGE not in description.binaries:
                raise InputError(
                    "PyFMI has no FMI 3 co-simulation.\n"
                    "Leave --fmi-backend out, or export the model as FMI 2 or for model exchange."
                )
            interface = MODEL_EXCHANGE
        return description.binary(interface)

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


def map_beside(path: Path) -> Path | None:
    """An empty file is no map: `laxcosim inspect MODEL.fmu > MODEL.toml` makes one before it starts."""
    beside = path.with_suffix(".toml")
    return beside if beside.is_file() and beside.stat().st_size else None
