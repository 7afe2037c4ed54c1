"""Tunes the `setback` yardstick by trying plain rules on the engine.

All combinations would take thousands of runs. So the search starts from a few rules that only widen
setpoints, from not at all to all day, and adds one refinement at a time to the best rule in each range of
ATD. It pursues a refinement that brings a rule closer to the front of cost against ATD, or further under it.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.controllers.dearness import Measure, dearness
from laxcosim.control.controllers.setback import Rule, Setback, Side
from laxcosim.control.prices import CAP_TOLERANCE
from laxcosim.control.scoring import Figures, Outcome, objective
from laxcosim.control.trials import Trials
from laxcosim.core.arrays import Floats
from laxcosim.core.metrics import lower_front
from laxcosim.progress import Advance

_MEASURES: tuple[Measure, ...] = ("peak", "high", "daily", "weekly", "spikes")
# The value that is tried first, and those that are tried next if it helps.
_EARLY_H = {0.0: (3.0,), 3.0: (1.5, 5.0), 5.0: (8.0,)}
_STORE_K = {0.0: (1.5,), 1.5: (0.75, 3.0)}
# Each step of the demand limit aims this much of the baseline's peak under the peak that was reached.
_PEAK_STEP = 0.1
# Under a lower limit, the feedback would use the whole band whenever the equipment runs.
_LEAST_PEAK_SHARE = 0.3
# On the heat-pump office in January, letting go this slowly is up to 2% cheaper at the same ATD.
_SLOW_RELEASE = 1 / 6
# The ranges of ATD end at these shares of the way from the least that any rule has to the most.
_ATD_RANGES = (0.01, 0.1, 0.3, 0.55, 0.85)
# A refinement is pursued while it gains this share of the baseline's cost.
_WORTHWHILE = 0.001
# Feedback swings if the load changes from step to step by this many times as much as the baseline's does.
_SWINGING = 5.0
_GENTLER_GAINS = (1 / 3, 1 / 9)

# From a rule to the variants of it that are to be tried next.
Refinement = Callable[[Rule], list[Rule]]


def try_rules(trials: Trials, advance: Advance | None = None) -> dict[Rule, Figures]:
    """The figures of every rule that was tried. Under a cap, only of those that hold it as well as any."""
    search = _Search(trials, advance)
    search.limit_demand()
    search.scout(search.start_early)
    search.scout(partial(search.store, side="cooling"))
    search.scout(partial(search.store, side="heating"))
    search.refine(search.release_slowly)
    # All of those may leave room for a lower limit.
    search.refine(search.lower_limit)
    search.refine(search.borrow)
    return search.eligible()


def best_rule(case: Case, tried: dict[Rule, Figures], comfort_weight: float) -> Rule:
    """The one with the lowest objective, and of equals the simplest."""
    usual = case.usual.figures(case.grid.rates)
    return min(tried, key=lambda rule: objective(tried[rule], usual, comfort_weight))


def cost_front(figures: Iterable[Figures]) -> Floats:
    """Rows of ATD and the lowest cost that any of these runs, or a mix of two, reaches at it."""
    return lower_front(np.array([(one.atd_k, one.cost) for one in figures]))


def _price_rules(case: Case) -> list[Rule]:
    """One rule that uses the whole band for each measure of dearness that differs on these prices."""
    patterns = {dearness(case.grid, measure).tobytes(): measure for measure in reversed(_MEASURES)}
    patterns.pop(np.zeros(case.grid.timeline.steps).tobytes(), None)
    return [Rule(dear_hours=1.0, measure=measure) for measure in _MEASURES if measure in patterns.values()]


class _Search:
    def __init__(self, trials: Trials, advance: Advance | None) -> None:
        self._trials, self._advance, self._case = trials, advance, trials.case
        self._rates = self._case.grid.rates
        self._usual = self._case.usual.figures(self._rates)
        self._tried: dict[Rule, Figures] = {}
        # Each rule's highest demand window, as a share of the cap.
        self._over_cap: dict[Rule, float] = {}
        # The rules that are being refined, from the least ATD to the most.
        self._leads = self._start()

    def eligible(self) -> dict[Rule, Figures]:
        allowed = CAP_TOLERANCE * max(min(self._over_cap.values()), 1.0)
        return {rule: one for rule, one in self._tried.items() if self._over_cap[rule] <= allowed}

    def play(self, rules: Iterable[Rule]) -> None:
        """Fast equipment sets the usual feedback swinging, which would make the yardstick easy to beat.

        Such a rule is played again with less gain.
        """
        case, rules = self._case, [rule for rule in dict.fromkeys(rules) if rule not in self._tried]
        shifters, read_meter = (
            [Setback(case, rule).shift for rule in rules],
            any(map(self._has_feedback, rules)),
        )
        outcomes = self._trials(shifters, self._advance, read_meter=read_meter)
        gentler = []
        for rule, outcome in zip(rules, outcomes, strict=True):
            self._tried[rule], self._over_cap[rule] = outcome.figures(self._rates), over_cap(case, outcome)
            if self._has_feedback(rule) and _roughness_kw(outcome) > _SWINGING * _roughness_kw(case.usual):
                gentler += [rule._replace(gain=gain) for gain in _GENTLER_GAINS if gain < rule.gain][:1]
        if gentler:
            self.play(gentler)

    def refine(self, refinement: Refinement) -> None:
        self._choose_leads()
        self._pursue(list(range(len(self._leads))), refinement)

    def scout(self, refinement: Refinement) -> None:
        """For a refinement that suits few buildings: two leads try it, and the rest only if it helps."""
        self._choose_leads()
        open_to = [number for number, rule in enumerate(self._leads) if refinement(rule)]
        scouts = open_to[:1] + open_to[len(open_to) // 2 :][:1] if len(open_to) > 1 else open_to
        if self._pursue(scouts, refinement):
            self._pursue([number for number in open_to if number not in scouts], refinement)

    def start_early(self, rule: Rule) -> list[Rule]:
        return [rule._replace(early_h=hours) for hours in _EARLY_H.get(rule.early_h, ())]

    def limit_demand(self) -> None:
        """Each lead starts from the limit that suited the one before it, which widens setpoints less."""
        for number in range(len(self._leads)):
            known = self._leads[number - 1].peak_share if number else np.inf
            self._pursue([number], partial(self.lower_limit, known=known))
        # Limits that can't be held still ease the hours of most load, at an ATD between those of the leads.
        if (plain := self._leads[0]).peak_share < np.inf:
            self.play(self._lowered(plain, 3))

    def release_slowly(self, rule: Rule) -> list[Rule]:
        if rule.release < 1 or not self._has_feedback(rule):
            return []
        slow = rule._replace(release=_SLOW_RELEASE)
        return [slow, *self._lowered(slow, 2)]

    def borrow(self, rule: Rule) -> list[Rule]:
        """The earliest start and slowest release of any lead. Together they may pay where neither does."""
        early_h, release = max(one.early_h for one in self._leads), min(one.release for one in self._leads)
        other = rule._replace(early_h=early_h, release=release)
        return [other] if self._has_feedback(rule) and other != rule else []

    def store(self, rule: Rule, side: Side) -> list[Rule]:
        if not rule.dear_hours or (rule.store_k and rule.side != side):
            return []
        variants = [rule._replace(store_k=store_k, side=side) for store_k in _STORE_K.get(rule.store_k, ())]
        # The season may lock storing out.
        planned_k = Setback(self._case, rule).planned_k
        return [one for one in variants if (Setback(self._case, one).planned_k != planned_k).any()]

    def lower_limit(self, rule: Rule, known: float = np.inf) -> list[Rule]:
        if not (self._rates.demand and self._case.band_k):
            return []
        reached = self._tried[rule].peak_kw / max(self._usual.peak_kw, 1e-9)
        share = round(min(reached, rule.peak_share) - _PEAK_STEP, 2)
        if rule.peak_share == np.inf:
            share = min(share, max(known, round(share - 2 * _PEAK_STEP, 2)))
        return [rule._replace(peak_share=share)] if share >= _LEAST_PEAK_SHARE and rule.all_day < 1 else []

    def _lowered(self, rule: Rule, steps: int) -> list[Rule]:
        share = round(rule.peak_share - steps * _PEAK_STEP, 2)
        return [rule._replace(peak_share=share)] if _LEAST_PEAK_SHARE <= share < np.inf else []

    def _has_feedback(self, rule: Rule) -> bool:
        return self._case.grid.cap_kw is not None or rule.peak_share < np.inf

    def _start(self) -> list[Rule]:
        """Play the rules that only widen setpoints. Of the measures of dearness, the best two go on."""
        priced = _price_rules(self._case)
        if not self._case.band_k:
            self.play(few := [Rule(), *priced[:1]])
            return few
        first = priced[0] if priced else Rule()
        half, most = first._replace(dear_hours=first.dear_hours / 2), first._replace(all_day=0.5)
        self.play([Rule(), half, *priced, most, Rule(1.0)])
        distinct = [rule for rule in priced[1:] if self._tried[rule].atd_k != self._tried[first].atd_k]
        other = sorted(distinct, key=self._gap_to(self._front()))[:1]
        rules = dict.fromkeys([Rule(), half, first, *other, most, Rule(1.0)])
        return [self._calmest(rule) for rule in rules]

    def _choose_leads(self) -> None:
        tried, gap = self.eligible(), self._gap_to(self._front())
        atd_k = np.array([one.atd_k for one in tried.values()])
        ranges = np.digitize(atd_k, atd_k.min() + np.ptp(atd_k) * np.array(_ATD_RANGES))
        within = [
            [rule for rule, at in zip(tried, ranges, strict=True) if at == n] for n in np.unique(ranges)
        ]
        # Of rules that are about as good, the one that was tried first is the simplest.
        self._leads = [min(rules, key=lambda rule: round(gap(rule) / _WORTHWHILE)) for rules in within]

    def _calmest(self, rule: Rule) -> Rule:
        """The rule with the least gain that `play` went on to, unless that lost a cap."""
        gentler = [rule._replace(gain=gain) for gain in _GENTLER_GAINS]
        allowed = max(self._over_cap[rule], CAP_TOLERANCE)
        return [rule, *(one for one in gentler if self._over_cap.get(one, np.inf) <= allowed)][-1]

    def _front(self) -> Floats:
        return lower_front(np.array([(one.atd_k, one.cost_with_carbon) for one in self.eligible().values()]))

    def _gap_to(self, front: Floats) -> Callable[[Rule], float]:
        """A rule's cost over `front`, as a share of the baseline's cost, plus its excess over a cap."""

        def gap(rule: Rule) -> float:
            one = self._tried[rule]
            over_front = (one.cost_with_carbon - np.interp(one.atd_k, *front.T)) / max(
                abs(self._usual.cost), 1e-9
            )
            return float(over_front) + max(self._over_cap[rule] - CAP_TOLERANCE, 0.0)

        return gap

    def _pursue(self, numbers: list[int], refinement: Refinement) -> bool:
        """Refine those leads for as long as that is worthwhile, and say whether it ever was."""
        before = list(self._leads)
        while variants := {n: found for n in numbers if (found := refinement(self._leads[n]))}:
            gap, numbers = self._gap_to(self._front()), []
            self.play(rule for rules in variants.values() for rule in rules)
            for number, rules in variants.items():
                best = min(map(self._calmest, rules), key=gap)
                if gap(best) < gap(self._leads[number]) - _WORTHWHILE:
                    self._leads[number] = best
                    numbers.append(number)
        return self._leads != before


def over_cap(case: Case, outcome: Outcome) -> float:
    """The highest demand window as a share of the cap. It is zero where there is no cap."""
    cap_kw = np.inf if case.grid.cap_kw is None else np.maximum(case.grid.cap_kw, 1e-9)
    return case.grid.rates.peak_kw(outcome.metered_kw / cap_kw)


def _roughness_kw(outcome: Outcome) -> float:
    return float(np.abs(np.diff(outcome.metered_kw)).sum())
