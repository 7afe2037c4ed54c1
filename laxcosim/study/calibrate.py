"""`laxcosim calibrate`: RC models from a trace, an EnergyPlus output or a model."""

import re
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
from laxcosim.errors import InputError
from laxcosim.inputs import history
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.text import read_bytes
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

    A list of traces is joined by time. Files are written only to an `output_directory`, or with `save` to a
    new folder.
    """
    from laxcosim.report.calibration import write_calibration
    from laxcosim.report.folder import result_folder

    options = Options.parse(keywords, "fit_rc")
    sources = list(source) if isinstance(source, list | tuple) else [source]
    sources = [user_path(one) if isinstance(one, str | Path) else one for one in sources]
    if sources and all(map(_is_table, sources)):
        job = _trace_job(sources, options, keywords.get("cop"))
    elif len(sources) == 1:
        job = _model_job(sources[0], options)
    else:
        raise InputError(
            "Only tables can be joined, and a model is calibrated by itself.\nName one model, or only tables."
        )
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
            if findings.history:
                history.write_history(stage / history.FILE, findings.history)
            write_rc(
                stage / "rc.json", findings.calibration, findings.details | record | {"zones": findings.zones}
            )
    return result


def _is_table(source: object) -> bool:
    if not isinstance(source, Path):
        return isinstance(source, pd.DataFrame)
    if source.suffix.lower() == ".json" and source.is_file():
        head = read_bytes(source, what="trace", head=2**16).replace(b"\0", b"")
        # A log has times near its top, and an RC file has zones.
        return b'"zones"' not in head and bool(re.search(rb"\d\d:\d\d|\d{10}", head))
    return source.suffix.lower() not in (*MODELS, ".toml")


def _trace_job(sources: list[Path | pd.DataFrame], options: Options, cop: float | None) -> _Job:
    trace = read_trace(sources, options.table, weather=options.weather)
    notes = list(trace.notes)
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES - 4 : -2] = [
            f"and {len(notes) - _MOST_NOTES + 2} more columns, which the report lists"
        ]
    options.progress.note("\n  ".join(["Understood as:", *notes]))
    if unused := [f"--{name}" for name in ("start", "days") if getattr(options, name)]:
        note = f"A trace brings its own days, so {' and '.join(unused)} had no effect."
        trace = replace(trace, warnings=(*trace.warnings, note))

    def fit() -> Findings:
        return trace_findings(
            trace, fit_trace(trace, options.table.holdout, options.progress, cop=cop or 1.0)
        )

    files = [one for one in (*sources, options.weather) if isinstance(one, Path)]
    # A folder of points is named better by itself than by its first file.
    first = sources[0]
    name = "" if not isinstance(first, Path) else first.resolve().parent.name if sources[1:] else first.stem
    return _Job(name or "trace", tuple(files), fit)


def _model_job(model: Any, options: Options) -> _Job:
    building = open_building(model, options)
    period = options.period(building.own_period)
    building.check_period(period)

    def fit() -> Findings:
        found = identify(
            building, period, seed=options.seed, progress=options.progress, cache=not options.no_cache
        )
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
