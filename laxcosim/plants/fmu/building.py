"""A user's FMU with its map, and its weather if it takes any."""

import importlib.util
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from laxcosim.core.clock import Period
from laxcosim.errors import InputError
from laxcosim.plants.base import DEFAULT_COP
from laxcosim.plants.boptest.case import BoptestCase
from laxcosim.plants.fmu.case_data import find_case
from laxcosim.plants.fmu.description import read_description
from laxcosim.plants.fmu.job import CO_SIMULATION, MODEL_EXCHANGE, Binary
from laxcosim.plants.fmu.mapped import MappedBuilding
from laxcosim.plants.fmu.plant import FmuPlant
from laxcosim.plants.fmu.readings import Readings
from laxcosim.plants.remote import STEP_LIMIT_S


class FmuBuilding(MappedBuilding):
    """An FMU that runs on this computer."""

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
        scenario: str | None = None,
        variables: Sequence[str] = (),
    ) -> None:
        self.name, self.files = path.stem, (path,)
        self._backend, self._step_limit_s = backend, step_limit_s
        if backend == "pyfmi" and not importlib.util.find_spec("pyfmi"):
            raise InputError(
                "--fmi-backend pyfmi needs PyFMI, which is not installed.\n"
                "Run `conda install -c conda-forge pyfmi`, or leave the option out to use FMPy."
            )
        description = read_description(path)
        # With no binary for this platform, there is no point in asking for a map.
        description.binary(None)
        super().__init__(
            description,
            map_path=map_path or map_beside(path),
            weather=weather,
            actuate=actuate,
            cop=cop,
            scenario=scenario,
            variables=variables,
        )

    def describe(self) -> dict[str, str]:
        description = self._description
        tool = f", from {description.tool}" if description.tool else ""
        engine = f"FMI {description.fmi_version} {self._binary.interface}{tool}, run by {self._backend}"
        return {"engine": engine, **super().describe()}

    def plant(self, period: Period, outputs: Path | None = None) -> FmuPlant:
        job = replace(self.job(period), backend=self._backend)
        return FmuPlant(
            self._description.path,
            period,
            job,
            self.zones,
            Readings(job, self.case, self.scenario),
            limit_s=self._step_limit_s,
            tell=self._learn,
        )

    def _find_case(self, folder: Path | None) -> BoptestCase | None:
        return find_case(self._description, folder)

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


def map_beside(path: Path) -> Path | None:
    """An empty file is no map: `laxcosim inspect MODEL.fmu > MODEL.toml` makes one before it starts."""
    beside = path.with_suffix(".toml")
    return beside if beside.is_file() and beside.stat().st_size else None
