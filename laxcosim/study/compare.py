"""`laxcosim compare`: every controller on the same case."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.control.record import run_controller
from laxcosim.core.metrics import lower_front
from laxcosim.report.folder import result_folder
from laxcosim.study.audit import findings
from laxcosim.study.controllers import Controllers
from laxcosim.study.options import CONTROLLERS, Options
from laxcosim.study.setup import Setup, only_model

FORMAT = 1


@dataclass(frozen=True)
class CompareResult:
    summary: dict[str, Any]
    # One row per controller: its figures, and its cost over the rules' at the same ATD.
    table: pd.DataFrame
    # Each controller's power, by step.
    timeseries: pd.DataFrame
    directory: Path | None

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])


def compare(*models: Any, save: bool = False, **keywords: Any) -> CompareResult:
    """Keywords are the flags of `laxcosim compare`. Files are written as by `run`."""
    from laxcosim.report.compare import write_comparison

    options = Options.parse(keywords)
    setup = Setup(only_model(models), options)
    with ExitStack() as stack:
        directory, stage = stack.enter_context(
            result_folder(options.output_directory, f"{setup.building.name}-compare", save)
        )
        plant = stack.enter_context(setup.building.plant(setup.period))
        prepared = setup.prepare(plant)
        case, warnings = prepared.case, prepared.warnings
        controllers = Controllers(setup, case)
        figures, series = {}, {"time": case.timeline.instants, "price": case.rates.price}
        for name in CONTROLLERS:
            controller = controllers.make(name)
            with options.progress.task(f"Controlled run under {name}", total=1) as advance:
                record = run_controller(case, plant, controller, advance)
            figures[name], series[f"{name}_kw"] = case.figures(record.trace), case.metered_kw(record.trace)
            if name != "thermostat":
                warnings += [f"{name}: {finding}" for finding in findings(case, record)]
        rules = [*controllers.rules.values(), figures["setback"]]
        # Under a cap, the untouched building is no alternative.
        rules += [figures["thermostat"]] if case.cap_kw is None else []
        front = lower_front(np.array([(one.atd_k, one.cost) for one in rules]))
        rows = {}
        for name, one in figures.items():
            rules_cost = float(np.interp(one.atd_k, *front.T))
            rows[name] = one._asdict() | {
                "cost_over_rules": one.cost / rules_cost if rules_cost > 0 else None
            }
        summary = {
            "format": FORMAT,
            "zones": len(case.zones.names),
            "controllers": rows,
            "rule_front_atd_cost": front.tolist(),
            "rules_atd_cost": [(one.atd_k, one.cost) for one in rules],
            "calibration": prepared.errors_k,
            "warnings": warnings,
            **setup.provenance(),
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("controller")
        result = CompareResult(summary, table, pd.DataFrame(series), directory)
        if stage:
            write_comparison(stage, summary, table, result.timeseries)
    return result
