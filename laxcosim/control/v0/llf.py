"""The first release's rule for storing ahead of a cap."""

import numpy as np

from laxcosim.control.messages import State
from laxcosim.control.prices import GridSignals
from laxcosim.control.v0.messages import Forecast

# The outlook is rough, so it is held against a little less than the cap.
_MARGIN = 0.95
# Heat that is stored leaks away and mostly goes to the mass, so it takes several kWh to spare one.
_STORED_PER_SPARED = 6.0
_LEAST_LEAD_H = 1.0
_MOST_LEAD_H = 10.0


class StoreRule:
    def __init__(self, grid: GridSignals) -> None:
        self._cap_kw, self._interval, interval_h = grid.caps_by_interval(), grid.interval, grid.interval_h
        self._capped = grid.cap_kw is not None
        self._least_lead = max(round(_LEAST_LEAD_H / interval_h), 1)
        self._most_lead = round(_MOST_LEAD_H / interval_h)

    def must_store(self, state: State, forecast: Forecast) -> bool:
        """Whether the building as a whole has run out of laxity: the room under the cap before some
        coming excess no longer covers what has to be stored against it.
        """
        index = state.step // self._interval
        cap_kw = self._cap_kw[index : index + self._most_lead]
        if not self._capped or cap_kw.min() == np.inf:
            return False
        outlook_kw = forecast.electric_kw[: len(cap_kw)]
        room_kw = _MARGIN * np.minimum(cap_kw, max(cap_kw.min(), 2 * outlook_kw.max())) - outlook_kw
        if room_kw[: self._least_lead + 1].min() < 0:
            return True
        return bool(np.where(room_kw < 0, _STORED_PER_SPARED * room_kw, room_kw)[1:].cumsum().min() < 0)
