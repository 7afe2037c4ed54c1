"""Keeps a budget clear of the cap, and sets the limits on setpoints that hold whatever a site's model says.

A peak can't be taken back, so the guard acts before the meter is over the cap. It sees sums only, and so
serves a fleet as it does a building. It never takes a zone out of its band. Its numbers were set on two
thirds of the models of `benchmarks.caps`.
"""

from dataclasses import dataclass
from math import inf
from typing import Any

from laxcosim.control.messages import Budget, State

# Errors and the margin are shares of the cap. The margin covers the error of a demand window's last step,
# which no later step can take back. It is this many times the plan's recent error, up to a limit.
_MARGIN_PER_ERROR, _MOST_MARGIN = 1.3, 0.2
# The error that is assumed until the cap has bound. It then follows larger errors quickly, and smaller ones
# slowly. A shortfall counts for less than an excess, since it is often a system that has switched off.
_FIRST_ERROR, _ERROR_RISE, _ERROR_FALL, _SHORTFALL_WEIGHT = 0.05, 0.3, 0.05, 0.3
# Storing takes up this share of the room under the cap in one step. The cap then holds even if the load
# answers twice as strongly as its model.
_STORING_ROOM = 0.5
# From this share of the cap on, the meter is near it.
_NEAR = 0.7
# Near the cap, a setpoint comes back by this much in a step for room as large as the cap, as under the
# `setback` rules, and may always come back by the second.
_RISE_K, _LEAST_RISE_K = 3.0, 0.1
# A setpoint goes further outside its band by this much in a step for each cap's worth that the meter reads
# over `_NEAR`, and by the second on top for each over the cap.
_FALL_K, _EXCESS_FALL_K = 1.5, 4.0
# Plain feedback widens setpoints by this many bands for an excess as large as the cap, and at least by the
# second. It narrows them by the third for as much room.
_WIDEN, _LEAST_WIDEN, _NARROW = 8.0, 1 / 3, 0.7
# It pauses if, this many steps after it began, the meter has not fallen by this share of the excess. The load
# then ignores setpoints, so zones also come back into their bands. The pause ends with the excess or a day.
_TRIAL_STEPS, _WORTHWHILE, _PAUSE_H = 3, 0.15, 24.0


@dataclass(frozen=True)
class CappedBudget(Budget):
    """A budget near a cap, with limits on each setpoint in the coming step."""

    # It lies at least this share of the band outside its schedule's.
    widened: float = 0.0
    # It comes back towards more heating or cooling by at most this.
    rise_k: float = inf
    # It goes further outside the band by at most this. Where that is negative, it comes back by as much.
    fall_k: float = inf
    # The limits are for sites where heating and cooling draw at least this share of what the meter shows.
    least_share: float = 0.0


def storing_limit_kw(state: State, limit_kw: float) -> float:
    """The most that storing may bring the coming step to, on its way to a limit."""
    metered_kw = float(state.metered_kw)
    return max(float(state.request_kw), metered_kw + _STORING_ROOM * (limit_kw - metered_kw))


def slow_release(state: State, budget: Budget, limit_kw: float) -> Budget:
    """Near a limit, setpoints come back slowly, since a jump starts backup heat or overshoots."""
    metered_kw = float(state.metered_kw)
    if not 0 < _NEAR * limit_kw < max(metered_kw, float(state.request_kw)):
        return budget
    return CappedBudget(budget.power_kw, rise_k=_rise_k(metered_kw / limit_kw))


def _rise_k(share: float) -> float:
    return max(_RISE_K * (1 - share), _LEAST_RISE_K)


@dataclass
class _Memory:
    error: float = _FIRST_ERROR
    # Of the last step: the meter's reading before it, its budget if the margin bound that and else 0, and
    # the part of its budget that the zones could have done without inside their bands.
    metered_kw: float = 0.0
    planned_kw: float = 0.0
    spare_kw: float = inf
    widened: float = 0.0
    # The meter's reading when widening went on trial, the steps since, and the steps for which it is paused.
    tried_kw: float = 0.0
    tried_steps: int = 0
    paused_steps: int = 0


class CapGuard:
    """Call it at every step of the plant, with the controller's budget."""

    def __init__(self, step_h: float) -> None:
        self._pause_steps, self._memory = round(_PAUSE_H / step_h), _Memory()

    def __call__(self, state: State, budget: Budget, cap_kw: float) -> Budget:
        """The budget to share out under `cap_kw`, which is infinite where no cap applies."""
        memory = self._memory = self._memory if state.step else _Memory()
        metered_kw, planned_kw = float(state.metered_kw), memory.planned_kw
        recent_kw, memory.metered_kw, memory.planned_kw = max(metered_kw, memory.metered_kw), metered_kw, 0.0
        memory.paused_steps = max(memory.paused_steps - 1, 0) * (metered_kw > cap_kw)
        if not 0 < cap_kw < inf:
            memory.widened, memory.tried_steps, memory.spare_kw = 0.0, 0, inf
            return budget

        if planned_kw:
            self._learn((metered_kw - planned_kw) / cap_kw)
        self._widen(metered_kw, cap_kw)
        firm_kw, request_kw, asked_kw = float(state.firm_kw), float(state.request_kw), float(budget.power_kw)
        limit_kw = cap_kw * (1 - min(_MARGIN_PER_ERROR * memory.error, _MOST_MARGIN))
        limit_kw = min(limit_kw, storing_limit_kw(state, limit_kw))
        # Where the bands can't hold the cap, the aggregator weighs whether shedding is worth it.
        power_kw = asked_kw if firm_kw > cap_kw else max(min(asked_kw, limit_kw), firm_kw)
        memory.planned_kw = power_kw * (firm_kw < limit_kw < asked_kw and not memory.widened)
        memory.spare_kw = max(min(power_kw, request_kw, cap_kw) - firm_kw, 0.0)
        if not state.step or (max(metered_kw, request_kw) < _NEAR * cap_kw and not memory.widened):
            return Budget(power_kw)
        if memory.paused_steps:
            return CappedBudget(power_kw, fall_k=-inf)
        share = recent_kw / cap_kw
        rise_k = _rise_k(share)
        fall_k = _FALL_K * (share - _NEAR) + _EXCESS_FALL_K * max(share - 1, 0.0)
        return CappedBudget(power_kw, memory.widened, rise_k, fall_k, _WORTHWHILE * (1 - 1 / max(share, 1.0)))

    def state(self) -> dict[str, Any]:
        """All that it remembers, as plain values, for `restore`."""
        return dict(vars(self._memory))

    def restore(self, state: dict[str, Any]) -> None:
        self._memory = _Memory(**state)

    def _learn(self, excess: float) -> None:
        memory = self._memory
        error = min(abs(excess), _MOST_MARGIN) * (1.0 if excess > 0 else _SHORTFALL_WEIGHT)
        memory.error += (_ERROR_RISE if error > memory.error else _ERROR_FALL) * (error - memory.error)

    def _widen(self, metered_kw: float, cap_kw: float) -> None:
        """Plain feedback, for an excess that the zones' models offer no way to remove within the band."""
        memory, excess = self._memory, metered_kw / cap_kw - 1
        if excess <= 0:
            memory.widened, memory.tried_steps = max(memory.widened + _NARROW * excess, 0.0), 0
        elif metered_kw - memory.spare_kw > cap_kw and not memory.paused_steps:
            if not memory.tried_steps:
                memory.tried_kw = metered_kw
            memory.widened = min(memory.widened + max(_WIDEN * excess, _LEAST_WIDEN), 1.0)
            has_helped = memory.tried_kw - metered_kw >= _WORTHWHILE * (memory.tried_kw - cap_kw)
            if memory.tried_steps == _TRIAL_STEPS and not has_helped:
                memory.widened, memory.tried_steps, memory.paused_steps = 0.0, 0, self._pause_steps
            elif memory.tried_steps == self._pause_steps:
                # The load may have fallen by chance, so a day's widening goes on trial again.
                memory.widened, memory.tried_steps = 0.0, 0
            else:
                memory.tried_steps += 1
