"""From a user's model and options to a case: the steps that every study on a building starts with."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from laxcosim import __version__
from laxcosim.calibrate.identify import identify
from laxcosim.calibrate.rcfile import read_rc
from laxcosim.calibrate.result import Calibration
from laxcosim.calibrate.reuse import adapt
from laxcosim.calibrate.validation import Validation
from laxcosim.control.case import Case, run_baseline
from laxcosim.control.policy_file import Policy
from laxcosim.control.rl import load_policy
from laxcosim.core.clock import Timeline
from laxcosim.errors import InputError
from laxcosim.inputs.tariff import hours_mask, parse_hours, read_tariff
from laxcosim.plants.base import Plant, Zones
from laxcosim.study.buildings import open_building
from laxcosim.study.options import Options
from laxcosim.study.provenance import fingerprint

_POOR_FIT_K = 1.0


def only_model(models: tuple[Any, ...]) -> Any:
    if len(models) != 1:
        raise InputError(f"This study takes one model, and was given {len(models)}.\nRun them one at a time.")
    return models[0]


class Calibrated(NamedTuple):
    calibration: Calibration
    validation: Validation | None
    warnings: list[str]


@dataclass(frozen=True)
class Prepared:
    case: Case
    # None where the calibration came from a file.
    validation: Validation | None
    errors_k: dict[str, float | None]
    warnings: list[str]


class Setup:
    """Reads and checks all of the user's input at once, before any engine starts."""

    def __init__(self, model: Any, options: Options) -> None:
        self.options = options
        self.building = building = open_building(model, options)
        self.period = options.period(building.own_period)
        building.check_period(self.period)
        self.tariff = read_tariff(options.tariff, options.table)
        self.tariff.rates(Timeline(self.period, 3600, building.utc_offset_h))
        self._cap_hours = parse_hours(options.cap_hours) if options.cap_hours is not None else None
        self._rc = read_rc(options.rc) if options.rc else None
        self._policy = load_policy(options.policy) if options.policy else None
        for note in self.tariff.notes:
            options.progress.note(note)

    @property
    def policy(self) -> Policy:
        return self._policy or load_policy()

    def calibrate(self, zones: Zones) -> Calibrated:
        options = self.options
        if self._rc:
            return Calibrated(adapt(self._rc, zones.names, str(options.rc)), None, [])
        found = identify(self.building, self.period, seed=options.seed, progress=options.progress)
        return Calibrated(found.calibration, found.validation, found.warnings)

    def prepare(self, plant: Plant, *, priced: bool = True) -> Prepared:
        """Run the baseline on `plant`, and calibrate. A study that shows no cost is not `priced`."""
        options, building = self.options, self.building
        with options.progress.task(f"Baseline of {building.name}, {self.period}", total=1) as advance:
            zones = plant.zones
            baseline, timeline = run_baseline(building, plant, self.period, advance)
        rates = (self.tariff if priced else read_tariff(None)).rates(timeline)
        calibration, validation, remarks = self.calibrate(zones)
        warnings = [*building.warnings, *rates.warnings, *remarks]
        if priced and options.tariff is None:
            warnings.append(
                "No tariff was named, so costs follow a made-up example tariff. Name yours with --tariff."
            )
        errors_k = dict.fromkeys(("rmse_1h_k", "rmse_24h_k")) | (
            validation.overall(zones.weights) if validation else {}
        )
        if (error_k := errors_k["rmse_24h_k"]) and error_k > _POOR_FIT_K:
            warnings.append(
                f"The RC models err by {error_k:.1f} K a day ahead on held-out days, so control may save "
                "little or miss a cap. Slow radiant systems and sudden changes of weather do this."
            )
        metered_kw = baseline.facility_kw if options.meter == "facility" else baseline.hvac_kw
        limit_kw, cap_kw = options.cap_kw(rates.peak_kw(np.asarray(metered_kw))), None
        if limit_kw is not None:
            applies = (
                hours_mask(self._cap_hours, timeline) if self._cap_hours else np.ones(timeline.steps, bool)
            )
            cap_kw = np.where(applies, limit_kw, np.inf)
        case = Case(
            building, zones, timeline, baseline, calibration, rates, options.band, options.meter, cap_kw
        )
        return Prepared(case, validation, errors_k, warnings)

    def provenance(self) -> dict[str, Any]:
        """All that it takes to repeat the study."""
        options = self.options
        files = [*self.building.files, options.tariff, options.rc, options.policy]
        settings = asdict(options)
        settings |= {name: value for name, value in settings.pop("table").items() if value}
        return {
            "laxcosim": __version__,
            "model": self.building.name,
            **self.building.describe(),
            "start": str(self.period.start),
            "days": self.period.days,
            "tariff": self.tariff.name,
            "currency": self.tariff.currency,
            **fingerprint(settings, files),
        }
