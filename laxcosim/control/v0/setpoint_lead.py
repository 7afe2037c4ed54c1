"""Makes up for thermostats that give heat in proportion to their error.

A site plans as if each setpoint were reached within the step. In a slow zone, the setpoint of a zone that
is held back then lies a tenth of a kelvin above its temperature, for which such a thermostat gives next to
nothing. The budget would go unspent, and the zone would take all night to recover.
"""

from typing import Any, NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats

# The share of the planned draw that is aimed at. Nearer than that, a thermostat needs no help.
_AIM = 0.95
# The stretch falls faster than it rises, since a peak can't be taken back.
_FALL = 4.0
# How fast it rises: at first, and at least. An overshoot halves that pace, and a shortfall adds a tenth.
_FIRST_PACE, _LEAST_PACE = 0.25, 0.01
_SLOWER, _FASTER = 0.5, 1.1
# The pace at which it goes below zero and comes back. At twice this, stiff thermostats swing.
_BACK_OFF = 0.5
_STRETCHES = (-3.0, 30.0)
_NOTHING_KW = 1e-6


class _Plan(NamedTuple):
    draw_kw: float
    # The part of it that is for the sides that were held back, and whether any could be set higher still.
    held_kw: float
    has_room: bool


class SetpointLead:
    """Stretches the rise that held-back sides are set to, until the meter shows what was planned."""

    def __init__(self) -> None:
        self._stretch, self._pace = 0.0, _FIRST_PACE
        self._plan: _Plan | None = None

    def lead_k(
        self, rise_k: Floats, fall_k: Floats, room_k: Floats, kw_per_k: Floats, draw_kw: float
    ) -> Floats:
        """How much higher to set each side: at most `room_k`, which serves it in full, or `fall_k` lower."""
        rise_k = rise_k * (room_k > 1e-9)
        if (held_kw := float(np.vdot(rise_k, kw_per_k))) < _NOTHING_KW:
            return np.zeros_like(rise_k)
        lead_k = np.clip(self._stretch * rise_k, -np.maximum(fall_k, 0.0), np.maximum(room_k, 0.0))
        # Anti-windup: stop integrating while the setpoint is at its limit.
        self._stretch = float(np.vdot(lead_k, kw_per_k)) / held_kw
        self._plan = _Plan(draw_kw, held_kw, bool(((rise_k > 0) & (lead_k < room_k)).any()))
        return lead_k

    def observe(self, metered_kw: float) -> None:
        plan, self._plan = self._plan, None
        if plan is None:
            self._stretch = 0.0
            return
        stretch, over = self._stretch, (metered_kw - plan.draw_kw) / plan.held_kw
        if stretch < 0 or (stretch == 0 and over > 0):
            # An integral that has built up gives more than was planned.
            self._stretch = min(max(stretch - _BACK_OFF * min(over, 1.0), _STRETCHES[0]), 0.0)
            return
        short = min(max((_AIM * plan.draw_kw - metered_kw) / plan.held_kw, -1.0), 1.0)
        if short > 0 and not plan.has_room:
            return
        if stretch and over > 0:
            self._pace = max(_SLOWER * self._pace, _LEAST_PACE)
        elif stretch and short > 0:
            self._pace = min(_FASTER * self._pace, 1.0)
        change = (self._pace if short > 0 else _FALL) * short * (1 + stretch / 2)
        self._stretch = min(max(stretch + change, 0.0), _STRETCHES[1])

    def state(self) -> list[Any]:
        """All that it remembers, as plain values, for `restore`."""
        return [self._stretch, self._pace, self._plan and list(self._plan)]

    def restore(self, state: list[Any]) -> None:
        self._stretch, self._pace, plan = state
        self._plan = _Plan(*plan) if plan else None
