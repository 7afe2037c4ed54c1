"""`laxcosim run`: a baseline and a controlled run of one case."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.calibrate.validation import Validation
from laxcosim.control.case import Case, Figures
from laxcosim.control.record import Record, run_controller
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Power
from laxcosim.report.folder import result_folder
from laxcosim.study.audit import capped_peak_kw, findings
from laxcosim.study.controllers import Controllers
from laxcosim.study.options import Options
from laxcosim.study.setup import Setup, only_model

FORMAT = 1


@dataclass(frozen=True)
class RunResult:
    """`summary`, `timeseries` and `zones` hold what summary.json, timeseries.csv and zones.csv do."""

    summary: dict[str, Any]
    timeseries: pd.DataFrame
    zones: pd.DataFrame
    # The calibration's held-out days; None where it came from a file.
    validation: Validation | None
    # Where the files were written, if they were.
    directory: Path | None

    @property
    def baseline(self) -> Figures:
        return Figures(**self.summary["baseline"])

    @property
    def controlled(self) -> Figures:
        return Figures(**self.summary["controlled"])

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])


def run(*models: Any, save: bool = False, **keywords: Any) -> RunResult:
    """Run a model untouched and under a controller. Keywords are the flags of `laxcosim run`.

    Files are written only to an `output_directory`, or with `save` to a new folder.
    """
    from laxcosim.report.run import write_run

    options = Options.parse(keywords)
    setup = Setup(only_model(models), options)
    building, period = setup.building, setup.period
    with ExitStack() as stack:
        directory, stage = stack.enter_context(result_folder(options.output_directory, building.name, save))
        # Both engines warm up at once. One that keeps no files can simply be reset.
        plant = stack.enter_context(building.plant(period, stage and stage / "baseline"))
        second = stack.enter_context(building.plant(period, stage / "controlled")) if stage else plant
        prepared = setup.prepare(plant)
        case = prepared.case
        controller = Controllers(setup, case).make(options.controller)
        with options.progress.task(f"Controlled run under {options.controller}", total=1) as advance:
            record = run_controller(case, second, controller, advance)
        summary = {
            "format": FORMAT,
            "controller": options.controller,
            "zones": len(case.zones.names),
            "baseline": case.figures(case.baseline)._asdict(),
            "controlled": case.figures(record.trace)._asdict(),
            "calibration": prepared.errors_k,
            "warnings": [*prepared.warnings, *findings(case, record)],
            "cap_kw": None
            if case.cap_kw is None or np.isinf(case.cap_kw.min())
            else float(case.cap_kw.min()),
            "capped_peak_kw": capped_peak_kw(case, record),
            "skipped_zones": case.zones.skipped,
            **setup.provenance(),
        }
        result = RunResult(
            summary, _timeseries(case, record), _zones(case, record), prepared.validation, directory
        )
        if stage:
            with options.progress.task("Writing the report"):
                building.write_replay(period, record.commands, stage / "replay")
                write_run(stage, summary, result.timeseries, result.zones, prepared.validation)
    return result


def _timeseries(case: Case, record: Record) -> pd.DataFrame:
    cap_kw = np.full(case.timeline.steps, np.inf) if case.cap_kw is None else case.cap_kw
    shares = case.zones.weights / case.zones.weights.sum()
    columns = {
        "time": case.timeline.instants,
        "price": case.rates.price,
        "baseline_kw": case.metered_kw(case.baseline),
        "controlled_kw": case.metered_kw(record.trace),
        "budget_kw": np.where(np.isinf(record.budget_kw), np.nan, np.maximum(record.budget_kw, 0.0)),
        "cap_kw": np.where(np.isinf(cap_kw), np.nan, cap_kw),
        "baseline_fuel_kw": case.baseline.fuel_kw,
        "controlled_fuel_kw": record.trace.fuel_kw,
        "baseline_deviation_k": case.deviations_k(case.baseline) @ shares,
        "controlled_deviation_k": case.deviations_k(record.trace) @ shares,
        "outdoor_c": case.baseline.outdoor_c,
    }
    return pd.DataFrame(columns)


def _zones(case: Case, record: Record) -> pd.DataFrame:
    baseline, trace, names = case.baseline, record.trace, case.zones.names
    columns = {
        "temperature_c": trace.temperature_c,
        "baseline_temperature_c": baseline.temperature_c,
        "preferred_low_c": np.where(baseline.heating_c > NO_HEATING_C, baseline.heating_c, np.nan),
        "preferred_high_c": np.where(baseline.cooling_c < NO_COOLING_C, baseline.cooling_c, np.nan),
        "heating_setpoint_c": np.where(trace.heating_c > NO_HEATING_C, trace.heating_c, np.nan),
        "cooling_setpoint_c": np.where(trace.cooling_c < NO_COOLING_C, trace.cooling_c, np.nan),
        "laxity_h": record.laxity_h,
        "power_kw": trace.heat_kw,
    }
    if isinstance(record.commands, Power):
        columns["dispatched_kw"] = record.commands.heat_kw
    keys = {
        "time": case.timeline.instants.repeat(len(names)),
        "zone": pd.Categorical.from_codes(np.tile(np.arange(len(names)), case.timeline.steps), list(names)),
    }
    return pd.DataFrame(keys | {name: values.ravel() for name, values in columns.items()})
