"""The controllers of real buildings, by name."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from functools import cached_property

import numpy as np

from laxcosim.control.case import Case, Figures, run_baseline
from laxcosim.control.llf import Llf
from laxcosim.control.loop import Controller
from laxcosim.control.mpc import Mpc
from laxcosim.control.rl import Rl
from laxcosim.control.rules import best_rule, try_rules
from laxcosim.control.setback import Rule, Setback
from laxcosim.core.clock import DAY_S, Period
from laxcosim.study.setup import Setup

# In a longer run, rules are tried on the week of its peak.
_MOST_TUNING_DAYS = 14


class Controllers:
    def __init__(self, setup: Setup, case: Case) -> None:
        self._setup, self._case = setup, case
        weight = setup.options.comfort_weight
        self._makers: dict[str, Callable[[], Controller]] = {
            "thermostat": lambda: lambda state: None,
            "setback": lambda: Setback(case, self.rule),
            "llf": lambda: Llf(case.terms),
            "mpc": lambda: Mpc(case, weight),
            "rl": lambda: Rl(case.terms, setup.policy),
        }

    def make(self, name: str) -> Controller:
        return self._makers[name]()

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
        period = case.timeline.period
        if period.days > _MOST_TUNING_DAYS:
            peak_day = int(np.argmax(case.metered_kw(case.baseline))) * case.timeline.step_s // DAY_S
            period = Period(period.start + timedelta(min(max(peak_day - 3, 0), period.days - 7)), 7)
        with case.building.plant(period) as plant:
            if period != case.timeline.period:
                first = (period.start - case.timeline.period.start).days * DAY_S // plant.step_s
                cap_kw = None if case.cap_kw is None else case.cap_kw[first : first + plant.steps]
                baseline, timeline = run_baseline(case.building, plant, period)
                case = replace(
                    case,
                    timeline=timeline,
                    baseline=baseline,
                    rates=setup.tariff.rates(timeline),
                    cap_kw=cap_kw,
                )
            return case, try_rules(case, plant, setup.options.progress)
