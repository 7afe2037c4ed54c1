"""A member, in its own worker: it opens the building, calibrates it, and does what the fleet asks."""

import pickle
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from laxcosim.control.building_case import BuildingCase
from laxcosim.control.member import Member
from laxcosim.control.policy_file import Policy
from laxcosim.control.population_case import PopulationCase
from laxcosim.control.record import run_controller
from laxcosim.control.scoring import Outcome
from laxcosim.core.arrays import Floats
from laxcosim.core.billing import Rates
from laxcosim.core.clock import Period, Timeline
from laxcosim.learn.building_task import play_episode
from laxcosim.plants.base import Plant
from laxcosim.plants.population import Population
from laxcosim.plants.rc_building import MeteredPlant
from laxcosim.plants.scratch import Scratch
from laxcosim.study.fleet.bundle import FileBundle
from laxcosim.study.fleet.entry import Entry
from laxcosim.study.results.look import Inspection, look_at
from laxcosim.study.results.shedding import Trial
from laxcosim.study.setup.base import ERRORS, BuildingSetup, PreparedCase
from laxcosim.study.setup.controllers import Controllers

# What a zone counts for among others where its model states no area.
USUAL_ZONE_M2 = 100.0
_INSPECTED_ZONES = 5


class Survey(NamedTuple):
    """What the fleet learns of a member before control. Amounts cover all of its like buildings."""

    timeline: Timeline
    zones: int
    area_m2: float
    usual: Outcome
    outdoor_c: Floats
    skipped: dict[str, str]
    errors_k: dict[str, float | None]
    warnings: list[str]


class MemberWorker:
    def __init__(self, stack: ExitStack, entry: Entry, bundle: FileBundle | None, stem: str) -> None:
        self._stack, self._scratch = stack, Scratch()
        stack.callback(self._scratch.close)
        self._entry = entry = bundle.unpack(entry, self._scratch.path) if bundle else entry
        building = entry.open()
        # It names the replay's files. The fleet has the warnings already, with the user's own paths.
        building.name, building.warnings = stem, []
        self._setup = BuildingSetup(building, entry.options)
        # Members already fill the cores, so none starts a second engine.
        self._setup.alone = False
        self.member: Member

    def start(self, period: Period) -> int:
        """Start the plant, and return its step in seconds."""
        building, self._period = self._setup.building, period
        if isinstance(building, Population):
            drawn = building.draw(building.count)
            if drawn.floor_area_m2 is None or self._entry.area_m2:
                drawn.floor_area_m2 = np.full(building.count, self._entry.area_m2 or USUAL_ZONE_M2)
            building = drawn
        self._plant: Plant = self._stack.enter_context(building.plant(period))
        return self._plant.step_s

    def survey(self, window_s: int, calibration: bytes | None, nodes: int | None = None) -> Survey:
        """Run the baseline, and calibrate unless another week of this member has done so."""
        self._setup.nodes = nodes
        self._setup.calibrated = pickle.loads(calibration) if calibration else None
        found = self._prepared(
            lambda timeline: Rates(np.zeros(timeline.steps), timeline.step_s, 0.0, window_s)
        )
        case, copies = found.case, self._entry.copies
        self.member = Member(case, self._plant, copies)
        return Survey(
            case.timeline,
            copies * found.zones,
            copies * float(case.zones.weights.sum()),
            self.member.of_all(case.usual),
            case.outdoor_c,
            found.skipped,
            found.errors_k,
            found.warnings,
        )

    def calibration(self) -> bytes:
        return pickle.dumps(self._setup.calibrated)

    def outcome(self) -> Outcome:
        """Of the run that has just ended."""
        self._played, self._record = self.member.case, self.member.record()
        return self.member.of_all(self._record.outcome)

    def play(self, controller: str, policy: Policy, rates: Rates, cap_kw: Floats | None) -> Outcome:
        """A whole run under a controller of this member's own."""
        case = self.member.case.under(rates)
        case = case if cap_kw is None else case.capped(cap_kw / self._entry.copies)
        self._setup.given_policy, self._played = policy, case
        self._record = run_controller(case, self._plant, Controllers(self._setup, case).make(controller))
        return self.member.of_all(self._record.outcome)

    def play_episode(self, policy: Policy, rates: Rates, comfort_weight: float) -> tuple[Outcome, Policy]:
        """An episode of training."""
        return play_episode(self.member.case.under(rates), self._plant, policy, comfort_weight)

    def findings(self) -> list[str]:
        return self._setup.findings(self._played, self._record)

    def zone_table(self) -> pd.DataFrame:
        [table] = self._setup.zone_tables(self.member.case, self._record)
        return table

    def replay(self) -> dict[str, bytes]:
        folder = self._scratch.path / "replay"
        self._setup.write_replay(self._record, folder)
        return {
            file.relative_to(folder).as_posix(): file.read_bytes()
            for file in folder.rglob("*")
            if file.is_file()
        }

    def try_shedding(self, events: int, hours: int) -> list[Trial]:
        trials = self._setup.try_shedding(self.member.case, self._plant, events, hours, lambda _: None)
        copies = self._entry.copies
        return [Trial(copies * one.relief_kw, copies * one.predicted_relief_kw, *one[2:]) for one in trials]

    def inspect(self) -> Inspection:
        listed = None if self._entry.population is None else _INSPECTED_ZONES
        return look_at(self._setup.building, self._plant, self._period, listed=listed)

    def _prepared(self, rates: Callable[[Timeline], Rates]) -> PreparedCase[BuildingCase]:
        plant, entry = self._plant, self._entry
        if entry.population is not None:
            assert isinstance(plant, MeteredPlant)
            drawn: BuildingCase = PopulationCase.of(plant, rates(plant.timeline), entry.options.band)
            drawn = replace(drawn, forecast_error=entry.options.forecast_error, seed=entry.options.seed)
            return PreparedCase(drawn, entry.count, {}, None, dict.fromkeys(ERRORS), [])
        found = self._setup.survey(plant, self._period, rates)
        zones = found.case.zones
        if entry.area_m2 or (zones.weights == 1).all():
            area_m2 = entry.area_m2 or USUAL_ZONE_M2 * found.zones
            zones = replace(zones, weights=zones.weights * area_m2 / zones.weights.sum())
        return replace(found, case=replace(found.case, zones=zones))
