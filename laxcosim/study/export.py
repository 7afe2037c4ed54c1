"""`laxcosim export`: the controller of `run`, written down so that it runs without laxcosim's engines."""

from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from laxcosim.control.building_case import BuildingCase, run_baseline
from laxcosim.core.clock import Period
from laxcosim.core.notes import Note
from laxcosim.errors import EngineError, InputError
from laxcosim.live.clock import check_step
from laxcosim.live.stored.calendar import Calendar
from laxcosim.live.stored.file import CONTROLLERS, NAME, Exported, check_policy, write_controller
from laxcosim.live.stored.profiles import Profiles
from laxcosim.live.stored.schedules import Schedules
from laxcosim.plants.energyplus.building import EnergyPlusBuilding
from laxcosim.plants.energyplus.plugin.write import check_model, remember_python, write_plugin
from laxcosim.study.fleet.setup import is_fleet
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.controllers import unused_options
from laxcosim.study.setup.options import Options
from laxcosim.study.setup.stored import model_calendar, read_stored_caps, stored_prices

# A longer run is calibrated on winter and summer alike.
_ALL_SEASONS_DAYS = 270


@dataclass(frozen=True)
class ExportResult:
    directory: Path
    controller_file: Path
    # The IDF with the plugin, for an EnergyPlus model.
    model_file: Path | None
    warnings: list[str]


def export(*models: Any, **keywords: Any) -> ExportResult:
    """Write one building's controller to `output_directory`, or to a new folder.

    Keywords are the flags of `laxcosim run`, whose controller this is. `load_controller` reads it back.
    """
    options = Options.parse(keywords, "export")
    _check(models, options)
    setup = BuildingSetup(models[0], options)
    building, period = setup.building, setup.period
    policy = setup.policy if options.controller == "rl" else None
    if policy:
        check_policy(policy, options.policy)
    calendar = Calendar(building.utc_offset_h, building.daylight_saving)
    if isinstance(building, EnergyPlusBuilding):
        check_model(building, period)
        _spare_the_model(building, options.output_directory)
        calendar = model_calendar(building, period)
    caps, profiles, warnings = read_stored_caps(options), Profiles(), _warnings(setup)
    with ExitStack() as stack:
        directory, stage = stack.enter_context(setup.results(True, "-controller"))
        assert directory and stage
        with setup.plant(period) as plant:
            step_s = check_step(plant.step_s)
            prepared = setup.prepare(plant)
        case = prepared.case
        exported = Exported(
            model=building.name,
            step_s=step_s,
            band_k=options.band,
            meter=options.meter,
            comfort_weight=options.comfort_weight,
            holds_setpoints=building.holds_setpoints,
            zones=case.zones,
            calibration=case.calibration,
            policy=policy,
            schedules=_schedules(setup, case, calendar, profiles, warnings),
            prices=stored_prices(setup, case, caps, profiles),
        )
        warnings = list(dict.fromkeys(map(str, [*prepared.warnings, *warnings])))
        details = {"start": str(period.start), "days": period.days, "calibration": prepared.errors_k}
        write_controller(stage / NAME, exported, details | {"skipped_zones": prepared.skipped})
        model_file = None
        if isinstance(building, EnergyPlusBuilding):
            model_file = directory / write_plugin(building, period, options.meter, stage).name
            remember_python()
    return ExportResult(directory, directory / NAME, model_file, warnings)


def _check(models: tuple[Any, ...], options: Options) -> None:
    if not models or options.ray or is_fleet(models, options):
        raise InputError("export takes one building, and no fleet or --ray.\nExport each model by itself.")
    if options.controller not in CONTROLLERS:
        raise InputError(
            f"The controller {options.controller_name} can't be exported: only {' and '.join(CONTROLLERS)} "
            "need neither a baseline nor code of yours.\nChoose one of those."
        )
    if options.actuate == "power":
        raise InputError("An exported controller sends setpoints, and never power.\nLeave --actuate out.")


def _spare_the_model(building: EnergyPlusBuilding, folder: Path | None) -> None:
    written = [folder / f"{building.name}{suffix}" for suffix in (".idf", ".epw")] if folder else []
    if clash := {path.resolve() for path in written} & {path.resolve() for path in building.files}:
        raise InputError(
            f"{min(clash)} is an input, and the export would take its name.\nName another folder with -d."
        )


def _warnings(setup: BuildingSetup) -> list[str]:
    options, warnings = setup.options, unused_options(setup.options)
    if options.cap is not None and not options.hard_band:
        warnings.append(
            "An exported controller never leaves the band, so it holds the cap as --hard-band does."
        )
    if options.forecast_error != "none":
        warnings.append(
            "--forecast-error has no effect: an exported controller takes the forecasts it is sent."
        )
    if setup.building.takes_power:
        warnings.append("The model takes power, but an exported controller sends setpoints for a thermostat.")
    if setup.period.days < _ALL_SEASONS_DAYS and not options.rc:
        warnings.append(
            Note(
                f"The calibration is for the season of {setup.period}. For a controller that serves all "
                "year, export with --start 01-01 --days 365."
            )
        )
    return warnings


def _schedules(
    setup: BuildingSetup, case: BuildingCase, calendar: Calendar, profiles: Profiles, warnings: list[str]
) -> Schedules:
    """An EnergyPlus model's are recorded over a year, and any other's over the run, or at least a week."""
    building, period = setup.building, setup.period
    trace, timeline = case.baseline, case.timeline
    year = period.start.year
    wanted = [Period(period.start, 7)]
    if isinstance(building, EnergyPlusBuilding):
        leap = not building.skips_leap_day and date(year, 12, 31).timetuple().tm_yday == 366
        wanted.insert(0, Period(date(year, 1, 1), 365 + leap))
    fault = ""
    for days in (one for one in wanted if one.days > period.days):
        try:
            building.check_period(days)
            task = setup.options.progress.task(f"Recording the schedules, {days}", total=1)
            with building.plant(days) as plant, task as advance:
                trace, timeline = run_baseline(building, plant, days, advance)
            break
        except (InputError, EngineError) as error:
            fault = fault or f" More could not be run: {str(error).splitlines()[0]}"
    if timeline.period.days < 365:
        warnings.append(
            f"The schedules were recorded on {timeline.period} alone, and other dates repeat their weekday's."
            + fault
        )
    occupancy = trace.occupancy / np.maximum(case.calibration.occupancy_scale, 1e-9)
    return Schedules.record(profiles, calendar, timeline, trace, occupancy)
