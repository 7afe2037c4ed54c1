"""`laxcosim run`: a baseline and a controlled run of one case."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.control.case import Case
from laxcosim.control.fleet import FleetCase, FleetRecord
from laxcosim.control.loop import Watcher
from laxcosim.control.own.controller import ControllerError
from laxcosim.control.scoring import Figures, Run
from laxcosim.core.arrays import Values
from laxcosim.core.notes import Note, sorted_out
from laxcosim.errors import EngineError
from laxcosim.plants.base import Command, Reading, metered_kw
from laxcosim.report.folder import STOPPED, staged
from laxcosim.report.tables import write_csv
from laxcosim.report.units import Degrees
from laxcosim.report.zones import ZoneSheet
from laxcosim.study.baseline_cache import BaselineCache
from laxcosim.study.fleet.setup import FleetSetup, open_setup
from laxcosim.study.results.audit import (
    cap_findings,
    capped_peak_kw,
    export_findings,
    outcome_findings,
    shed_findings,
)
from laxcosim.study.results.bills import Bills
from laxcosim.study.results.events import Event, Events
from laxcosim.study.results.timeseries import timeseries
from laxcosim.study.setup.base import PreparedCase, Setup
from laxcosim.study.setup.controllers import Controllers, unused_options
from laxcosim.study.setup.options import Options

FORMAT = 1


@dataclass(frozen=True)
class RunResult:
    """`summary` and the DataFrames hold what the files of their names do."""

    summary: dict[str, Any]
    timeseries: pd.DataFrame
    # Of a large fleet, only the first members'.
    zones: pd.DataFrame
    # Where the files were written, if they were.
    directory: Path | None
    bills: pd.DataFrame

    @property
    def baseline(self) -> Figures:
        return Figures(**self.summary["baseline"])

    @property
    def controlled(self) -> Figures:
        return Figures(**self.summary["controlled"])

    @property
    def events(self) -> pd.DataFrame:
        table = pd.DataFrame(self.summary["events"], columns=Event._fields)
        return table.assign(start=pd.to_datetime(table["start"]))

    @property
    def members(self) -> pd.DataFrame:
        return pd.json_normalize(self.summary.get("members", []), sep="_")

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])


def run(*models: Any, save: bool = False, **keywords: Any) -> RunResult:
    """Run a model or a fleet untouched and under a controller. Keywords are the flags of `laxcosim run`.

    Files are written only to an `output_directory`, or with `save` to a new folder.
    """
    options = Options.parse(keywords)
    setup = open_setup(models, options)
    with ExitStack() as stack:
        directory, stage = stack.enter_context(setup.results(save))
        # Both engines warm up at once. One that keeps no files can simply be reset.
        baselines = BaselineCache(setup, stage and stage / "baseline")
        second = plant = stack.enter_context(baselines.plant())
        if stage or baselines.is_found:
            second = stack.enter_context(setup.plant(setup.period, stage and stage / "controlled"))
        if stage:
            # Matplotlib takes as long to load as the engines to warm up.
            from laxcosim.report.run import write_run
        prepared = setup.prepare(plant)
        baselines.keep(prepared.case)
        own_kpis = {"baseline": plant.kpis()}
        case, grid = prepared.case, prepared.case.grid
        watcher = stack.enter_context(_keeping(case, options, directory))
        controllers = Controllers(setup, case)
        record = controllers.play(options.controller, second, watcher)
        own_kpis["controlled"] = second.kpis()
        with options.progress.task("Gathering the results"):
            zones = ZoneSheet(stage and stage / "zones.csv")
            for table in setup.zone_tables(case, record):
                zones.add(table)
            if stage:
                setup.write_replay(record, stage / "replay")
            bills = Bills(grid, options.meter, case.usual, record.outcome)
            summary = _summary(setup, prepared, record, bills, zones)
            if description := controllers.description(options.controller):
                summary["description"] = description
            if own_kpis["baseline"]:
                summary["boptest"] = own_kpis
            result = RunResult(summary, timeseries(case, record), zones.kept, directory, bills.table)
            if stage:
                write_run(stage, summary, result.timeseries, bills.table, zones.shown, prepared.validation)
    return result


def _summary(
    setup: Setup, prepared: PreparedCase, record: Run, bills: Bills, zones: ZoneSheet
) -> dict[str, Any]:
    options, case, outcome = setup.options, prepared.case, record.outcome
    grid, usual, shed_kw = case.grid, case.usual, setup.limit.shed_kw
    events = Events(grid, usual, shed_kw)
    rows = events.each(usual, outcome)
    warnings = [
        *prepared.warnings,
        *map(Note, unused_options(options)),
        *export_findings(grid.rates, bills.exported_kwh),
        *setup.findings(case, record),
        *outcome_findings(grid, usual, outcome, Degrees(options.fahrenheit)),
        *(cap_findings(grid, outcome, options.controller_name) if shed_kw is None else shed_findings(rows)),
    ]
    if worst := zones.worst_moment:
        step = grid.timeline.instants.get_loc(pd.Timestamp(worst["time"]))
        worst = worst | {"wall_clock": grid.timeline.wall[step].isoformat()}
    summary = {
        "format": FORMAT,
        "controller": options.controller_name,
        "zones": prepared.zones,
        "baseline": usual.reported(grid.rates),
        "controlled": outcome.reported(grid.rates),
        **bills.summary,
        "occupied_share": usual.occupied_share,
        "worst_occupied_moment": worst,
        "calibration": prepared.errors_k,
        **sorted_out(warnings, setup.warnings),
        "limit": None if grid.cap_kw is None else "cap" if shed_kw is None else "shed",
        "cap_kw": None if grid.cap_kw is None else float(grid.cap_kw.min()),
        "capped_peak_kw": capped_peak_kw(grid, outcome),
        "cap_held": None if grid.cap_kw is None else not any(cap_findings(grid, outcome, "")),
        "demand_window_min": grid.rates.window_s / 60,
        "events_missed": sum(one.missed for one in rows),
        "events": [one._asdict() for one in rows],
        "skipped_zones": prepared.skipped,
        **setup.provenance(),
    }
    if isinstance(setup, FleetSetup):
        summary["members"] = _members(setup, case, record, events)
    return summary


def _members(setup: FleetSetup, case: FleetCase, record: Run, events: Events) -> list[dict[str, Any]]:
    assert isinstance(record, FleetRecord)
    return [
        {
            **facts,
            "baseline": usual.reported(case.rates),
            "controlled": controlled.reported(case.rates),
            **(events.overall(usual, controlled) if events else {}),
        }
        for facts, usual, controlled in zip(
            setup.roster(), case.untouched.members, record.members, strict=True
        )
    ]


@contextmanager
def _keeping(case: Case, options: Options, directory: Path | None) -> Iterator[Watcher]:
    """Watch the controlled run. If an engine or a controller ends it, the steps so far go to stopped.csv."""
    grid = case.grid
    controlled_kw = np.full(grid.timeline.steps, np.nan)

    def watch(step: int, allowed_kw: Values, command: Command, reading: Reading) -> None:
        controlled_kw[step] = metered_kw(reading, options.meter)

    try:
        yield watch
    except (EngineError, ControllerError) as error:
        columns = {"time": grid.timeline.instants, "price": grid.rates.billed_price}
        columns |= {"baseline_kw": case.usual.metered_kw, "controlled_kw": controlled_kw}
        if isinstance(error, ControllerError):
            error.timeseries = pd.DataFrame(columns)
        if directory:
            with suppress(OSError):
                with staged(directory, options.progress) as stage:
                    write_csv(stage / STOPPED, pd.DataFrame(columns))
                done = f"{np.isfinite(controlled_kw).sum()} of {len(controlled_kw)} controlled steps"
                error.add_note(f"The baseline and {done} are kept in {directory / STOPPED}.")
        raise
