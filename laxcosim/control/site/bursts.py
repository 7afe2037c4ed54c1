"""Runs slow zones at full power or not at all, where a fan or pump draws as much at any load.

A slab evens the bursts out, and the fixed draw then goes with the heat instead of lasting all day.
"""

import numpy as np

from laxcosim.control.site.zone_models import NODES, ZoneModels
from laxcosim.core.arrays import Bools, Floats, Ints

# Heat that was not delivered, or was delivered unasked, is made up for at most this many steps of full power.
_MOST_OWED = 1.0
# A PI thermostat's integral is about the mean load over this time.
_LOAD_MEMORY_H = 3.0
# The distance at which it stops after full load starts at this share of the fitted law's, grows this fast
# while a pause fails, and is taken to be too short by this much then. Halving or doubling the last two moves
# the cost of the project's house by under 1%.
_FIRST_SHARE, _LEARNS_K_PER_H, _SHORT_K = 0.6, 0.25, 0.25


class Bursts:
    """A sigma-delta modulator: a zone's system is on while it is owed more than half a step of full power.

    No setpoint may leave the band, and a PI thermostat at the band's edge stops only once the zone is some
    way inside. Until then the system would pay its fixed draw for a trickle, so its burst goes on.
    """

    def __init__(self, models: ZoneModels) -> None:
        self._models, running_kw = models, models.running_kw.max(axis=0)
        self.applies: Bools = (models.lag > 0) & (running_kw > 0)
        # For each zone: its heat granted less its heat delivered, and its recent heat, with cold negative;
        # how far inside it must be to stop after full load; and the sign of the last step's pause, if any.
        self.memory = np.zeros((4, len(running_kw)))
        self.memory[2] = _FIRST_SHARE * models.droop_k_per_kw * models.capacity_kw.max(axis=0)
        self.memory[2] *= models.reset_share > 0
        # Pauses may fail for the share of the time in which they cost as much as a warmer zone would.
        leaks = np.eye(NODES) * (1 + 1e-9) - models.carry
        steady_k_per_kw = np.linalg.solve(leaks, models.per_kw[..., None])[:, 0, 0]
        lost_kw = _SHORT_K / steady_k_per_kw * models.electric.max(axis=0)
        self._tolerated = lost_kw / np.maximum(running_kw, 1e-9)
        self._is_switching = False

    def switch(self, side: Ints, granted_kw: Floats, inside_k: Floats | float = np.inf) -> Bools:
        """Whether each zone runs in the coming step. It is `inside_k` from the lowest setpoint allowed."""
        owed_kw, recent_kw, stop_k, paused = self.memory
        sign, full_kw = 1 - 2 * side, self._models.capacity_kw[side, np.arange(len(side))]
        due_kw = np.clip(sign * owed_kw, -_MOST_OWED * full_kw, _MOST_OWED * full_kw) + granted_kw
        cannot_stop = inside_k < stop_k * np.maximum(sign * recent_kw, 0.0) / full_kw
        # The next grant allows for that heat, so it is not owed back as well.
        due_kw = np.where(cannot_stop, np.maximum(due_kw, full_kw), due_kw)
        runs = due_kw > full_kw / 2
        owed_kw[:], paused[:], self._is_switching = sign * due_kw, sign * ~runs, True
        return runs

    def observe(self, heat_kw: Floats) -> None:
        """Take what the step delivered. After a step without bursts, nothing is owed."""
        models, (owed_kw, recent_kw, stop_k, paused) = self._models, self.memory
        recent_kw += min(models.step_h / _LOAD_MEMORY_H, 1.0) * (heat_kw - recent_kw)
        # Squared, so that the heat which is left in the pipes hardly counts.
        failed = np.clip(paused * heat_kw / models.running_from_kw, 0.0, 1.0) ** 2
        stop_k += _LEARNS_K_PER_H * models.step_h * (failed - self._tolerated) * self._is_switching
        np.maximum(stop_k, 0.0, out=stop_k)
        owed_kw[:], paused[:], self._is_switching = (owed_kw - heat_kw) * self._is_switching, 0.0, False
