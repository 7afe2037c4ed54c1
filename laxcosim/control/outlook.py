"""A site's forecast of its own draw over the coming day, were it to follow its thermostats."""

import numpy as np

from laxcosim.calibrate.result import Calibration
from laxcosim.control.messages import Forecast
from laxcosim.control.tracker import Tracker
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S
from laxcosim.core.rc import AIR, MASS, SIDES, slack_kw_per_k

# A zone stores heat or cold according to which it will need more of in this time.
_SEASON_H = 10
# A need as large as this much slack spares is the most that counts.
_FULL_NEED_K = 3.0
_SLACK_H = 10
_LASTING_H = 60
_WARM_UP_DAYS = 3
_START_C = 22.0
_UNUSUAL = 4.0
# How long an error of the meter's map outlasts the moment.
_BIAS_H = 1.0
# A kWh of fuel against one of electricity, for ranking zones alone.
FUEL_WORTH = 0.3


class Outlook:
    """The model is run through the period once. A forecast is a day's slice of that run, corrected for
    the heat that the zones really hold and for the meter's error, so it uses no weather beyond that day.
    """

    def __init__(
        self,
        calibration: Calibration,
        tracker: Tracker,
        weights: Floats,
        interval: int,
        band_k: float,
        meter: str,
    ) -> None:
        foresight = tracker.foresight
        self._tracker, self._interval = tracker, interval
        self._ahead = DAY_S // (foresight.step_s * interval)
        self._slow = min(MASS, tracker.carry.shape[-1] - 1)
        start_c = np.clip(_START_C, *(SIDES * foresight.edges_c[0]))[:, None] + np.zeros(tracker.per_kw.shape)
        # As an engine does, the model warms up on the first day.
        for _ in range(_WARM_UP_DAYS):
            start_c = tracker.simulate(0, start_c, foresight.edges_c[: DAY_S // foresight.step_s + 1])[1][-1]
        tracker.start_k = start_c - start_c[:, AIR, None]
        asked_kw, nodes_c = tracker.simulate(0, start_c, foresight.edges_c)
        self._slow_c = nodes_c[..., self._slow].copy()
        self._kw = self._means(np.einsum("tsz,tsz->t", asked_kw, foresight.electric) + foresight.base_kw)
        working = asked_kw > 0
        # Each zone's own figure, in kW of heat.
        self.slack_kw_per_k = self._slack_kw_per_k(weights, _SLACK_H)
        lasting_kw_per_k = self._slack_kw_per_k(weights, _LASTING_H)
        lasting = lasting_kw_per_k / (self.slack_kw_per_k + 1e-12)
        self._rebounding = float(np.clip(1 - lasting, 0.0, 1.0) @ weights)
        series = [
            np.einsum("tsz,sz->t", asked_kw, calibration.meter.fuel),
            np.einsum("tsz,tsz,z->t", working, foresight.electric, self.slack_kw_per_k),
            np.einsum("tsz,sz->t", working, calibration.meter.fuel * self.slack_kw_per_k),
            working.any(axis=1) @ weights,
        ]
        series.append(band_k * series[1])
        self._area, usual_kw = float(weights.sum()), calibration.meter.usual_peak_kw
        self._usual_peak_kw = usual_kw and usual_kw + (meter == "facility") * calibration.meter.other_kw.sum()
        self._uncorrected = np.array([self._means(one) for one in series])
        self._passing = np.exp(-interval * tracker.step_h / _BIAS_H * np.arange(self._ahead))
        # For each interval: what a kelvin spares per floor area at work, over the day that follows.
        _, electric, fuel, area, _ = self._uncorrected
        spared, area = (
            np.convolve(one, np.ones(self._ahead), "valid") for one in (electric + FUEL_WORTH * fuel, area)
        )
        self.usual_merit = (spared + 1e-12) / (area + 1e-9)
        self._busy = self._means(foresight.use > 0.5)
        # kW by which the draw changes when the slow node is a kelvin warmer than in the run.
        relief = tracker.carry[:, AIR, self._slow] / tracker.k_per_kw
        self._kw_per_k = self._means(-(SIDES * working * foresight.electric).sum(axis=1) * relief)
        kept = tracker.carry[:, self._slow, self._slow] if self._slow else np.zeros(len(relief))
        self._fading = kept ** (interval * np.arange(self._ahead)[:, None])
        total_kw = self._means(asked_kw).cumsum(axis=0)
        span = max(round(_SEASON_H / tracker.step_h / interval), 1)
        coming_kw = (
            total_kw[np.minimum(np.arange(len(total_kw)) + span, len(total_kw) - 1)] - total_kw
        ) / span
        need_k = (coming_kw - coming_kw[:, ::-1]) / (self.slack_kw_per_k + 1e-12)
        # Intervals × 2 × zones: how well a side stores. It must be about to need the heat, and keep it.
        self.store_merit = np.clip(need_k / _FULL_NEED_K, 0.0, 1.0) * weights / (lasting_kw_per_k + 1e-12)

    def forecast(self, step: int, eased: float) -> Forecast:
        tracker = self._tracker
        day = slice(step // self._interval, step // self._interval + self._ahead)
        stored_k = tracker.nodes_c[:, self._slow] - self._slow_c[step]
        quiet_kw, busy_kw = tracker.steady_bias_kw
        electric_kw = self._kw[day] + (self._kw_per_k[day] * self._fading) @ stored_k
        electric_kw += (
            quiet_kw + (busy_kw - quiet_kw) * self._busy[day] + self._passing * tracker.passing_bias_kw
        )
        return Forecast._make(
            (
                np.maximum(electric_kw, 0.0),
                *self._uncorrected[:, day],
                self._area,
                self._rebounding,
                eased,
                self._usual_peak_kw,
            )
        )

    def _slack_kw_per_k(self, weights: Floats, hours: float) -> Floats:
        """The mean heat that each zone spares in the hours after its setpoint is eased by a kelvin."""
        tracker, steps = self._tracker, max(round(hours / self._tracker.step_h), 1)
        spared_kw = slack_kw_per_k(tracker.carry, tracker.per_kw, steps)
        # A zone that hardly got heat in calibration can have any figure, so each is held near the usual.
        usual_kw = weights * max(float(np.median(spared_kw / weights)), 0.0)
        spared_kw = np.clip(spared_kw, usual_kw / _UNUSUAL, usual_kw * _UNUSUAL)
        return np.minimum(spared_kw, tracker.capacity_kw.max(axis=0))

    def _means(self, series: np.ndarray) -> Floats:
        whole = len(series) // self._interval * self._interval
        return series[:whole].reshape(-1, self._interval, *series.shape[1:]).mean(axis=1)
