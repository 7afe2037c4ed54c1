"""`laxcosim.attach`: the controller inside a `pyenergyplus` script of the user's own."""

from dataclasses import replace
from typing import Any

import numpy as np

from laxcosim.control.record import Record, run_controller
from laxcosim.control.scoring import Figures
from laxcosim.core.clock import DAY_S
from laxcosim.errors import EngineError, InputError
from laxcosim.plants.base import Plant
from laxcosim.plants.energyplus.attached import AttachedPlant, engine_folder
from laxcosim.plants.energyplus.building import EnergyPlusBuilding
from laxcosim.study.results.audit import cap_findings, cost_findings
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.controllers import Controllers
from laxcosim.study.setup.options import Options

_SAME_WEATHER_K = 0.01


class Attachment:
    """`baseline` is known at once; `controlled` and `warnings` once the script has run the engine."""

    def __init__(self, api: Any, state: Any, building: EnergyPlusBuilding, options: Options) -> None:
        setup = self._setup = BuildingSetup(building, options)
        period, own = setup.period, building.own_period
        # The engine may skip a leap day.
        own_days = building.weather.days(own)
        if not set(building.weather.days(period)) <= set(own_days):
            raise InputError(
                f"The days {period} are not within the model's RunPeriod, {own}, which your script runs.\n"
                "Change the RunPeriod, or leave out start and days."
            )
        with building.plant(period) as plant:
            self._prepared = setup.prepare(plant)
        case = self._prepared.case
        self.zones, self._controller = case.zones, options.controller_name
        self.baseline = case.figures(case.baseline)
        self._record: Record | None = None
        controller = Controllers(setup, case).make(options.controller)

        def control(plant: Plant) -> None:
            self._record = run_controller(case, plant, controller)

        skipped = own_days.index(period.start) * DAY_S // case.timeline.step_s
        self._plant = AttachedPlant(api, state, building.signals, case.timeline.steps, skipped, control)

    @property
    def controlled(self) -> Figures:
        return self._prepared.case.figures(self._finished().trace)

    @property
    def warnings(self) -> list[str]:
        case, record = self._prepared.case, self._finished()
        warnings = [*self._prepared.warnings, *self._setup.findings(case, record)]
        warnings += cap_findings(case.grid, record.outcome, self._controller)
        warnings += cost_findings(case.grid, case.usual, record.outcome)
        if case.timeline.period != case.building.own_period:
            warnings.append(
                "The baseline covers only part of the RunPeriod, so its warm-up and its mean position of the "
                "sun differ a little from those of your run."
            )
        # A run's first hour has no day before it to interpolate from.
        later = slice(round(1 / case.timeline.step_h), None)
        if (
            np.abs(np.subtract(record.trace.outdoor_c, case.baseline.outdoor_c)[later]).max()
            > _SAME_WEATHER_K
        ):
            warnings.append("Your script ran on other weather than the baseline. Give attach the same file.")
        return warnings

    def _finished(self) -> Record:
        if self._plant.error:
            raise self._plant.error
        if self._record is None:
            raise EngineError(
                "The controlled run has not reached its last step.\n"
                "Call api.runtime.run_energyplus on this state and model first, and read its eplusout.err."
            )
        return self._record


def attach(api: Any, state: Any, model: Any, **keywords: Any) -> Attachment:
    """Add the controller to `state`, on which the caller then runs `model`. Keywords are those of `run`.

    The baseline and the calibration run first, in processes of their own.
    """
    options = Options.parse(keywords, "attach")
    if options.actuate not in (None, "setpoint"):
        raise InputError(
            "attach leaves the model to your script, so it acts by setpoint only.\n"
            "Leave actuate out, or use laxcosim.run."
        )
    options = replace(options, energyplus=options.energyplus or engine_folder(api))
    building = EnergyPlusBuilding(
        model,
        weather=options.weather,
        energyplus=options.energyplus,
        cop=options.cop,
        step_limit_s=options.step_limit,
        as_written=True,
    )
    return Attachment(api, state, building, options)
