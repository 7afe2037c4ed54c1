"""The set-up of a study on a fleet. Each member has a `BuildingSetup` of its own, in its worker."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.control.fleet import Fleet, FleetCase, FleetRecord
from laxcosim.control.policy_file import Policy
from laxcosim.control.scoring import Outcome
from laxcosim.core.billing import Rates
from laxcosim.core.clock import Period, Timeline
from laxcosim.errors import InputError
from laxcosim.inputs.weather import weather_beside
from laxcosim.plants.base import Plant
from laxcosim.progress import Advance
from laxcosim.study.fleet.entry import naming
from laxcosim.study.fleet.launch import Launcher, require_room_here
from laxcosim.study.fleet.members import check_entries, is_fleet, is_fleet_file, list_entries
from laxcosim.study.fleet.pool import WorkerPool
from laxcosim.study.fleet.worker import Survey
from laxcosim.study.results.look import Inspection
from laxcosim.study.results.provenance import keyed
from laxcosim.study.results.shedding import Trial
from laxcosim.study.setup.base import ERRORS, BuildingSetup, PreparedCase, Setup
from laxcosim.study.setup.controllers import sees_zones
from laxcosim.study.setup.limit import by_window
from laxcosim.study.setup.options import Options, user_path

_NAMED_MEMBERS = 4


def open_setup(models: Sequence[Any], options: Options, *, periods: int = 1) -> Setup:
    """`periods` is how many plants the study will keep at once."""
    return (
        FleetSetup(models, options, periods)
        if is_fleet(models, options)
        else BuildingSetup(models[0], options)
    )


class FleetSetup(Setup[FleetCase, FleetRecord]):
    def __init__(self, models: Sequence[Any], options: Options, periods: int = 1) -> None:
        self._files = [user_path(model) for model in models if is_fleet_file(model)]
        self.warnings = []
        entries, options = list_entries(models, options, self.warnings)
        super().__init__(options)
        self.name = "fleet" if len(models) > 1 else self._files[0].stem if self._files else entries[0].name
        beside = {file for own in self._files for file in weather_beside(own)}
        # Opening thousands of models takes long, so a fleet that can't fit is refused before that.
        require_room_here(entries, options, options.days or 1, periods)
        self.members, period, self._samples = check_entries(entries, options, sorted(beside))
        self._names = [member.entry.name for member in self.members]
        self.populations = [one.entry.name for one in self.members if one.entry.population is not None]
        offsets_h = [one.utc_offset_h for one in self.members if one.utc_offset_h is not None]
        self._utc_offset_h = offsets_h[0] if offsets_h else None
        self.warnings += self._merged(member.warnings for member in self.members)
        if len(set(offsets_h)) > 1:
            self.warnings.append(
                "The members' weather is from several time zones. All run on one clock of local standard "
                f"time, which is taken to be UTC{offsets_h[0]:+g}."
            )
        self._skips_leap_day = all(member.skips_leap_day for member in self.members)
        saving = next((one.daylight_saving for one in self.members if one.daylight_saving), None)
        self.schedule(period, self._utc_offset_h, self._skips_leap_day, saving)
        if obstacle := self.obstacle(options.controller):
            raise InputError(f"{obstacle}\nChoose another controller.")
        self._launcher = Launcher(self.members, options, periods)
        self._fleets: dict[Period, Fleet] = {}
        # The pool of the first survey, which is that of the scored days where a study has any.
        self._pool: WorkerPool | None = None
        self._surveys: list[Survey] = []

    def obstacle(self, controller: str) -> str | None:
        if self.populations and sees_zones(controller):
            return f"{controller} plans every zone, and can't run the RC population {self.populations[0]!r}."
        return None

    def check_period(self, period: Period) -> None:
        for name, building in self._samples.items():
            with naming(name):
                building.check_period(period)

    def plant(self, period: Period, outputs: Path | None = None) -> Fleet:
        """Members keep no engine files. A second plant of one period shares the first one's workers."""
        if (first := self._fleets.get(period)) and _pool(first).is_open:
            return Fleet(first.members, period, first.steps_s, guest=True)
        with ExitStack() as stack:
            pool = self._launcher.launch(self.period, period.days)
            stack.callback(pool.close)
            with self.options.progress.task(f"Starting the members of {self.name}", total=1) as advance:
                fleet = self._fleets[period] = Fleet(pool, period, pool.ask("start", period, advance=advance))
            stack.pop_all()
        return fleet

    def survey(
        self, plant: Plant, period: Period, tariff: Callable[[Timeline], Rates]
    ) -> PreparedCase[FleetCase]:
        pool, timeline = (
            _pool(plant),
            Timeline(period, plant.step_s, self._utc_offset_h, None, self._skips_leap_day),
        )
        known = (
            self._pool.ask("calibration") if self._pool and self._pool.is_open else [None] * len(self.members)
        )
        window_s = tariff(timeline).window_s
        with self.options.progress.task(f"Baselines and calibration, {period}", total=1) as advance:
            surveys = pool.ask_each(
                "survey", {n: (window_s, own, self.nodes) for n, own in enumerate(known)}, advance
            )
        if not (self._pool and self._pool.is_open):
            self._pool, self._surveys = pool, surveys
        # The wall clock is ahead wherever any member's is.
        saving = [
            np.repeat(one.timeline.wall > one.timeline.standard, one.timeline.step_s // plant.step_s)
            for one in surveys
        ]
        timeline = replace(timeline, daylight_saving=np.any(saving, axis=0))
        case = FleetCase(
            pool,
            timeline,
            tariff(timeline),
            zones=[one.zones for one in surveys],
            areas=np.array([one.area_m2 for one in surveys]),
            band_k=max(member.entry.options.band for member in self.members),
            baselines=[one.usual for one in surveys],
            outdoor_c=np.repeat(surveys[0].outdoor_c, surveys[0].timeline.step_s // plant.step_s),
        )
        skipped = {
            f"{name}: {zone}": reason
            for name, one in zip(self._names, surveys, strict=True)
            for zone, reason in one.skipped.items()
        }
        warnings = [*self.warnings, *self._merged(one.warnings for one in surveys), *pool.take_warnings()]
        return PreparedCase(case, sum(case.zones), skipped, None, _pooled_errors_k(surveys), warnings)

    def play_apart(self, case: FleetCase, controller: str, advance: Advance) -> FleetRecord:
        """Each member runs the controller for itself, under its baseline's share of the cap."""
        loads_kw = np.array([by_window(one.metered_kw, case.rates) for one in case.untouched.members])
        # A member that is idle in the baseline still gets room to store.
        loads_kw += 0.1 * loads_kw.mean(axis=1, keepdims=True) + 1e-9
        calls = {}
        for number, (survey, share) in enumerate(
            zip(self._surveys, loads_kw / loads_kw.sum(axis=0), strict=True)
        ):
            every, saving = survey.timeline.step_s // case.timeline.step_s, case.timeline.daylight_saving
            assert saving is not None
            timeline = replace(case.timeline, step_s=survey.timeline.step_s, daylight_saving=saving[::every])
            cap_kw = None if case.cap_kw is None else (share * case.cap_kw)[::every]
            calls[number] = (controller, self.policy, self.tariff.rates(timeline), cap_kw)
        return case.joined(self._scored.ask_each("play", calls, advance))

    def lone_player(self, plant: Plant) -> Callable[[Policy, Rates, float], tuple[Outcome, Policy]] | None:
        """A fleet of one building needs no aggregator but its own, so its worker can play a policy."""
        if len(self.members) > 1 or self.members[0].entry.count > 1 or self.populations:
            return None
        return lambda *arguments: _pool(plant).ask("play_episode", *arguments)[0]

    def roster(self) -> list[dict[str, Any]]:
        """What summary.json says of each member."""
        rows: list[dict[str, Any]] = [
            {"name": one.entry.name, "count": one.entry.count, "band_k": one.entry.options.band}
            | keyed(one.facts)
            for one in self.members
        ]
        for row, survey in zip(rows, self._surveys, strict=False):
            row |= {"zones": survey.zones, "area_m2": survey.area_m2, "step_min": survey.timeline.step_s / 60}
            row["calibration"] = survey.errors_k
        return rows

    def facts(self) -> dict[str, Any]:
        return {"members": self.roster()}

    def model_files(self) -> list[Path]:
        files = [file for one in self.members for file in (*one.files, one.entry.options.rc) if file]
        return [*self._files, *files]

    def findings(self, case: FleetCase, record: FleetRecord) -> list[str]:
        return [*record.notes, *self._merged(self._scored.ask("findings")), *self._scored.take_warnings()]

    def zone_tables(self, case: FleetCase, record: FleetRecord) -> Iterator[pd.DataFrame]:
        for number, name in enumerate(self._names):
            [table] = self._scored.ask_each("zone_table", {number: ()})
            table["time"] = table["time"].dt.tz_localize(None).dt.tz_localize(case.timeline.instants.tz)
            table.insert(1, "member", name)
            yield table if "dispatched_kw" in table else table.assign(dispatched_kw=np.nan)

    def write_replay(self, record: FleetRecord, folder: Path) -> None:
        for number in range(len(self.members)):
            [files] = self._scored.ask_each("replay", {number: ()})
            # Models from two folders may have side files of one name.
            clash = any(
                (folder / n).exists() and (folder / n).read_bytes() != one for n, one in files.items()
            )
            for name, content in files.items():
                path = folder / (f"member-{number + 1}" if clash else "") / name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)

    def try_shedding(
        self, case: FleetCase, plant: Plant, events: int, hours: int, advance: Advance
    ) -> list[Trial]:
        """Members shed side by side without bearing on each other, so the fleet's trial is their sum."""
        each = _pool(plant).ask("try_shedding", events, hours, advance=lambda share: advance(share * events))
        every = [len(case.usual.metered_kw) // len(one.metered_kw) for one in case.baselines]
        joined = []
        for trials in zip(*each, strict=True):
            relief_kw, predicted_kw, atd_k, laxity_h, worst_k = zip(*trials, strict=True)
            sums_kw = [np.sum(list(map(np.repeat, own, every)), axis=0) for own in (relief_kw, predicted_kw)]
            means = np.average(atd_k, weights=case.areas), np.average(laxity_h, weights=case.zones)
            joined.append(Trial._make((*sums_kw, *means, max(worst_k))))
        return joined

    def inspect(self, period: Period) -> dict[str, Inspection]:
        with self.plant(period) as fleet:
            return dict(zip(self._names, _pool(fleet).ask("inspect"), strict=True))

    @property
    def _scored(self) -> WorkerPool:
        assert self._pool
        return self._pool

    def _merged(self, warnings: Iterable[list[str]]) -> list[str]:
        """Each warning once, after the members that gave it."""
        members = defaultdict(list)
        for name, own in zip(self._names, warnings, strict=True):
            for warning in own:
                members[warning].append(name)
        return [f"{_listed(names)}: {warning}" for warning, names in members.items()]


def _pool(plant: Plant) -> WorkerPool:
    assert isinstance(plant, Fleet) and isinstance(plant.members, WorkerPool)
    return plant.members


def _listed(names: list[str]) -> str:
    more = len(names) - _NAMED_MEMBERS
    return ", ".join(names[:_NAMED_MEMBERS]) + (f" and {more:,} more" if more > 0 else "")


def _pooled_errors_k(surveys: Sequence[Survey]) -> dict[str, float | None]:
    """Over the members that were calibrated on the spot, by floor area."""
    if not (fitted := [one for one in surveys if one.errors_k["rmse_24h_k"] is not None]):
        return dict.fromkeys(ERRORS)
    errors_k = pd.DataFrame([one.errors_k for one in fitted])
    pooled_k = np.average(errors_k**2, axis=0, weights=[one.area_m2 for one in fitted]) ** 0.5
    return dict(zip(errors_k.columns, pooled_k.tolist(), strict=True))
