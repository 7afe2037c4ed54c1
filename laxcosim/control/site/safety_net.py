"""Checks each step's readings against what the site meant to happen, and falls back if they keep differing.

Each test is a cumulative sum (Page's CUSUM): evidence of a fault adds to it, evidence of health takes from
it, and it never goes below zero. So a bad hour is forgotten, and a lasting fault is not.
"""

from dataclasses import asdict, dataclass
from enum import IntEnum
from typing import Any

# After this long, the model is tried again: the season may have changed, or the fault been mended.
RETRY_H = 168.0
# A change of command is evidence if it was meant to move the meter by this share of its recent peak, and by
# this many times the meter's own mean surprise in a step.
_PLAIN_MOVE, _OVER_NOISE = 0.1, 2.0
# The meter went the opposite way if it moved against the command by this share of what was meant. The site
# gives up once that has happened this many times more than the meter followed.
_AGAINST, _MOST_AGAINST = 0.25, 5
# The model is wrong while the zones' mean error in one step, given the heat that they got, is over this. The
# site gives up after this many hours more of that than of smaller errors.
_MISSED_K, _MOST_MISSED_H = 1.5, 6.0
# The time over which the recent peak fades, and the share of each surprise that enters their mean.
_MEMORY_H, _NOISE_GAIN = 72.0, 0.1


class Fault(IntEnum):
    """Why a site has fallen back."""

    NONE = 0
    OPPOSITE = 1
    WRONG_MODEL = 2


FAULTS = {
    Fault.OPPOSITE: (
        "Commands did the opposite of what was meant: the meter rose when load was shed, or fell when heat "
        "was stored. The site leaves all zones to their own thermostats. Check that each setpoint reaches "
        "its own zone and side, and that no input's sign is reversed."
    ),
    Fault.WRONG_MODEL: (
        "The RC models are wrong: for hours, they missed the zones' next temperature by "
        f"over {_MISSED_K:g} K. The site keeps to the scheduled setpoints, which plain feedback widens only "
        "to hold a cap. Calibrate again, on this building and on days like these."
    ),
}


@dataclass
class _Evidence:
    against: float = 0.0
    missed_h: float = 0.0
    peak_kw: float = 0.0
    noise_kw: float = 0.0
    # Of the last step: the planned draw less the thermostats', and the metered draw less the planned.
    moved_kw: float = 0.0
    error_kw: float = 0.0
    drawn_kw: float = 0.0


class SafetyNet:
    """`fault` is why the site has fallen back, if it has. `events` has the step and fault of each time."""

    def __init__(self, step_h: float) -> None:
        self._step_h, self._evidence = step_h, _Evidence()
        self._kept = 1 - step_h / _MEMORY_H
        self.fault = Fault.NONE
        self.events: list[tuple[int, Fault]] = []
        self._retry_in_h = 0.0

    def check_power(self, step: int, drawn_kw: float, planned_kw: float, request_kw: float) -> None:
        """Take a step's draw, its plan, and what the site thought that the thermostats would draw."""
        seen = self._evidence
        moved_kw, error_kw = planned_kw - request_kw, drawn_kw - planned_kw
        meant_kw, surprise_kw = moved_kw - seen.moved_kw, error_kw - seen.error_kw
        change_kw = drawn_kw - seen.drawn_kw
        # Storing can start a system that cycles, and that answers a step late, as if in reverse.
        keeps_storing = min(moved_kw, seen.moved_kw) > 0
        seen.moved_kw, seen.error_kw, seen.drawn_kw = moved_kw, error_kw, drawn_kw
        seen.peak_kw = max(self._kept * seen.peak_kw, abs(drawn_kw))
        if abs(meant_kw) <= _PLAIN_MOVE * seen.peak_kw + 1e-6:
            seen.noise_kw += _NOISE_GAIN * (abs(surprise_kw) - seen.noise_kw)
        elif abs(meant_kw) > _OVER_NOISE * seen.noise_kw:
            followed = 1 + surprise_kw / meant_kw
            is_against = max(followed, change_kw / meant_kw) < -_AGAINST and not keeps_storing
            seen.against = max(seen.against + is_against - (followed > _AGAINST), 0.0)
        if seen.against >= _MOST_AGAINST:
            self._fall_back(step, Fault.OPPOSITE)

    def check_temperature(self, step: int, missed_k: float, steps: int) -> None:
        """Take the zones' mean error, which stands for so many steps."""
        seen, hours = self._evidence, steps * self._step_h
        seen.missed_h = max(seen.missed_h + (hours if missed_k > _MISSED_K else -hours), 0.0)
        if seen.missed_h >= _MOST_MISSED_H:
            self._fall_back(step, Fault.WRONG_MODEL)

    def wait(self) -> None:
        """Take a step in which the site had fallen back."""
        self._retry_in_h -= self._step_h
        if self._retry_in_h <= 0:
            self.fault, self._evidence = Fault.NONE, _Evidence()

    def state(self) -> dict[str, Any]:
        """All that it remembers but its `events`, as plain values, for `restore`."""
        return {"fault": int(self.fault), "retry_in_h": self._retry_in_h, "evidence": asdict(self._evidence)}

    def restore(self, state: dict[str, Any]) -> None:
        self.fault, self._retry_in_h = Fault(state["fault"]), state["retry_in_h"]
        self._evidence = _Evidence(**state["evidence"])

    def _fall_back(self, step: int, fault: Fault) -> None:
        self.fault, self._retry_in_h = fault, RETRY_H
        self.events.append((step, fault))
