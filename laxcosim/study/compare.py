"""`laxcosim compare`: several controllers on the same case, against the best plain rules."""

from contextlib import ExitStack
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from laxcosim.control.case import Case
from laxcosim.control.controllers.rl import load_policy
from laxcosim.control.controllers.rule_search import cost_front, over_cap
from laxcosim.control.policy_file import Policy
from laxcosim.control.scoring import Run, objective
from laxcosim.core.notes import sorted_out
from laxcosim.errors import InputError
from laxcosim.report.units import Degrees
from laxcosim.study.fleet.setup import FleetSetup, open_setup
from laxcosim.study.results.audit import cap_findings, outcome_findings, shed_findings
from laxcosim.study.results.events import Events
from laxcosim.study.results.provenance import fingerprint
from laxcosim.study.results.verdict import verdict
from laxcosim.study.setup.base import Setup
from laxcosim.study.setup.controllers import Controllers
from laxcosim.study.setup.options import Options, check_controller, controller_name, option_path
from laxcosim.study.setup.registry import CONTROLLERS

FORMAT = 1
# Every comparison has these, since the others are judged against them.
_REFERENCES = ("thermostat", "setback")
# These take too long to run unasked.
_ON_REQUEST = ("hindsight",)


@dataclass(frozen=True)
class CompareResult:
    summary: dict[str, Any]
    # One row per controller: its figures, its objective, and its cost over the rules' at the same ATD.
    table: pd.DataFrame
    # Each controller's power, by step.
    timeseries: pd.DataFrame
    directory: Path | None

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    @property
    def verdict(self) -> str:
        """Which controller did best and by how much, in one sentence."""
        return str(self.summary["verdict"])


class _Entry(NamedTuple):
    controller: Any
    # Where several policies are compared, this one's file.
    policy: Path | None = None


def compare(*models: Any, save: bool = False, **keywords: Any) -> CompareResult:
    """Keywords are the flags of `laxcosim compare`, and files are written as by `run`.

    `controller` and `policy` each take one or a list. The thermostat and `setback` always run.
    """
    from laxcosim.report.compare import write_comparison

    chosen = _listed(keywords.pop("controller", None))
    policies = list(
        dict.fromkeys(option_path("policy", one) for one in _listed(keywords.pop("policy", None)))
    )
    entries = _entries(chosen, policies)
    own = {"controller": "thermostat", "policy": policies[0] if policies else None}
    setup = open_setup(models, Options.parse(keywords | own, "compare"))
    # A bad file is refused before any engine starts.
    loaded = {path: load_policy(path) for path in policies}
    left_out = _leave_out(setup, entries, chosen)
    with ExitStack() as stack:
        directory, stage = stack.enter_context(setup.results(save, "-compare"))
        plant = stack.enter_context(setup.plant(setup.period))
        prepared = setup.prepare(plant)
        case, grid, warnings = prepared.case, prepared.case.grid, [*prepared.warnings, *left_out]
        controllers = Controllers(setup, case)
        outcomes = {}
        for name, entry in entries.items():
            player = (
                Controllers(_with_policy(setup, loaded[entry.policy]), case) if entry.policy else controllers
            )
            record = player.play(entry.controller, plant)
            outcomes[name] = record.outcome
            if name != "thermostat":
                warnings += [type(one)(f"{name}: {one}") for one in _findings(setup, case, record, name)]
        figures = {name: outcome.figures(grid.rates) for name, outcome in outcomes.items()}
        rules = [*controllers.yardsticks.rules.values(), figures["setback"]]
        # Under a cap, the untouched building is no alternative.
        rules += [figures["thermostat"]] if grid.cap_kw is None else []
        front, weight, rows = cost_front(rules), setup.options.comfort_weight, {}
        for name, one in figures.items():
            rules_cost = float(np.interp(one.atd_k, *front.T))
            rows[name] = outcomes[name].reported(grid.rates) | {
                "cost_over_rules": one.cost / rules_cost if rules_cost > 0 else None,
                "objective": objective(one, figures["thermostat"], weight),
            }
            if grid.cap_kw is not None:
                rows[name]["peak_over_cap"] = over_cap(case, outcomes[name])
        described = {name: controllers.description(entry.controller) for name, entry in entries.items()}
        summary = {
            "format": FORMAT,
            "zones": prepared.zones,
            "verdict": verdict(rows, weight, Degrees(setup.options.fahrenheit)),
            "controllers": rows,
            "descriptions": {name: words for name, words in described.items() if words},
            "rule_front_atd_cost": front.tolist(),
            "rules_atd_cost": [(one.atd_k, one.cost) for one in rules],
            "calibration": prepared.errors_k,
            **sorted_out(warnings, setup.warnings),
            **_provenance(setup, chosen, policies),
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("controller")
        series = {"time": grid.timeline.instants, "price": grid.rates.billed_price}
        series |= {f"{name}_kw": outcome.metered_kw for name, outcome in outcomes.items()}
        series["wall_clock"] = grid.timeline.wall
        result = CompareResult(summary, table, pd.DataFrame(series), directory)
        if stage:
            all_rules = bool(controllers.yardsticks.rules)
            write_comparison(stage, summary, table, result.timeseries, all_rules=all_rules)
    return result


def _findings(setup: Setup, case: Case, record: Run, name: str) -> list[str]:
    """What `run` would warn of."""
    grid, outcome, shed_kw = case.grid, record.outcome, setup.limit.shed_kw
    found = [
        *setup.findings(case, record),
        *outcome_findings(grid, case.usual, outcome, Degrees(setup.options.fahrenheit)),
    ]
    if shed_kw is None:
        return [*found, *cap_findings(grid, outcome, name)]
    return [*found, *shed_findings(Events(grid, case.usual, shed_kw).each(case.usual, outcome))]


def _listed(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def _entries(chosen: list[Any], policies: list[Path]) -> dict[str, _Entry]:
    """What is to run, by the name of its row. A policy brings `rl` in, with a row for each of several."""
    for controller in chosen:
        check_controller(controller)
    usual = [name for name in CONTROLLERS if name not in _ON_REQUEST]
    controllers = [*_REFERENCES, *(chosen or usual), *["rl"] * bool(policies)]
    entries: dict[str, _Entry] = {}
    for controller in {one if isinstance(one, str) else id(one): one for one in controllers}.values():
        named = [(controller_name(controller), _Entry(controller))]
        if controller == "rl" and len(policies) > 1:
            named = [(f"rl:{_policy_name(path)}", _Entry(controller, path)) for path in policies]
        for name, entry in named:
            # A user's function can't take the name of a built-in controller, which the verdict goes by.
            taken = {*entries, *(() if isinstance(controller, str) else CONTROLLERS)}
            names = (name, *(f"{name} ({number})" for number in range(2, len(taken) + 3)))
            entries[next(one for one in names if one not in taken)] = entry
    return entries


def _policy_name(path: Path) -> str:
    """`train` calls every policy policy.json, so such a one goes by its folder."""
    return path.absolute().parent.name if path.stem == "policy" else path.stem


def _with_policy(setup: Setup, policy: Policy) -> Setup:
    other = copy(setup)
    other.given_policy = policy
    return other


def _leave_out(setup: Setup, entries: dict[str, _Entry], chosen: list[Any]) -> list[str]:
    """Drop what a fleet can't run, with a warning for each. It is an error if the user asked for it."""
    warnings = []
    for name, entry in list(entries.items()):
        if isinstance(setup, FleetSetup) and (obstacle := setup.obstacle(entry.controller)):
            if chosen:
                raise InputError(f"{obstacle}\nLeave it out of --controller.")
            warnings.append(f"{obstacle} It is left out.")
            del entries[name]
    return warnings


def _provenance(setup: Setup, chosen: list[Any], policies: list[Path]) -> dict[str, Any]:
    own: dict[str, Any] = {"controller": [controller_name(one) for one in chosen] or None}
    if len(policies) > 1:
        own["policy"] = [str(path) for path in policies]
    return setup.provenance(**own) | {"sha256": fingerprint({}, [*setup.files, *policies])["sha256"]}
