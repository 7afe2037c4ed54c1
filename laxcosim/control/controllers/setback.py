"""The plain rules that laxity has to beat: setpoints stay as they are, or all move alike.

A rule knows the prices and the thermostats' schedules beforehand. Of the meter and the weather it knows
only the past.
"""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from laxcosim.control.case import Case
from laxcosim.control.controllers.dearness import Measure, dear_in_words, dearness
from laxcosim.control.loop import Decision
from laxcosim.control.messages import State
from laxcosim.control.prices import CAP_AIM
from laxcosim.control.shift import Shift
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S

# How far past the band a cap may push setpoints.
_BEYOND_BAND_K = 4.0
# Kelvin that a step adds to the offset for an excess as large as the limit, and takes off for as much room.
_RISE_K, _FALL_K = 6.0, 3.0
# Storing starts this long before the dear hours.
_STORE_H = 3
# Outdoor lock-outs, on the mean of the last 24 hours, so that a rule tuned in one season is harmless in
# another. Between the two, buildings may need either.
_PREHEAT_BELOW_C, _PRECOOL_ABOVE_C = 18.0, 10.0

Side = Literal["heating", "cooling"]


class Rule(NamedTuple):
    """One plain rule. The default changes nothing."""

    # Shares of the band by which both setpoints move outwards: always, and at the dearest prices.
    all_day: float = 0.0
    dear_hours: float = 0.0
    # Feedback from the meter moves them further while it reads over this share of the baseline's peak.
    peak_share: float = np.inf
    # The feedback's, as a share of the usual.
    gain: float = 1.0
    # Which prices count as dear.
    measure: Measure = "peak"
    # Setpoints ramp out of a setback over this time.
    early_h: float = 0.0
    # Before dear hours, the setpoints of one side move inwards by this.
    store_k: float = 0.0
    side: Side = "cooling"
    # How fast the feedback lets go, as a share of the usual.
    release: float = 1.0


def widest_k(case: Case) -> float:
    """How far outwards setpoints may move to hold a cap."""
    return case.band_k + (0.0 if case.grid.hard_band else _BEYOND_BAND_K)


class Feedback:
    """One offset for all zones, which grows while the meter is over a limit. Only a cap outranks the band."""

    def __init__(self, case: Case, gain: float = 1.0, release: float = 1.0) -> None:
        self._band_k, self._cap_kw, self._widest_k = case.band_k, case.grid.aim_kw, widest_k(case)
        self.rise_k, self.fall_k, self._offset_k = gain * _RISE_K, gain * release * _FALL_K, 0.0

    def offset_k(self, step: int, metered_kw: float, limit_kw: float, least_k: float = 0.0) -> float:
        """How far setpoints move outwards in `step`, after the meter read `metered_kw` in the one before."""
        cap_kw = float(self._cap_kw[step])
        if min(limit_kw, cap_kw) == np.inf:
            self._offset_k = least_k
            return least_k
        excess = min(metered_kw / max(min(limit_kw, cap_kw), 1e-9) - 1, 1.0)
        most_k = self._widest_k if cap_kw <= limit_kw else self._band_k
        change_k = (self.rise_k if excess > 0 else self.fall_k) * excess
        moved_k = self._offset_k + change_k if step else least_k
        self._offset_k = min(max(moved_k, least_k), most_k)
        return self._offset_k


class Thermostat:
    """Leaves the building to its own thermostats."""

    def __call__(self, state: State) -> None:
        return None


class Setback:
    """Plays one `Rule`."""

    # It answers the meter at every step of the plant.
    interval = 1

    def __init__(self, case: Case, rule: Rule) -> None:
        self._case, self._rule, self._feedback = case, rule, Feedback(case, rule.gain, rule.release)
        peak_kw = case.grid.rates.peak_kw(case.usual.metered_kw)
        self._limit_kw = rule.peak_share * peak_kw if peak_kw else np.inf
        dear = dearness(case.grid, rule.measure)
        eased_k = case.band_k * np.maximum(rule.all_day, rule.dear_hours * dear)
        # Negative where the rule stores.
        self.planned_k: Floats = eased_k - rule.store_k * _storing(case, dear, rule.side)
        self._eased_k = eased_k

    def __call__(self, state: State) -> Decision:
        return self._case.shifted(state.step, self.shift(state.step, float(state.metered_kw)))

    def shift(self, step: int, metered_kw: float) -> Shift:
        """The rule's move in `step`. Feedback takes back what is being stored before it widens setpoints."""
        offset_k = self._feedback.offset_k(step, metered_kw, self._limit_kw, self.planned_k[step])
        eased_k = max(offset_k, self._eased_k[step])
        shift = Shift.outwards(eased_k, self._case.band_k)._replace(early_h=self._rule.early_h)
        if self._rule.side == "heating":
            return shift._replace(preheat_k=eased_k - offset_k)
        return shift._replace(precool_k=eased_k - offset_k)

    @property
    def description(self) -> str:
        """The rule in words that a facility manager could program."""
        rule, case = self._rule, self._case
        sentences = []
        if rule.early_h:
            sentences.append(f"Ramp out of each setback over the {rule.early_h:g} hours before it ends.")
        if rule.all_day:
            sentences.append(f"At all times, {_widen(rule.all_day * case.band_k)}.")
        if rule.dear_hours > rule.all_day:
            move = _widen(rule.dear_hours * case.band_k) + " in all" * bool(rule.all_day)
            sentences.append(dear_in_words(case.grid, rule.measure, move))
        if rule.store_k:
            sentences.append(self._storing_in_words())
        if self._limit_kw < np.inf:
            sentences.append(self._feedback_in_words(f"{self._limit_kw:,.1f} kW", case.band_k))
        if case.grid.cap_kw is not None:
            sentences.append(self._feedback_in_words(f"{CAP_AIM:.0%} of the cap", widest_k(case)))
        return " ".join(sentences) or "Leave the thermostats as they are."

    def _storing_in_words(self) -> str:
        rule = self._rule
        move, lock_out = (
            ("raise heating", f"under {_PREHEAT_BELOW_C:g}")
            if rule.side == "heating"
            else ("lower cooling", f"over {_PRECOOL_ABOVE_C:g}")
        )
        when = f"For {_STORE_H} hours before the dear hours, {move} setpoints by {rule.store_k:g} K"
        if not np.isin(dearness(self._case.grid, rule.measure), (0.0, 1.0)).all():
            when = (
                f"Also {move} setpoints by {rule.store_k:g} K times the share of that full move "
                f"which the next {_STORE_H} hours will add"
            )
        return f"{when}, if the last 24 hours averaged {lock_out} °C outdoors."

    def _feedback_in_words(self, limit: str, most_k: float) -> str:
        minutes, feedback = self._case.grid.timeline.step_s / 60, self._feedback
        return (
            f"Every {minutes:g} minutes, widen setpoints by {feedback.rise_k / 10:.2g} K for each 10% that "
            f"the meter reads over {limit}, to at most {most_k:g} K, and take back "
            f"{feedback.fall_k / 10:.2g} K for each 10% under."
        )


def _widen(offset_k: float) -> str:
    return f"lower heating and raise cooling setpoints by {offset_k:.3g} K"


def _storing(case: Case, dear: Floats, side: Side) -> Floats:
    """From 0 to 1 in each step: how much dearer it will soon be, where the season suits the side."""
    step_s = case.grid.timeline.step_s
    soon = pd.Series(dear[::-1]).rolling(_STORE_H * 3600 // step_s + 1, min_periods=1).max().to_numpy()[::-1]
    past_c = pd.Series(case.outdoor_c).rolling(DAY_S // step_s, min_periods=1).mean().shift().to_numpy()
    locked_out = past_c >= _PREHEAT_BELOW_C if side == "heating" else past_c <= _PRECOOL_ABOVE_C
    return np.where(locked_out, 0.0, soon - dear)
