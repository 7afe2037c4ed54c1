"""Scores controllers on the eight weeks of weeks.json, against the best plain rules and against hindsight.

Run from the checkout: python -m benchmarks.weeks [--controller NAME]... [--week NAME]...
"""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from benchmarks.policy_variants import VARIANTS
from laxcosim.control.case import Case
from laxcosim.control.controllers.rule_search import cost_front
from laxcosim.control.record import run_controller
from laxcosim.control.scoring import Figures
from laxcosim.control.v0.policy import HAND_WRITTEN
from laxcosim.plants.base import Plant
from laxcosim.plants.energyplus.engine import bundled_package
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.controllers import Controllers
from laxcosim.study.setup.options import Options, controller_name

HERE = Path(__file__).parent
FIRST_RELEASE = "hand-written"
Week = dict[str, Any]


def read_weeks(file: Path, names: Sequence[str] = ()) -> list[Week]:
    """All the weeks in `file`, or those of `names` in that order."""
    weeks = {week["name"]: week for week in json.loads(file.read_text(encoding="utf-8"))}
    if unknown := [name for name in names if name not in weeks]:
        raise click.UsageError(f"There is no week {unknown[0]}. Choose from {', '.join(weeks)}.")
    return [weeks[name] for name in names or weeks]


def options_of(week: Week) -> dict[str, Any]:
    """The keywords of `run` that name a week's weather, tariff and days."""
    weather, tariff = bundled_package() / "data" / "weather" / week["weather"], HERE / week["tariff"]
    return {"weather": weather, "tariff": tariff, "start": week["start"], "days": week["days"], "quiet": True}


@contextmanager
def opened(
    week: Week, model: Path | None = None, **options: Any
) -> Iterator[tuple[Controllers, Case, Plant]]:
    """A week, ready to be played. `model` replaces the packaged one, and `options` are those of `run`."""
    model = model or bundled_package() / "data" / "model" / week["model"]
    setup = BuildingSetup(model, Options.parse(options_of(week) | options))
    with setup.plant(setup.period) as plant:
        case = setup.prepare(plant).case
        yield Controllers(setup, case), case, plant


def row_of(week: Week, name: str, figures: Figures) -> Week:
    """`over_rules` is a run's cost over that of the week's rules at its own ATD."""
    usual, front = week["thermostat"], np.transpose(week["rule_front_atd_cost"])
    return {
        "week": week["name"],
        "controller": name,
        "over_rules": figures.cost / np.interp(figures.atd_k, *front),
        "over_thermostat": figures.cost / usual["cost"],
        "added_atd_k": figures.atd_k - usual["atd_k"],
    }


def score(week: Week, controllers: Sequence[Any], model: Path | None = None, **options: Any) -> list[Week]:
    """One row for each controller, which may also be `FIRST_RELEASE` or one of the `VARIANTS`."""
    rows = []
    if FIRST_RELEASE in controllers:
        # Its sites need a calibration of their own.
        [row] = score(week, ["rl"], model, **options | {"policy": HAND_WRITTEN})
        rows.append(row | {"controller": FIRST_RELEASE})
        controllers = [one for one in controllers if one != FIRST_RELEASE]
    with opened(week, model, **options) as (players, case, plant):
        for controller in controllers:
            if controller in VARIANTS:
                run = run_controller(case, plant, VARIANTS[controller](case.grid))
            else:
                run = players.play(controller, plant)
            rows.append(row_of(week, controller_name(controller), run.outcome.figures(case.grid.rates)))
            if controller == "setback":
                own, front = (
                    cost_front(players.yardsticks.rules.values()),
                    np.array(week["rule_front_atd_cost"]),
                )
                rows[-1]["front_at_worst"] = (np.interp(front[:, 0], *own.T) / front[:, 1]).max()
    return rows


def score_all(weeks: Sequence[Week], score_one: Callable[[Week], list[Week]]) -> pd.DataFrame:
    """Prints each week's rows as they come, since a week can take minutes."""
    rows = []
    for week in weeks:
        for row in score_one(week):
            rows.append(row)
            cells = (
                f"{key} {value:.4f}" if isinstance(value, float) else value for key, value in row.items()
            )
            print(*cells, sep="  ", flush=True)
    return pd.DataFrame(rows)


def choices(command: Callable[..., None]) -> click.Command:
    """The options that the scripts on weeks share."""
    for option in (
        click.option(
            "--controller",
            "controllers",
            multiple=True,
            help=f"As in `run`, or one of {FIRST_RELEASE}, {', '.join(VARIANTS)}. Repeatable.",
        ),
        click.option("--week", "names", multiple=True, help="Repeatable. [default: all]"),
        click.option("--policy", type=Path),
        click.option("--comfort-weight", type=float),
        click.option("--forecast-error"),
    ):
        command = option(command)
    return click.command()(command)


@choices
def main(controllers: tuple[str, ...], names: tuple[str, ...], **options: Any) -> None:
    """Scores rl, unless other controllers are named."""
    weeks = read_weeks(HERE / "weeks.json", names)
    rows = score_all(weeks, lambda week: score(week, controllers or ("rl",), **options))
    gap = 1 - np.mean([week["hindsight"]["over_rules"] for week in weeks])
    means = rows.drop(columns="week").groupby("controller", sort=False).mean()
    worst = rows.groupby("controller").max()
    means["worst_over_rules"], means["gap_closed"] = worst["over_rules"], (1 - means["over_rules"]) / gap
    if "front_at_worst" in means:
        means["front_at_worst"] = worst["front_at_worst"]
    print(f"\nMeans of {len(weeks)} weeks. The stored hindsight is at {1 - gap:.4f} of the rules.")
    print(means.round(4).to_string(na_rep=""))


if __name__ == "__main__":
    main()
