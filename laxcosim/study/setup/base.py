"""From a user's models and options to a case: the steps that every study starts with."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import pandas as pd

from laxcosim.calibrate.from_model.identify import identify
from laxcosim.calibrate.rcfile import read_rc
from laxcosim.calibrate.result import Calibration
from laxcosim.calibrate.reuse import adapt, own_calibration, own_errors
from laxcosim.calibrate.validation import Validation
from laxcosim.control.building_case import BuildingCase, run_baseline
from laxcosim.control.case import Case
from laxcosim.control.controllers.rl import load_policy
from laxcosim.control.own.loading import ControllerFile
from laxcosim.control.policy_file import Policy
from laxcosim.control.record import Record
from laxcosim.control.scoring import Run
from laxcosim.control.v0 import encoding as v0
from laxcosim.core.billing import Rates
from laxcosim.core.clock import DaylightSaving, Period, Timeline
from laxcosim.inputs.tariff import read_tariff
from laxcosim.inputs.tariffs.base import Tariff
from laxcosim.plants.base import Plant, Zones
from laxcosim.progress import Advance
from laxcosim.report.folder import result_folder
from laxcosim.study.results.audit import carryover_findings, command_findings, fuel_findings, meter_findings
from laxcosim.study.results.provenance import fingerprint, keyed, versions
from laxcosim.study.results.shedding import Trial, try_shedding
from laxcosim.study.results.zones import zone_table
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.limit import Limit
from laxcosim.study.setup.options import OWN_CONTROLLER, Options
from laxcosim.study.setup.pricing import Pricing

_POOR_FIT_K = 1.0
ERRORS = ("rmse_1h_k", "rmse_24h_k")

C = TypeVar("C", bound=Case)
P = TypeVar("P", bound=Run)


class Calibrated(NamedTuple):
    calibration: Calibration
    validation: Validation | None
    warnings: list[str]


@dataclass(frozen=True)
class PreparedCase(Generic[C]):
    case: C
    zones: int
    # The zones that can't be controlled, each with the reason.
    skipped: dict[str, str]
    # None for a fleet, and where the calibration came from a file.
    validation: Validation | None
    errors_k: dict[str, float | None]
    warnings: list[str]


class Setup(ABC, Generic[C, P]):
    """Reads and checks all of the user's input at once, before any engine starts.

    Studies are written on this, so each serves a building (`BuildingSetup`) and a fleet (`FleetSetup`) alike.
    """

    name: str
    period: Period
    # What was assumed or changed in opening the models.
    warnings: list[str]

    def __init__(self, options: Options, own_tariff: Tariff | None = None) -> None:
        self.options, self.tariff = options, Pricing(options, own_tariff)
        self.limit = Limit(options)
        self.given_policy = load_policy(options.policy) if options.policy else None
        is_file = isinstance(options.controller, str) and OWN_CONTROLLER.fullmatch(options.controller)
        self._controller_file = ControllerFile(options.controller).path if is_file else None
        # The first release's policies were shaped on zones of two nodes. None lets the readings decide.
        self.nodes = 2 if self.given_policy and self.given_policy.encoding == v0.NAME else None
        for note in self.tariff.notes:
            options.progress.note(note)

    @property
    def policy(self) -> Policy:
        return self.given_policy or load_policy()

    def schedule(
        self,
        own_period: Period,
        utc_offset_h: float | None,
        skips_leap_day: bool,
        saving: DaylightSaving | None,
    ) -> None:
        """Settle the days to score, and check that every input covers them."""
        self.period = self.options.period(own_period)
        self.check_period(self.period)
        hours = Timeline(self.period, 3600, utc_offset_h, skips_leap_day=skips_leap_day)
        self.tariff.rates(hours.under(saving))
        self.limit.check(replace(hours, step_s=300).under(saving))

    def prepare(self, plant: Plant, *, priced: bool = True) -> PreparedCase[C]:
        """Run the baseline on `plant`, and calibrate. A study that shows no cost is not `priced`."""
        found = self.survey(plant, self.period, (self.tariff if priced else read_tariff(None)).rates)
        grid = found.case.grid
        cap_kw = self.limit.cap_kw(grid.timeline, grid.rates, found.case.usual.metered_kw)
        warnings = [*found.warnings, *grid.rates.warnings, *self.limit.warnings]
        warnings += fuel_findings(grid, found.case.usual)
        case = found.case.capped(cap_kw, self.options.hard_band)
        return replace(found, case=case, warnings=warnings)

    def provenance(self, **own: Any) -> dict[str, Any]:
        """All that it takes to repeat the study. `own` adds options, or with None leaves them out."""
        settings = self.options.recorded() | own
        return {
            **versions(),
            "model": self.name,
            **self.facts(),
            "start": str(self.period.start),
            "days": self.period.days,
            "tariff": self.tariff.name,
            "currency": self.tariff.currency,
            **fingerprint(settings, self.files),
        }

    @property
    def files(self) -> list[Path]:
        """All that the study reads."""
        options = self.options
        named = (options.tariff, options.carbon, options.rc, options.policy, options.cap_file)
        return [*self.model_files(), *filter(None, (*named, self._controller_file))]

    def results(
        self, save: bool, suffix: str = ""
    ) -> AbstractContextManager[tuple[Path | None, Path | None]]:
        options = self.options
        return result_folder(
            options.output_directory, self.name + suffix, save, inputs=self.files, progress=options.progress
        )

    @abstractmethod
    def check_period(self, period: Period) -> None: ...

    @abstractmethod
    def plant(self, period: Period, outputs: Path | None = None) -> Plant: ...

    @abstractmethod
    def survey(self, plant: Plant, period: Period, tariff: Callable[[Timeline], Rates]) -> PreparedCase[C]:
        """The case of any period, with no cap. All periods share the calibration for the scored one."""

    @abstractmethod
    def facts(self) -> dict[str, Any]:
        """About the models, for the summary."""

    @abstractmethod
    def model_files(self) -> list[Path]: ...

    @abstractmethod
    def findings(self, case: C, record: P) -> list[str]:
        """Warnings about how the latest run went."""

    @abstractmethod
    def zone_tables(self, case: C, record: P) -> Iterator[pd.DataFrame]:
        """The rows of zones.csv, a building at a time."""

    @abstractmethod
    def write_replay(self, record: P, folder: Path) -> None: ...

    @abstractmethod
    def try_shedding(self, case: C, plant: Plant, events: int, hours: int, advance: Advance) -> list[Trial]:
        """One trial from each of the first `events` hours."""


class BuildingSetup(Setup[BuildingCase, Record]):
    """One building, run from this process."""

    # False for a fleet's member, which shares the cores and the memory with others.
    alone = True

    def __init__(self, model: Any, options: Options) -> None:
        self.building = building = open_building(model, options)
        self.name, self.warnings = building.name, building.warnings
        super().__init__(options, building.tariff)
        self.schedule(
            building.own_period, building.utc_offset_h, building.skips_leap_day, building.daylight_saving
        )
        self._rc = read_rc(options.rc) if options.rc else None
        self.calibrated: Calibrated | None = None

    def check_period(self, period: Period) -> None:
        self.building.check_period(period)

    def plant(self, period: Period, outputs: Path | None = None) -> Plant:
        return self.building.plant(period, outputs)

    def calibrate(self, zones: Zones) -> Calibrated:
        options = self.options
        if self.calibrated is None and self._rc:
            calibration, own = adapt(self._rc, zones.names, str(options.rc)), self._rc.names
            paired = f"The zone {own[0]!r} of {options.rc} is taken to be the model's {zones.names[0]!r}."
            differ = len(own) == 1 and own[0].casefold() != zones.names[0].casefold()
            self.calibrated = Calibrated(calibration, None, [paired] * differ)
        elif self.calibrated is None and (own_model := own_calibration(self.building)):
            self.calibrated = Calibrated(own_model, None, [])
        elif self.calibrated is None:
            found = identify(
                self.building,
                self.period,
                seed=options.seed,
                progress=options.progress,
                cache=not options.no_cache,
                nodes=self.nodes,
                alone=self.alone,
            )
            self.calibrated = Calibrated(found.calibration, found.validation, found.warnings)
        return self.calibrated

    def survey(
        self, plant: Plant, period: Period, tariff: Callable[[Timeline], Rates]
    ) -> PreparedCase[BuildingCase]:
        options, building = self.options, self.building
        with options.progress.task(f"Baseline of {self.name}, {period}", total=1) as advance:
            zones = plant.zones
            baseline, timeline = run_baseline(building, plant, period, advance)
        rates = tariff(timeline)
        calibration, validation, remarks = self.calibrate(zones)
        warnings = [*building.warnings, *building.caveats, *remarks]
        if building.weather:
            warnings += building.weather.gaps(period)
        warnings += meter_findings(options.meter, baseline, timeline.step_h)
        errors_k = dict.fromkeys(ERRORS) | (validation.overall(zones.weights) if validation else {})
        if not self._rc and own_calibration(building):
            errors_k |= own_errors(calibration, baseline, zones, timeline.step_s)
        if (error_k := errors_k["rmse_24h_k"]) and error_k > _POOR_FIT_K:
            warnings.append(
                f"The RC models err by {error_k:.1f} K a day ahead on held-out days, so control may save "
                "little or miss a cap. Slow radiant systems and sudden changes of weather do this."
            )
        case = BuildingCase(
            building, zones, timeline, baseline, calibration, rates, options.band, options.meter
        )
        case = replace(case, forecast_error=options.forecast_error, seed=options.seed)
        return PreparedCase(case, len(zones.names), zones.skipped, validation, errors_k, warnings)

    def facts(self) -> dict[str, Any]:
        return keyed(self.building.describe())

    def model_files(self) -> list[Path]:
        return list(self.building.files)

    def findings(self, case: BuildingCase, record: Record) -> list[str]:
        return [*record.notes, *command_findings(case, record), *carryover_findings(case, record)]

    def zone_tables(self, case: BuildingCase, record: Record) -> Iterator[pd.DataFrame]:
        yield zone_table(case, record)

    def write_replay(self, record: Record, folder: Path) -> None:
        self.building.write_replay(self.period, record.commands, folder)

    def try_shedding(
        self, case: BuildingCase, plant: Plant, events: int, hours: int, advance: Advance
    ) -> list[Trial]:
        return try_shedding(case, plant, events, hours, advance)
