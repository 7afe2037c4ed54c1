"""Makes and runs the controllers of `study/setup/registry.py`."""

from collections.abc import Callable
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.controllers.rule_search import best_rule, try_rules
from laxcosim.control.controllers.setback import Rule
from laxcosim.control.loop import Controller, Watcher
from laxcosim.control.record import run_controller
from laxcosim.control.scoring import Figures, Run
from laxcosim.core.clock import DAY_S, Period
from laxcosim.plants.base import Plant
from laxcosim.study.setup.base import Setup
from laxcosim.study.setup.options import Options, flag
from laxcosim.study.setup.registry import CONTROLLERS, build, parameters

# In a longer run, rules are tried on the week of its peak.
_MOST_TUNING_DAYS = 14
# Options, and the parameters through which each reaches a controller.
_USED_BY = {"policy": {"policy"}, "comfort_weight": {"comfort_weight", "rule"}}


def sees_zones(name: str) -> bool:
    """A controller that asks for the `building_case` gets one building's temperatures and RC models."""
    return "building_case" in parameters(CONTROLLERS[name])


def unused_options(options: Options) -> list[str]:
    """Warnings for the options that were given, and that the chosen controller does not ask for."""
    asked = parameters(CONTROLLERS[options.controller])
    return [
        f"{flag(name)} has no effect on {options.controller}."
        for name, users in _USED_BY.items()
        if getattr(options, name) != getattr(Options, name) and users.isdisjoint(asked)
    ]


class Controllers:
    def __init__(self, setup: Setup, case: Case) -> None:
        self._setup, self._case = setup, case

    def make(self, name: str) -> Controller:
        offers: dict[str, Callable[[], Any]] = {
            "grid": lambda: self._case.grid,
            "policy": lambda: self._setup.policy,
            "comfort_weight": lambda: self._setup.options.comfort_weight,
            "rule": lambda: self.rule,
            "case": lambda: self._case,
            "building_case": lambda: self._case,
        }
        entry = CONTROLLERS[name]
        return build(entry, {one: offers[one]() for one in parameters(entry) if one in offers})

    def play(self, name: str, plant: Plant, watcher: Watcher | None = None) -> Run:
        setup = self._setup
        # A fleet has no one case, so there each member runs such a controller for itself.
        apart = sees_zones(name) and getattr(setup, "play_apart", None)
        controller = None if apart else self.make(name)
        with setup.options.progress.task(f"Controlled run under {name}", total=1) as advance:
            if apart:
                return apart(self._case, name, advance)
            assert controller
            return run_controller(self._case, plant, controller, advance, watcher)

    @property
    def rule(self) -> Rule:
        return best_rule(*self._trial, self._setup.options.comfort_weight)

    @property
    def rules(self) -> dict[Rule, Figures]:
        """The figures of each rule that was tried on the whole case."""
        case, tried = self._trial
        return tried if case is self._case else {}

    @cached_property
    def _trial(self) -> tuple[Case, dict[Rule, Figures]]:
        """`setback` is tuned with hindsight, on the scored days themselves, so that it is hard to beat."""
        case, setup = self._case, self._setup
        timeline, cap_kw = case.grid.timeline, case.grid.cap_kw
        period, first = timeline.period, 0
        if period.days > _MOST_TUNING_DAYS:
            peak_day = int(np.argmax(case.usual.metered_kw)) * timeline.step_s // DAY_S
            first = min(max(peak_day - 3, 0), period.days - 7)
            period = Period(period.start + timedelta(first), 7)
        with setup.plant(period) as plant:
            if period != timeline.period:
                week_kw = None if cap_kw is None else cap_kw[first * DAY_S // plant.step_s :][: plant.steps]
                case = setup.survey(plant, period, setup.tariff.rates).case.capped(week_kw)
            return case, try_rules(case, plant, setup.options.progress)
