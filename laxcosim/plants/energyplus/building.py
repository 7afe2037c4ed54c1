"""A user's EnergyPlus model with its weather."""

from pathlib import Path

import idfkit

from laxcosim.core.clock import Period
from laxcosim.errors import InputError
from laxcosim.inputs.weather import read_weather
from laxcosim.plants.base import Building
from laxcosim.plants.energyplus import model
from laxcosim.plants.energyplus.engine import find_engine
from laxcosim.plants.energyplus.plant import EnergyPlusPlant
from laxcosim.plants.energyplus.signals import Signals
from laxcosim.plants.energyplus.site_weather import choose_weather
from laxcosim.plants.energyplus.thermostats import find_thermostats
from laxcosim.plants.remote import STEP_LIMIT_S
from laxcosim.plants.scratch import Scratch

DEFAULT_COP = 3.0


class EnergyPlusBuilding(Building):
    def __init__(
        self,
        path: Path,
        *,
        weather: Path | None = None,
        energyplus: Path | None = None,
        cop: float = DEFAULT_COP,
        step_limit_s: float = STEP_LIMIT_S,
    ) -> None:
        self.name = path.stem
        self.warnings = []
        self._document = model.read_model(path)
        self._engine = find_engine(energyplus)
        self._step_limit_s = step_limit_s
        thermostats, skipped = find_thermostats(self._document)
        if not thermostats:
            raise InputError(
                f"No zone of {path} has a thermostat, so there is nothing to control.\n"
                "Add a ZoneControl:Thermostat and HVAC equipment, or check that the file is whole."
            )
        self._signals = Signals(thermostats, skipped, model.step_s(self._document), cop)
        self.weather = self._weather = read_weather(weather or choose_weather(path, self._document, self.warnings))
        self.utc_offset_h = self._weather.utc_offset_h
        self.files = (path, self._weather.path)

    @property
    def own_period(self) -> Period:
        return model.own_period(self._document)

    def check_period(self, period: Period) -> None:
        self._weather.check(period)

    def describe(self) -> dict[str, str]:
        return {"engine": str(self._engine), "weather": self._weather.path.name}

    def plant(self, period: Period, outputs: Path | None = None) -> EnergyPlusPlant:
        document = model.for_run(self._document, period, keep_outputs=outputs is not None)
        self._signals.add_meters(document)
        scratch = Scratch()
        (scratch.path / "in.idf").write_text(idfkit.write_idf(document), encoding="utf-8")
        (scratch.path / "in.epw").write_text(self._weather.clean_text, encoding="utf-8")
        return EnergyPlusPlant(
            f"EnergyPlus, running {self.name},",
            period,
            self._engine,
            self._signals,
            scratch,
            outputs=outputs,
            limit_s=self._step_limit_s,
        )
