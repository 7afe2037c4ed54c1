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
from laxcosim.control.scoring import Figures, Run
from laxcosim.core.arrays import Values
from laxcosim.errors import EngineError
from laxcosim.plants.base import Command, Reading, metered_kw
from laxcosim.report.folder import staged
from laxcosim.report.tables import write_csv
from laxcosim.report.zones import ZoneSheet
from laxcosim.study.fleet.setup import FleetSetup, open_setup
from laxcosim.study.results.audit import cap_findings, capped_peak_kw, cost_findings
from laxcosim.study.results.events import Event, Events
from laxcosim.study.setup.controllers import Controllers, unused_options
from laxcosim.study.setup.options import Options

FORMAT = 1


@dataclass(frozen=True)
class RunResult:
    """`summary`, `timeseries` and `zones` hold what summary.json, timeseries.csv and zones.csv do."""

    summary: dict[str, Any]
    timeseries: pd.DataFrame
    # Of a large fleet, only the first members'.
    zones: pd.DataFrame
    # Where the files were written, if they were.
    directory: Path | None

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
    from laxcosim.report.run import write_run

    options = Options.parse(keywords)
    setup = open_setup(models, options)
    with ExitStack() as stack:
        directory, stage = stack.enter_context(setup.results(save))
        # Both engines warm up at once. One that keeps no files can simply be reset.
        plant = stack.enter_context(setup.plant(setup.period, stage and stage / "baseline"))
        second = stack.enter_context(setup.plant(setup.period, stage / "controlled")) if stage else plant
        prepared = setup.prepare(plant)
        own_kpis = {"baseline": plant.kpis()}
        case, grid = prepared.case, prepared.case.grid
        watcher = stack.enter_context(_keeping(case, options.meter, directory))
        record = Controllers(setup, case).play(options.controller, second, watcher)
        own_kpis["controlled"] = second.kpis()
        with options.progress.task("Gathering the results"):
            events, zones = Events(grid, case.usual), ZoneSheet(stage and stage / "zones.csv")
            for table in setup.zone_tables(case, record):
                zones.add(table)
            if stage:
                setup.write_replay(record, stage / "replay")
            summary = {
                "format": FORMAT,
                "controller": options.controller_name,
                "zones": prepared.zones,
                "baseline": case.usual.figures(grid.rates)._asdict(),
                "controlled": record.outcome.figures(grid.rates)._asdict(),
                "calibration": prepared.errors_k,
                "warnings": [
                    *prepared.warnings,
                    *unused_options(options),
                    *setup.findings(case, record),
                    *cap_findings(grid, record.outcome, options.controller_name),
                    *cost_findings(grid, case.usual, record.outcome),
                ],
                "cap_kw": None if grid.cap_kw is None else float(grid.cap_kw.min()),
                "capped_peak_kw": capped_peak_kw(grid, record.outcome),
                "demand_window_min": grid.rates.window_s / 60,
                "events": [one._asdict() for one in events.each(case.usual, record.outcome)],
                "skipped_zones": prepared.skipped,
                **setup.provenance(),
            }
            if own_kpis["baseline"]:
                summary["boptest"] = own_kpis
            if isinstance(setup, FleetSetup):
                summary["members"] = _members(setup, case, record, events)
            result = RunResult(summary, _timeseries(case, record), zones.kept, directory)
            if stage:
                write_run(stage, summary, result.timeseries, zones.shown, prepared.validation)
    return result


def _members(setup: FleetSetup, case: FleetCase, record: Run, events: Events) -> list[dict[str, Any]]:
    assert isinstance(record, FleetRecord)
    return [
        {
            **facts,
            "baseline": usual.figures(case.rates)._asdict(),
            "controlled": controlled.figures(case.rates)._asdict(),
            **(events.overall(usual, controlled) if events else {}),
        }
        for facts, usual, controlled in zip(
            setup.roster(), case.untouched.members, record.members, strict=True
        )
    ]


def _timeseries(case: Case, record: Run) -> pd.DataFrame:
    grid, usual, outcome = case.grid, case.usual, record.outcome
    cap_kw = np.inf if grid.cap_kw is None else grid.cap_kw
    columns = {
        "time": grid.timeline.instants,
        "price": grid.rates.price,
        "baseline_kw": usual.metered_kw,
        "controlled_kw": outcome.metered_kw,
        "budget_kw": np.where(np.isinf(record.budget_kw), np.nan, np.maximum(record.budget_kw, 0.0)),
        "cap_kw": np.where(np.isinf(cap_kw), np.nan, cap_kw),
        "baseline_fuel_kw": usual.fuel_kw,
        "controlled_fuel_kw": outcome.fuel_kw,
        "baseline_deviation_k": usual.deviation_k,
        "controlled_deviation_k": outcome.deviation_k,
        "outdoor_c": case.outdoor_c,
    }
    return pd.DataFrame(columns)


@contextmanager
def _keeping(case: Case, meter: str, directory: Path | None) -> Iterator[Watcher]:
    """Watch the controlled run. If an engine ends it early, the steps so far go to stopped.csv."""
    grid = case.grid
    controlled_kw = np.full(grid.timeline.steps, np.nan)

    def watch(step: int, allowed_kw: Values, command: Command, reading: Reading) -> None:
        controlled_kw[step] = metered_kw(reading, meter)

    try:
        yield watch
    except EngineError as error:
        if directory:
            columns = {"time": grid.timeline.instants, "price": grid.rates.price}
            columns |= {"baseline_kw": case.usual.metered_kw, "controlled_kw": controlled_kw}
            with suppress(OSError):
                with staged(directory) as stage:
                    write_csv(stage / "stopped.csv", pd.DataFrame(columns))
                done = f"{np.isfinite(controlled_kw).sum()} of {len(controlled_kw)} controlled steps"
                error.add_note(f"The baseline and {done} are kept in {directory / 'stopped.csv'}.")
        raise
