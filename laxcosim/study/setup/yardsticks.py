"""Runs the searches on the engine that tune the yardsticks, each at most once for a case."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from functools import cached_property

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.controllers.hindsight import Hindsight, Schedule
from laxcosim.control.controllers.rule_search import best_rule, try_rules
from laxcosim.control.controllers.setback import Rule, Setback
from laxcosim.control.scoring import Figures
from laxcosim.control.trials import Trials
from laxcosim.core.clock import DAY_S, Period
from laxcosim.core.machine import cores
from laxcosim.plants.base import Plant
from laxcosim.plants.remote import RemotePlant
from laxcosim.study.setup.base import Setup

# In a longer run, rules are tried on the week of its peak.
_MOST_TUNING_DAYS = 14
# Each engine takes memory and a warm-up of its own, and a search seldom has more runs ready at once.
_MOST_ENGINES = 4


class Yardsticks:
    """They are tuned with hindsight, on the scored days themselves, so that they are hard to beat."""

    def __init__(self, setup: Setup, case: Case) -> None:
        self._setup, self._case = setup, case

    @property
    def rule(self) -> Rule:
        """The plain rule with the lowest objective."""
        return best_rule(*self._tried, self._setup.options.comfort_weight)

    @property
    def rules(self) -> dict[Rule, Figures]:
        """The figures of each rule that was tried on the whole case."""
        case, tried = self._tried
        return tried if case is self._case else {}

    @cached_property
    def schedule(self) -> Schedule:
        # SciPy's solvers are slow to load, and no other run needs them.
        from laxcosim.control.controllers.schedule_search import RUNS, search_schedule

        """The best schedule that a search from `rule` finds."""
        options, period, rule = self._setup.options, self._case.grid.timeline.period, self.rule
        title = f"Searching the hindsight schedule, in {RUNS} runs of {period}"
        with (
            self._plants(period) as plants,
            Trials(self._case, plants) as trials,
            options.progress.task(title, total=RUNS) as advance,
        ):
            return search_schedule(trials, rule, options.comfort_weight, advance)

    @cached_property
    def _tried(self) -> tuple[Case, dict[Rule, Figures]]:
        case, setup = self._case, self._setup
        timeline, cap_kw = case.grid.timeline, case.grid.cap_kw
        period, first = timeline.period, 0
        if period.days > _MOST_TUNING_DAYS:
            peak_day = int(np.argmax(case.usual.metered_kw)) * timeline.step_s // DAY_S
            first = min(max(peak_day - 3, 0), period.days - 7)
            period = Period(period.start + timedelta(first), 7)
        with self._plants(period) as plants:
            if period != timeline.period:
                plant = plants[0]
                week_kw = None if cap_kw is None else cap_kw[first * DAY_S // plant.step_s :][: plant.steps]
                case = setup.survey(plant, period, setup.tariff.rates).case.capped(
                    week_kw, case.grid.hard_band
                )
            with Trials(case, plants) as trials, setup.options.progress.task("Trying plain rules") as advance:
                return case, try_rules(trials, advance)

    @contextmanager
    def _plants(self, period: Period) -> Iterator[list[Plant]]:
        """One for each core, where a plant is an engine's process. A fleet uses all cores anyway."""
        with ExitStack() as stack:
            plants = [stack.enter_context(self._setup.plant(period))]
            if isinstance(plants[0], RemotePlant):
                more = min(cores(), _MOST_ENGINES) - 1
                plants += [stack.enter_context(self._setup.plant(period)) for _ in range(more)]
            yield plants


def setback(case: Case, yardsticks: Yardsticks) -> Setback:
    """The plain rule that suits the case best."""
    return Setback(case, yardsticks.rule)


def hindsight(case: Case, yardsticks: Yardsticks) -> Hindsight:
    """The best schedule that was found for these very days."""
    return Hindsight(case, yardsticks.schedule)
