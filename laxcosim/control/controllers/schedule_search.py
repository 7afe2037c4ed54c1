"""Searches the `hindsight` schedule on the engine, starting from the best plain rule.

A round nudges each hour up and down and measures what follows. A linear program mixes those responses, with
the peaks as variables, and the engine checks each mix. The search is local, so the true optimum is lower.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from laxcosim.control.controllers.hindsight import Schedule
from laxcosim.control.controllers.nudge_mix import Responses, best_mix
from laxcosim.control.controllers.rule_search import over_cap
from laxcosim.control.controllers.setback import Rule, Setback, widest_k
from laxcosim.control.scoring import Outcome, objective
from laxcosim.control.shift import Shift
from laxcosim.control.trials import Trials
from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.clock import DAY_S
from laxcosim.progress import Advance

# Each round's nudge, and whether it ramps up over one hour and down over the next. Steps suit the jumps of a
# tariff, and ramps flatten a peak without setting off backup heat.
_ROUNDS = ((0.9, False), (0.6, True), (0.4, False), (0.25, True))
# One run nudges hours this far apart, and each answers for all that changes until the next.
_SPACING_H = 12
# A nudge's effect on a peak counts in full for this many hours, and not at all after this many. Equipment
# that cycles makes later changes a matter of chance, which the program would chase.
_TRUSTED_H = (3, 7)
# How often in a round the engine checks two mixes, and then the best days of both.
_CHECKS = 2
# What a peak of twice the cap would add to the objective. It is large, since a cap outranks cost and comfort.
_OVER_CAP = 20.0
RUNS = 4 + len(_ROUNDS) * (2 * _SPACING_H + 3 * _CHECKS)


class _Tried(NamedTuple):
    schedule: Schedule
    outcome: Outcome
    # The objective, with the penalty for passing a cap.
    score: float


def search_schedule(
    trials: Trials, rule: Rule, comfort_weight: float, advance: Advance | None = None
) -> Schedule:
    """Takes at most `RUNS` runs of the case, and tells `advance` of each."""
    search = _Search(trials, comfort_weight, advance)
    recorded, best = search.start(rule)
    for nudge_k, ramps in _ROUNDS:
        best = search.improve(best, nudge_k, ramps)
    return min(recorded, best, key=lambda one: one.score).schedule


class _Search:
    def __init__(self, trials: Trials, comfort_weight: float, advance: Advance | None) -> None:
        self._trials, self._weight, self._advance = trials, comfort_weight, advance
        self._case = case = trials.case
        timeline = case.grid.timeline
        self._usual = case.usual.figures(case.grid.rates)
        # The hour of each step, counted from the first.
        self._hour = np.arange(timeline.steps) * timeline.step_s // max(3600, timeline.step_s)
        self._day = np.arange(timeline.steps) * timeline.step_s // DAY_S
        self._most_k = np.where(np.isfinite(case.grid.aim_kw), widest_k(case), case.band_k)

    def start(self, rule: Rule) -> tuple[_Tried, _Tried]:
        """The rule's own moves as a schedule, and the same with its feedback's jitter smoothed out."""
        case, setback = self._case, Setback(self._case, rule)
        offset_k = np.zeros(case.grid.timeline.steps)

        def recorded(step: int, metered_kw: float) -> Shift:
            shift = setback.shift(step, metered_kw)
            stored_k = shift.preheat_k + shift.precool_k
            offset_k[step] = shift.ease_heating * case.band_k + shift.beyond_k - stored_k
            return shift

        probes = [lambda *_: Shift(preheat_k=-1.0), lambda *_: Shift(precool_k=-1.0)]
        outcome, less_heat, less_cold = self._trials([recorded, *probes], self._advance)
        heats = self._heating_days(less_heat, less_cold)
        if rule.store_k:
            heats[offset_k < 0] = rule.side == "heating"
        schedule = Schedule(offset_k, heats, case.band_k, rule.early_h)
        steps = int(np.count_nonzero(self._hour == 0))
        smooth_k = setback.planned_k + uniform_filter1d(offset_k - setback.planned_k, steps)
        smooth = replace(schedule, offset_k=np.minimum(smooth_k, self._most_k))
        return _Tried(schedule, outcome, self._score(outcome)), self._play([smooth])[0]

    def improve(self, origin: _Tried, nudge_k: float, ramps: bool) -> _Tried:
        """One round. After each check the program is solved again, with its error at that mix taken out."""
        offset_k, hour = origin.schedule.offset_k, self._hour
        moves_k = np.array([np.minimum(nudge_k, self._most_k - offset_k), np.full(len(offset_k), -nudge_k)])
        # How much of a step's move comes from its own hour's nudge. The rest is from the hour before.
        own = (
            (np.arange(len(hour)) - np.searchsorted(hour, hour) + 1) / np.bincount(hour)[hour] if ramps else 1
        )

        def play(mixes: Sequence[Floats]) -> list[_Tried]:
            before = (np.pad(mix, ((0, 0), (1, 0)))[:, hour] for mix in mixes)
            shares = (own * mix[:, hour] + (1 - own) * last for mix, last in zip(mixes, before, strict=True))
            offsets_k = (offset_k + (one * moves_k).sum(axis=0) for one in shares)
            return self._play([replace(origin.schedule, offset_k=one) for one in offsets_k])

        hours, firsts = np.arange(hour[-1] + 1), range(_SPACING_H)
        nudged = play([np.outer(way, hours % _SPACING_H == first) for way in np.eye(2) for first in firsts])
        causes = np.array([hour - (hour - first) % _SPACING_H for first in firsts])
        trust = np.interp(hour - causes, _TRUSTED_H, (1.0, 0.0))
        responses = Responses.of(origin.outcome, [one.outcome for one in nudged], causes, len(hours), trust)

        best, mix = origin, np.zeros((2, len(hours)))
        for radius in 0.4 ** np.arange(_CHECKS):
            mixes = [self._best_mix(responses, best, mix, size) for size in (radius, radius / 2)]
            tried = play(mixes)
            mixes.append(self._best_days(best, mix, tried, mixes))
            tried += play(mixes[-1:])
            best, mix = min(zip([best, *tried], [mix, *mixes], strict=True), key=lambda pair: pair[0].score)
        return best

    def _best_mix(self, responses: Responses, best: _Tried, mix: Floats, radius: float) -> Floats:
        return best_mix(self._case, responses, best.outcome, mix, radius, self._weight, _OVER_CAP)

    def _best_days(self, best: _Tried, mix: Floats, tried: list[_Tried], mixes: list[Floats]) -> Floats:
        """Each day from whichever of three mixes did best on it, so that one day's spike spoils no other."""
        days = int(self._day[-1]) + 1
        responses = Responses.of(best.outcome, [one.outcome for one in tried], self._day[None], days)
        shares = self._best_mix(responses, best, np.zeros((2, days)), 1.0)
        taken = np.repeat(shares > 0.99, mix.shape[1] // days, axis=1)
        return np.select(list(taken[:, None]), mixes, mix)

    def _play(self, schedules: list[Schedule]) -> list[_Tried]:
        outcomes = self._trials([one.shift for one in schedules], self._advance, read_meter=False)
        return [_Tried(one, out, self._score(out)) for one, out in zip(schedules, outcomes, strict=True)]

    def _score(self, outcome: Outcome) -> float:
        figures = outcome.figures(self._case.grid.rates)
        excess = max(over_cap(self._case, outcome) - 1, 0.0)
        return objective(figures, self._usual, self._weight) + _OVER_CAP * excess

    def _heating_days(self, less_heat: Outcome, less_cold: Outcome) -> Bools:
        """The steps of those days on which a kelvin less heating saves more than a kelvin less cooling."""
        rates = self._case.grid.rates
        spent = [
            (one.metered_kw * abs(rates.price).mean() + one.fuel_kw * rates.fuel_price)
            .reshape(-1, DAY_S // rates.step_s)
            .sum(axis=1)
            for one in (less_heat, less_cold)
        ]
        return np.repeat(spent[0] < spent[1], DAY_S // rates.step_s)
