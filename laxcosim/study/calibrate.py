"""`laxcosim calibrate`: RC models from a trace, an EnergyPlus output or a model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.calibrate.findings import Findings, model_findings, trace_findings
from laxcosim.calibrate.from_model.identify import identify
from laxcosim.calibrate.from_trace.fit import fit_trace
from laxcosim.calibrate.jackknife import jackknife
from laxcosim.calibrate.rcfile import write_rc
from laxcosim.calibrate.result import Calibration
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.trace import read_trace
from laxcosim.study.results.provenance import fingerprint, keyed, versions
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.options import Options, user_path
from laxcosim.study.setup.registry import MODELS

_MOST_NOTES = 24


@dataclass(frozen=True)
class CalibrateResult:
    """`zones` has a row of figures for each zone, `intervals` one for each of its quantities."""

    calibration: Calibration
    zones: pd.DataFrame
    intervals: pd.DataFrame
    # Per held-out row and zone: the measurement, the prediction and persistence.
    holdout: pd.DataFrame
    warnings: list[str]
    # Where the files were written, if they were.
    directory: Path | None


@dataclass(frozen=True)
class _Job:
    """A source that has been read and checked."""

    name: str
    files: tuple[Path, ...]
    fit: Callable[[], Findings]


def fit_rc(source: Any, *, save: bool = False, **keywords: Any) -> CalibrateResult:
    """Fit RC models to a DataFrame, a trace or a model. Keywords are the flags of `laxcosim calibrate`.

    Files are written only to an `output_directory`, or with `save` to a new folder.
    """
    from laxcosim.report.calibration import write_calibration
    from laxcosim.report.folder import result_folder

    options = Options.parse(keywords, "fit_rc")
    if isinstance(source, str | Path):
        source = user_path(source)
    is_trace = (
        source.suffix.lower() not in (*MODELS, ".toml")
        if isinstance(source, Path)
        else isinstance(source, pd.DataFrame)
    )
    job = _trace_job(source, options, keywords.get("cop")) if is_trace else _model_job(source, options)
    results = result_folder(
        options.output_directory, job.name, save, inputs=job.files, progress=options.progress
    )
    with results as (directory, stage):
        findings = job.fit()
        result = _result(findings, directory)
        if stage:
            given = {name: value for name, value in keywords.items() if value} | {"seed": options.seed}
            record = {
                "source": job.name,
                "warnings": findings.warnings,
                **versions(),
                **fingerprint(given, job.files, source if isinstance(source, pd.DataFrame) else None),
            }
            write_calibration(stage, job.name, findings, result.intervals, result.holdout)
            write_rc(
                stage / "rc.json", findings.calibration, findings.details | record | {"zones": findings.zones}
            )
    return result


def _trace_job(source: Path | pd.DataFrame, options: Options, cop: float | None) -> _Job:
    trace = read_trace(source, options.table)
    notes = list(trace.notes)
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES - 4 : -2] = [
            f"and {len(notes) - _MOST_NOTES + 2} more columns, which the report lists"
        ]
    options.progress.note("\n  ".join(["Understood as:", *notes]))
    if unused := [f"--{name}" for name in ("weather", "start", "days") if getattr(options, name)]:
        note = f"A trace brings its own days and weather, so {' and '.join(unused)} had no effect."
        trace = replace(trace, warnings=(*trace.warnings, note))

    def fit() -> Findings:
        return trace_findings(
            trace, fit_trace(trace, options.table.holdout, options.progress, cop=cop or 1.0)
        )

    return _Job(source.stem, (source,), fit) if isinstance(source, Path) else _Job("trace", (), fit)


def _model_job(model: Any, options: Options) -> _Job:
    building = open_building(model, options)
    period = options.period(building.own_period)
    building.check_period(period)

    def fit() -> Findings:
        found = identify(building, period, seed=options.seed, progress=options.progress)
        findings = model_findings(found, jackknife(found, building.weather, options.progress))
        unused = ["The options for tables have no effect on a model."] * (options.table != TableOptions())
        warnings = [*building.warnings, *unused, *findings.warnings]
        return replace(findings, details=findings.details | keyed(building.describe()), warnings=warnings)

    return _Job(building.name, building.files, fit)


def _result(findings: Findings, directory: Path | None) -> CalibrateResult:
    names, held_out = findings.calibration.names, findings.held_out
    zones = pd.DataFrame(findings.zones, index=pd.Index(names, name="zone"))
    intervals = pd.DataFrame(
        [
            (name, key, zone[key], low, high, key in zone["poorly_determined"])
            for name, zone in zip(names, findings.zones, strict=True)
            for key, (low, high) in zone["intervals"].items()
        ],
        columns=["zone", "quantity", "value", "low", "high", "poorly_determined"],
    )
    time = "time" if isinstance(findings.times, pd.DatetimeIndex) else "time_h"
    holdout = pd.DataFrame(
        {
            time: findings.times.repeat(len(names)),
            "zone": pd.Categorical.from_codes(
                np.tile(np.arange(len(names)), len(findings.times)), list(names)
            ),
            **{name: values.ravel() for name, values in held_out._asdict().items()},
        }
    )
    zones = zones.drop(columns=["intervals", "candidates"], errors="ignore")
    return CalibrateResult(findings.calibration, zones, intervals, holdout, findings.warnings, directory)
