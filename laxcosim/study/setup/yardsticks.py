"""Runs the searches on the engine that tune the yardsticks, each at most once for a case."""

from datetime import timedelta
from functools import cached_property

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.controllers.rule_search import best_rule, try_rules
from laxcosim.control.controllers.setback import Rule, Setback
from laxcosim.control.scoring import Figures
from laxcosim.core.clock import DAY_S, Period
from laxcosim.study.setup.base import Setup

# In a longer run, rules are tried on the week of its peak.
_MOST_TUNING_DAYS = 14


class Yardsticks:
    """They are tuned with hindsight, on the scored days themselves, so that they are hard to beat."""

    def __init__(self, setup: Setup, case: Case) -> None:
        self._setup, self._case = setup, case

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


def setback(case: Case, yardsticks: Yardsticks) -> Setback:
    """The plain rule that suits the case best."""
    return Setback(case, yardsticks.rule)
