"""A site's forecast of its own draw over the coming day, were it to follow its thermostats."""

import numpy as np

from laxcosim.calibrate.result import Calibration
from laxcosim.control.tracker import Tracker
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S
from laxcosim.core.rc import AIR, MASS, SIDES

# A zone stores heat or cold according to which it will need more of in this time.
_SEASON_H = 10
_START_C = 22.0


class Outlook:
    """The model is run through the period once. A forecast is a day's slice of that run, corrected for
    the heat that the zones really hold and for the meter's error, so it uses no weather beyond that day.
    """

    def __init__(self, calibration: Calibration, tracker: Tracker, interval: int) -> None:
        foresight = tracker.foresight
        self._tracker, self._interval = tracker, interval
        self._ahead = DAY_S // (foresight.step_s * interval)
        self._slow = min(MASS, tracker.carry.shape[-1] - 1)
        asked_kw, self._slow_c = self._simulate()
        self._kw = self._means((asked_kw * foresight.electric).sum(axis=(1, 2)) + foresight.base_kw)
        self._fuel_kw = self._means((asked_kw * calibration.meter.fuel).sum(axis=(1, 2)))
        self._busy = self._means(foresight.use > 0.5)
        # kW by which the draw changes when the slow node is a kelvin warmer than in the run.
        relief = tracker.carry[:, AIR, self._slow] / tracker.k_per_kw
        self._kw_per_k = self._means(-(SIDES * (asked_kw > 0) * foresight.electric).sum(axis=1) * relief)
        kept = tracker.carry[:, self._slow, self._slow] if self._slow else np.zeros(len(relief))
        self._fading = kept ** (interval * np.arange(self._ahead)[:, None])
        total = asked_kw.cumsum(axis=0)
        later = np.minimum(np.arange(len(total)) + round(_SEASON_H / tracker.step_h), len(total) - 1)
        coming = total[later] - total
        # Steps × 2 × zones: the side that each zone is about to need, if any.
        self.needed = coming > coming[:, ::-1] + 1e-9

    def forecast(self, step: int) -> tuple[Floats, Floats]:
        """Electric and fuel kW in each of the coming day's decision intervals."""
        tracker = self._tracker
        day = slice(step // self._interval, step // self._interval + self._ahead)
        stored_k = tracker.nodes_c[:, self._slow] - self._slow_c[step]
        quiet_kw, busy_kw = tracker.bias_kw
        electric_kw = self._kw[day] + (self._kw_per_k[day] * self._fading) @ stored_k
        return np.maximum(
            electric_kw + quiet_kw + (busy_kw - quiet_kw) * self._busy[day], 0.0
        ), self._fuel_kw[day]

    def _simulate(self) -> tuple[Floats, Floats]:
        """The heat that ideal thermostats ask for, steps × 2 × zones, and the slow node before each step."""
        tracker = self._tracker
        lower_c, upper_c = tracker.foresight.edges_c[:, 0], -tracker.foresight.edges_c[:, 1]
        pushes = tracker.pushes + tracker.per_kw * tracker.usual_idle_kw[..., None]
        most_kw, least_kw = SIDES * tracker.capacity_kw - np.minimum(tracker.usual_idle_kw.min(axis=0), 0) * [
            [1],
            [0],
        ]
        heat_kw, slow_c = np.empty(lower_c.shape), np.empty(lower_c.shape)
        nodes_c = np.zeros(pushes.shape[1:]) + np.clip(_START_C, lower_c[0], upper_c[0])[:, None]
        for step in range(len(pushes)):
            slow_c[step] = nodes_c[:, self._slow]
            nodes_c = (tracker.carry @ nodes_c[..., None])[..., 0] + pushes[step]
            free_c = nodes_c[:, AIR]
            short_k = np.minimum(np.maximum(free_c, lower_c[step]), upper_c[step]) - free_c
            heat_kw[step] = np.minimum(np.maximum(short_k / tracker.k_per_kw, least_kw), most_kw)
            nodes_c += tracker.per_kw * heat_kw[step, :, None]
        return np.maximum(SIDES * heat_kw[:, None], 0.0), slow_c

    def _means(self, series: np.ndarray) -> Floats:
        whole = len(series) // self._interval * self._interval
        return series[:whole].reshape(-1, self._interval, *series.shape[1:]).mean(axis=1)
