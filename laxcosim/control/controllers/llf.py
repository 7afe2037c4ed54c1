"""Laxity dispatch with no learning: the budget is the cap, and zones store ahead of what would break it."""

import numpy as np

from laxcosim.control.messages import Budget, State
from laxcosim.control.prices import GridSignals

# The outlook is rough, so it is held against a little less than the cap.
_MARGIN = 0.95
# Heat that is stored leaks away and mostly goes to the mass, so it takes several kWh to spare one.
_STORED_PER_SPARED = 6.0
_LEAST_LEAD_H = 1.0
_MOST_LEAD_H = 10.0
_RECOVERY_H = 3.0


class Llf:
    def __init__(self, grid: GridSignals) -> None:
        self._cap_kw, self._interval, interval_h = grid.caps_by_interval(), grid.interval, grid.interval_h
        self._capped = grid.cap_kw is not None
        self._least_lead = max(round(_LEAST_LEAD_H / interval_h), 1)
        self._most_lead, self._recovery = round(_MOST_LEAD_H / interval_h), round(_RECOVERY_H / interval_h)

    def __call__(self, state: State) -> Budget:
        assert state.forecast
        index, storing = state.step // self._interval, self.must_store(state)
        recovering = self._cap_kw[max(index - self._recovery, 0) : index + 1].min() < np.inf
        # Around the hours of a cap, neither storing nor the rebound may make a new peak.
        held = self._cap_kw[index] == np.inf and (storing or recovering)
        return Budget(float(state.forecast.electric_kw.max()) if held else np.inf, float(storing))

    def must_store(self, state: State) -> bool:
        """Whether the building as a whole has run out of laxity: the room under the cap before some
        coming excess no longer covers what has to be stored against it.
        """
        assert state.forecast
        index = state.step // self._interval
        cap_kw = self._cap_kw[index : index + self._most_lead]
        if not self._capped or cap_kw.min() == np.inf:
            return False
        outlook_kw = state.forecast.electric_kw[: len(cap_kw)]
        room_kw = _MARGIN * np.minimum(cap_kw, max(cap_kw.min(), 2 * outlook_kw.max())) - outlook_kw
        if room_kw[: self._least_lead + 1].min() < 0:
            return True
        return bool(np.where(room_kw < 0, _STORED_PER_SPARED * room_kw, room_kw)[1:].cumsum().min() < 0)
