"""`laxcosim train`: trains a policy against the engine, on weeks around the one that will be scored."""

import json
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass, replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laxcosim import __version__
from laxcosim.control.controllers.rl import ENCODINGS, load_policy
from laxcosim.control.own.encodings import PAPER
from laxcosim.control.planning import weighing
from laxcosim.control.policy_file import Policy
from laxcosim.core.billing import Rates
from laxcosim.core.clock import Period, Timeline
from laxcosim.errors import InputError
from laxcosim.learn.building_task import TrainingCase
from laxcosim.learn.network import random_policy
from laxcosim.learn.on_buildings import LEARNERS, Plan, gain_interval, train_policy
from laxcosim.learn.recipe import require_training
from laxcosim.learn.scenes import any_rates, scene_of
from laxcosim.learn.training import CHECKPOINT, History
from laxcosim.report.folder import held, set_aside, staged, write_json
from laxcosim.study.fleet.setup import FleetSetup, open_setup
from laxcosim.study.results.audit import fuel_findings
from laxcosim.study.results.training import before_and_after, rule_score
from laxcosim.study.setup.base import Setup
from laxcosim.study.setup.options import Options, option_path, whole_number

FORMAT = 1
# The kind of policy that each --observation trains.
OBSERVATIONS = {"planner": weighing.ENCODING, "paper": PAPER.name}
_WEEKS = 6
_MOST_EPISODES = 10_000_000
# A period this long is a season to learn, and not a week to keep apart.
_SEASON_DAYS = 56
_RESULTS = ("policy.json", "training.csv", "report.html", "summary.json", CHECKPOINT)


@dataclass(frozen=True)
class TrainResult:
    """`curve` has one row per validation; the first is that of the policy that training started from."""

    policy: Path
    summary: dict[str, Any]
    curve: pd.DataFrame
    directory: Path

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])


def train(
    *models: Any,
    weather: Path | str | Sequence[Path | str] | None = None,
    learner: str = Plan.learner,
    episodes: int = Plan.episodes,
    observation: str | None = None,
    **keywords: Any,
) -> TrainResult:
    """Train one policy on a model or a fleet, under each weather.

    Keywords are the flags of `laxcosim train`. Files are always written, by default to a new folder.
    """
    from laxcosim.report.train import write_training

    from_random = str(keywords.get("policy")) == "random"
    options = Options.parse(keywords | ({"policy": None} if from_random else {}), "train")
    episodes = whole_number("episodes", episodes, 1, _MOST_EPISODES)
    _check(learner)
    named = weather if isinstance(weather, list | tuple) else [weather]
    weathers = [None if one is None else option_path("weather", one) for one in named or [None]]
    setups = [open_setup(models, replace(options, weather=one), periods=_WEEKS) for one in weathers]
    start = _start(setups[0], observation, from_random)
    weeks = [_weeks(setup) for setup in setups]
    inputs = [setup.provenance(controller=None) for setup in setups]
    trained_on, validated_on = (
        [f"{setup.name}, {week}" for setup, own in zip(setups, weeks, strict=True) for week in own[part]]
        for part in (0, 1)
    )
    plan = Plan(
        learner,
        episodes,
        options.comfort_weight,
        options.seed,
        {"laxcosim": __version__, "trained_on": trained_on},
    )
    scenes: list[TrainingCase] = []
    held_out: list[TrainingCase] = []
    files = [file for setup in setups for file in setup.files]
    with held(options.output_directory, "policy", inputs=files, resumable="Finished rounds") as folder:
        with ExitStack() as stack:
            for setup, (training, validation) in zip(setups, weeks, strict=True):
                made = _scenes(setup, training + validation, stack)
                scenes += made[: len(training)]
                held_out += made[len(training) :]
            # Only now, so that a model which the engine refuses leaves an earlier policy in place.
            _keep_or_clear(folder, plan, inputs, [start.encoding, from_random])
            history = train_policy(
                scenes,
                held_out,
                start,
                plan,
                folder,
                options.progress,
            )
            with options.progress.task("Holding the policy against plain rules"):
                rule = rule_score(held_out, plan)
                day = before_and_after(held_out[0], start, load_policy(folder), plan)
        warnings = [warning for setup in setups for warning in setup.warnings]
        warnings += [one for scene in (*scenes, *held_out) for one in scene.case.grid.rates.warnings]
        warnings += fuel_findings(scenes[0].case.grid, scenes[0].case.usual)
        summary = _summary(plan, history, warnings)
        summary |= {"rule": rule, "trained_on": trained_on, "validated_on": validated_on, "inputs": inputs}
        curve = pd.DataFrame(history.curve)
        with staged(folder, options.progress) as stage:
            write_training(stage, summary, curve, day)
    return TrainResult(folder / "policy.json", summary, curve, folder)


def _summary(plan: Plan, history: History, warnings: list[str]) -> dict[str, Any]:
    low, high = gain_interval(history)
    if history.best is not history.curve[0] and low <= 0:
        warnings.append(
            f"The kept policy's gain in score on the validation days, {low:+.4f} to {high:+.4f} at 95%, "
            "is not clear of its noise. Try more --episodes."
        )
    if history.best is history.curve[0]:
        warnings.append(
            "Training did not beat the policy that it started from on the validation days, so policy.json "
            "holds that one. Try more --episodes or another --learner."
        )
    if history.engine_failures:
        warnings.append(
            f"An engine died and was restarted {history.engine_failures} times; those episodes were dropped."
        )
    return {
        "format": FORMAT,
        **{name: value for name, value in asdict(plan).items() if name != "notes"},
        "improved": low > 0,
        "gain_interval": [low, high],
        "start": history.curve[0],
        "best": history.best,
        "engine_failures": history.engine_failures,
        "warnings": list(dict.fromkeys(warnings)),
    }


def _start(setup: Setup, observation: str | None, from_random: bool) -> Policy:
    """The bundled policy has the planner's observation, so any other starts from random weights."""
    if observation not in (None, *OBSERVATIONS):
        raise InputError(f"--observation {observation} is unknown.\nChoose from {', '.join(OBSERVATIONS)}.")
    encoding, given = OBSERVATIONS[observation or "planner"], setup.given_policy
    if given and observation and given.encoding != encoding:
        raise InputError(
            f"The policy in {setup.options.policy} is for the task {given.encoding!r}, and --observation "
            f"{observation} is {encoding!r}.\nLeave one of the two out."
        )
    if given or (encoding == weighing.ENCODING and not from_random):
        return setup.policy
    return random_policy(encoding, ENCODINGS[encoding], setup.options.seed)


def _check(learner: str) -> None:
    if learner not in LEARNERS:
        raise InputError(f"--learner {learner} is unknown.\nChoose from {', '.join(LEARNERS)}.")
    if learner != "search":
        require_training()


def _weeks(setup: Setup) -> tuple[list[Period], list[Period]]:
    """Weeks to train on, and every third to validate on. They start on the period's own weekday."""
    period = setup.period
    if period.days >= _SEASON_DAYS:
        numbers = np.linspace(0, period.days // 7 - 1, _WEEKS + 1)[:-1].round().astype(int).tolist()
    else:
        after = -(-period.days // 7)
        numbers = [number for away in range(26) for number in (-1 - away, after + away)]
    usable: list[Period] = []
    for week in (Period(period.start + timedelta(weeks=number), 7) for number in numbers):
        with suppress(InputError):
            if (
                len(usable) < _WEEKS
                and period.start.year <= week.start.year <= week.last.year <= period.last.year
            ):
                setup.check_period(week)
                usable.append(week)
    if len(usable) < 3:
        raise InputError(
            f"{setup.name} needs three weeks of weather besides {period}, and has {len(usable)}.\n"
            "Name a longer weather file with -w."
        )
    return [week for n, week in enumerate(usable) if n % 3 != 2], usable[2::3]


def _scenes(setup: Setup, weeks: list[Period], stack: ExitStack) -> list[TrainingCase]:
    options = setup.options
    plants = [stack.enter_context(setup.plant(week)) for week in weeks]
    tariff = partial(_rates, setup) if options.tariff else any_rates
    scenes = []
    for plant, week in zip(plants, weeks, strict=True):
        scene = scene_of(setup.survey(plant, week, tariff).case, plant, own_tariff=options.tariff is not None)
        if isinstance(setup, FleetSetup):
            scene = replace(
                scene, elsewhere=options.ray not in (None, "local"), remote=setup.lone_player(plant)
            )
        scenes.append(scene)
    return scenes


def _rates(setup: Setup, timeline: Timeline) -> Rates:
    """A price series may cover the scored days alone. Their prices then serve the other weeks."""
    try:
        return setup.tariff.rates(timeline)
    except InputError:
        own = setup.tariff.rates(replace(timeline, period=setup.period, daylight_saving=None))
        repeated = (
            f"{setup.tariff.name} doesn't cover all the weeks of the training, so those got the prices of "
            f"{setup.period}, repeated. A policy may then suit those prices better than any others."
        )
        price = np.resize(own.price, timeline.steps)
        return Rates(price, timeline.step_s, own.fuel_price, warnings=[*own.warnings, repeated])


def _keep_or_clear(folder: Path, plan: Plan, inputs: list[dict[str, Any]], start: list[Any]) -> None:
    """An unfinished training of the same plan and inputs goes on. Anything else is set aside."""
    ignored = ("quiet", "output_directory", "step_limit")
    same = [
        one | {"options": {k: v for k, v in one["options"].items() if k not in ignored}} for one in inputs
    ]
    wanted = json.loads(json.dumps({"plan": asdict(plan), "inputs": same, "start": start}))
    path = folder / CHECKPOINT / "plan.json"
    with suppress(OSError, ValueError):
        if json.loads(path.read_text(encoding="utf-8")) == wanted:
            return
    set_aside(folder, _RESULTS)
    path.parent.mkdir()
    write_json(path, wanted)
