"""A user's EnergyPlus model with its weather."""

from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from laxcosim.core.clock import Period, Timeline
from laxcosim.inputs.weather import Weather, read_weather
from laxcosim.plants.base import DEFAULT_COP, METERS, Building, Power, Setpoints
from laxcosim.plants.energyplus.engine import find_engine
from laxcosim.plants.energyplus.model import timing
from laxcosim.plants.energyplus.model.boreholes import python_boreholes
from laxcosim.plants.energyplus.model.daylight_saving import daylight_saving
from laxcosim.plants.energyplus.model.idf import write_idf
from laxcosim.plants.energyplus.model.load import load_model
from laxcosim.plants.energyplus.model.objects import Model
from laxcosim.plants.energyplus.model.outputs import drop_outputs, keep_outputs
from laxcosim.plants.energyplus.model.side_files import plain_name
from laxcosim.plants.energyplus.model.source import open_source
from laxcosim.plants.energyplus.plant import EnergyPlusPlant
from laxcosim.plants.energyplus.replay import add_commands
from laxcosim.plants.energyplus.signals import Signals, add_heat_meters, divided_loads
from laxcosim.plants.energyplus.site_weather import choose_weather
from laxcosim.plants.energyplus.upgrade.chain import other_ways
from laxcosim.plants.energyplus.wiring.zones import wire
from laxcosim.plants.remote import STEP_LIMIT_S
from laxcosim.plants.scratch import Scratch

_NOT_ELECTRIC = ("ZoneHVAC:IdealLoadsAirSystem", "DistrictHeating", "DistrictCooling")


class EnergyPlusBuilding(Building):
    """`model` is the path of an IDF or epJSON file, an eppy `IDF` or an idfkit document.

    With `as_written`, only the zones that can be commanded in the user's own file are controlled.
    `variables` are further outputs to read at each step: see `extras.py`.
    """

    weather: Weather
    meters = METERS

    def __init__(
        self,
        model: Any,
        *,
        weather: Path | None = None,
        energyplus: Path | None = None,
        cop: float = DEFAULT_COP,
        actuate: str | None = None,
        step_limit_s: float = STEP_LIMIT_S,
        as_written: bool = False,
        variables: Sequence[str] = (),
    ) -> None:
        source = open_source(model)
        self.name = source.path.stem
        # A model in memory has no file whose hash a result could record.
        self._digest = None if source.on_disk else sha256(source.text.encode(errors="replace")).hexdigest()
        self.warnings = list(source.notes)
        self.takes_power = actuate == "power"
        self._step_limit_s, self._variables = step_limit_s, tuple(variables)
        self._engine = find_engine(energyplus)
        self._model, self._side_files, self.written_for = load_model(source, self._engine, self.warnings)
        if as_written:
            timing.require_weather_run(self._model, str(source.path))
        # What the engine runs has relays and meters added.
        self._wired = self._model.clone()
        plugin_files = [file for file in self._side_files.files.values() if file.suffix == ".py"]
        wiring = wire(
            self._wired,
            str(source.path),
            power=self.takes_power,
            may_edit=not as_written,
            plugin_files=plugin_files,
        )
        self.warnings += wiring.warnings
        self.actuations = ("setpoint", "power") if wiring.power_possible else ("setpoint",)
        self.signals = Signals(
            wiring,
            timing.step_s(self._model),
            cop,
            add_heat_meters(self._wired, wiring),
            divided_loads(self._model),
        )
        weather = weather or source.weather or choose_weather(source.path, self._model, self.warnings)
        self.weather = replace(read_weather(weather), by_year=timing.reads_by_year(self._model))
        self.utc_offset_h = timing.utc_offset_h(self._model, self.weather)
        self.daylight_saving = daylight_saving(self._model, self.weather)
        self._has_plugins = bool(self._wired.family("PythonPlugin:") or python_boreholes(self._wired))
        # Other programs may read what they like.
        self.is_self_contained = not (self._has_plugins or self._wired.family("ExternalInterface"))
        self.files = (source.path,) * source.on_disk + (self.weather.path, *self._side_files.files.values())
        if not self._model["RunPeriod"]:
            self.warnings.append(
                f"The model has no RunPeriod, so unless --start names other days it runs {self.own_period}."
            )
        if self._model.family(*_NOT_ELECTRIC):
            self.warnings.append(
                f"Ideal loads and district energy count as electricity at a COP of {cop:g}; --cop sets it."
                + " Those with a fuel efficiency schedule count through that instead."
                * bool(self.signals.divided)
            )

    @property
    def own_period(self) -> Period:
        return timing.own_period(self._model, self.weather)

    def check_period(self, period: Period) -> None:
        self.weather.check(period)

    def describe(self) -> dict[str, str]:
        runs = len(self._model["RunPeriod"])
        origin = "" if runs == 1 else f" (the first of {runs})" if runs else " (the model has no RunPeriod)"
        return {
            "engine": str(self._engine),
            "model version": str(self.written_for),
            "weather": self.weather.path.name,
            "own period": f"{self.own_period}{origin}",
            **({"model sha256": self._digest} if self._digest else {}),
        }

    def plant(self, period: Period, outputs: Path | None = None) -> EnergyPlusPlant:
        model = timing.with_period(self._wired, period, self.weather)
        (keep_outputs if outputs else drop_outputs)(model)
        scratch = Scratch()
        (scratch.path / "in.idf").write_text(write_idf(model), encoding="utf-8")
        (scratch.path / "in.epw").write_text(self.weather.clean_text, encoding="utf-8")
        self._side_files.copy_to(scratch.path)
        remedy = "Mend what these errors name, so that the model runs in plain EnergyPlus."
        if self.written_for != self._engine.release:
            remedy += f"\nIf it does run in its own version, {self.written_for}: "
            remedy += other_ways(self.written_for, self._engine.release)
        return EnergyPlusPlant(
            f"EnergyPlus, running {self.name},",
            period,
            self._engine,
            self.signals,
            scratch,
            outputs=outputs,
            limit_s=self._step_limit_s,
            remedy=remedy,
            variables=self._variables,
            plugins=self._has_plugins,
        )

    def models(self, period: Period) -> tuple[Model, Model]:
        """Copies that simulate these days: as the user wrote it, and with our relays and meters."""
        own, wired = (timing.with_period(one, period, self.weather) for one in (self._model, self._wired))
        return own, wired

    def copy_side_files(self, folder: Path) -> None:
        """Put the files that those copies read beside them."""
        self._side_files.copy_to(folder)

    def write_replay(self, period: Period, commands: Setpoints | Power | None, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        model = timing.with_period(self._model if commands is None else self._wired, period, self.weather)
        if commands is not None:
            timeline = Timeline(period, self.signals.step_s, skips_leap_day=self.weather.skips_leap_day)
            table = folder / f"{plain_name(self.name)}-commands.csv"
            add_commands(model, self.signals.actuators, self.signals.encode(commands), timeline, table)
        weather = f"{self.name}.epw"
        heading = [
            f"Repeats laxcosim's run of {period} in plain {self._engine}:",
            f'    energyplus -w "{weather}" "{self.name}.idf"',
            *(note for note in self.warnings if "private copy" in note),
        ]
        (folder / f"{self.name}.idf").write_text(write_idf(model, "\n".join(heading)), encoding="utf-8")
        (folder / weather).write_text(self.weather.clean_text, encoding="utf-8")
        self._side_files.copy_to(folder)
