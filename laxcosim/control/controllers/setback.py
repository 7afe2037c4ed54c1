"""The plain rules that laxity has to beat: setpoints stay as they are, or all move alike."""

from typing import NamedTuple

import numpy as np

from laxcosim.control.case import Case
from laxcosim.control.loop import Decision
from laxcosim.control.messages import State
from laxcosim.control.prices import GridSignals
from laxcosim.control.v0.site import BEYOND_K
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S

# Kelvin that a step adds to the offset for an excess as large as the limit, and takes off for as much room.
_RISE_K, _FALL_K = 6.0, 3.0
# Dear hours lie this far up from the day's mean price to its highest.
_DEAR = 0.5


class Rule(NamedTuple):
    """Offsets are shares of the band. Feedback adds to them above a share of the baseline's peak."""

    all_day: float = 0.0
    dear_hours: float = 0.0
    peak_share: float = np.inf
    # The feedback's, as a share of the usual.
    gain: float = 1.0


class Feedback:
    """One offset for all zones, which grows while the meter is over a limit. Only a cap outranks the band."""

    def __init__(self, case: Case, gain: float = 1.0) -> None:
        self._band_k, self._cap_kw = case.band_k, case.grid.aim_kw
        self._gain, self._offset_k = gain, 0.0

    def offset_k(self, state: State, limit_kw: float, least_k: float = 0.0) -> float:
        cap_kw = float(self._cap_kw[state.step])
        excess = min(float(state.metered_kw) / max(min(limit_kw, cap_kw), 1e-9) - 1, 1.0)
        most_k = self._band_k + BEYOND_K if cap_kw <= limit_kw and cap_kw < np.inf else self._band_k
        change_k = self._gain * (_RISE_K if excess > 0 else _FALL_K) * excess
        moved_k = self._offset_k + change_k if state.step else 0.0
        self._offset_k = min(max(moved_k, least_k), most_k)
        return self._offset_k


class Thermostat:
    def __call__(self, state: State) -> None:
        return None


class Setback:
    # It answers the meter at every step of the plant.
    interval = 1

    def __init__(self, case: Case, rule: Rule) -> None:
        self._case, self._feedback = case, Feedback(case, rule.gain)
        peak_kw = case.grid.rates.peak_kw(case.usual.metered_kw)
        self._limit_kw = rule.peak_share * peak_kw if peak_kw else np.inf
        self._planned_k = case.band_k * np.maximum(rule.all_day, rule.dear_hours * _dear(case.grid))

    def __call__(self, state: State) -> Decision:
        offset_k = self._feedback.offset_k(state, self._limit_kw, self._planned_k[state.step])
        return self._case.eased(state.step, offset_k)


def _dear(grid: GridSignals) -> Floats:
    days = grid.rates.price.reshape(-1, DAY_S // grid.timeline.step_s)
    # A weekend with no peak rate is not dear, so a day is held against the run's typical top price too.
    top = np.maximum(days.max(axis=1, keepdims=True), np.median(days.max(axis=1)))
    mean = days.mean(axis=1, keepdims=True)
    return (days > mean + _DEAR * (top - mean) + 1e-9).ravel().astype(float)
