"""`laxcosim compare`: every controller on the same case."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.core.metrics import lower_front
from laxcosim.study.fleet.setup import FleetSetup, open_setup
from laxcosim.study.results.audit import cap_findings
from laxcosim.study.setup.controllers import Controllers
from laxcosim.study.setup.options import Options
from laxcosim.study.setup.registry import CONTROLLERS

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

    options = Options.parse(keywords, "compare")
    setup = open_setup(models, replace(options, controller="thermostat"))
    with ExitStack() as stack:
        directory, stage = stack.enter_context(setup.results(save, "-compare"))
        plant = stack.enter_context(setup.plant(setup.period))
        prepared = setup.prepare(plant)
        case, grid, warnings = prepared.case, prepared.case.grid, prepared.warnings
        controllers = Controllers(setup, case)
        figures, series = {}, {"time": grid.timeline.instants, "price": grid.rates.price}
        for name in CONTROLLERS:
            if isinstance(setup, FleetSetup) and (obstacle := setup.obstacle(name)):
                warnings.append(f"{obstacle} It is left out.")
                continue
            record = controllers.play(name, plant)
            figures[name] = record.outcome.figures(grid.rates)
            series[f"{name}_kw"] = record.outcome.metered_kw
            if name != "thermostat":
                found = [*setup.findings(case, record), *cap_findings(grid, record.outcome, name)]
                warnings += [f"{name}: {finding}" for finding in found]
        rules = [*controllers.yardsticks.rules.values(), figures["setback"]]
        # Under a cap, the untouched building is no alternative.
        rules += [figures["thermostat"]] if grid.cap_kw is None else []
        front = lower_front(np.array([(one.atd_k, one.cost) for one in rules]))
        rows = {}
        for name, one in figures.items():
            rules_cost = float(np.interp(one.atd_k, *front.T))
            rows[name] = one._asdict() | {
                "cost_over_rules": one.cost / rules_cost if rules_cost > 0 else None
            }
        summary = {
            "format": FORMAT,
            "zones": prepared.zones,
            "controllers": rows,
            "rule_front_atd_cost": front.tolist(),
            "rules_atd_cost": [(one.atd_k, one.cost) for one in rules],
            "calibration": prepared.errors_k,
            "warnings": warnings,
            **setup.provenance(controller=None),
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("controller")
        result = CompareResult(summary, table, pd.DataFrame(series), directory)
        if stage:
            write_comparison(
                stage, summary, table, result.timeseries, all_rules=bool(controllers.yardsticks.rules)
            )
    return result
