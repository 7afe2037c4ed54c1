"""A site's forecast of its own draw over the coming day, were it to follow its thermostats."""

import numpy as np

from laxcosim.calibrate.result import Calibration
from laxcosim.control.v0.estimator import StateEstimator
from laxcosim.control.v0.messages import Forecast
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S
from laxcosim.core.rc import AIR, MASS, SIDES, slack_kw_per_k

# A zone stores heat or cold according to which it will need more of in this time.
SEASON_H = 10
# A need as large as this much slack spares is the most that counts.
FULL_NEED_K = 3.0
# What slack spares is a mean over the first time. What it still spares over the second does not rebound.
SLACK_H, LASTING_H = 10, 60
# A kWh of fuel against one of electricity, for ranking zones alone.
FUEL_WORTH = 0.3
_WARM_UP_DAYS = 3
_START_C = 22.0
_UNUSUAL = 4.0
# How long an error of the meter's map outlasts the moment.
_BIAS_H = 1.0


class LoadForecaster:
    """The model is run through the period once. A forecast is a day's slice of that run, corrected for
    the heat that the zones really hold and for the meter's error, so it uses no weather beyond that day.

    Its series have one row per decision interval.
    """

    def __init__(
        self,
        calibration: Calibration,
        estimator: StateEstimator,
        weights: Floats,
        interval: int,
        band_k: float,
        meter: str,
    ) -> None:
        self._estimator, self._weights, self._interval, self._band_k = estimator, weights, interval, band_k
        self._fuel, interval_h = calibration.meter.fuel, interval * estimator.step_h
        self._ahead, self._season = round(24 / interval_h), max(round(SEASON_H / interval_h), 1)
        self._slow = min(MASS, estimator.carry.shape[-1] - 1)
        # Each zone's own figures, in kW of heat.
        self.slack_kw_per_k, lasting_kw_per_k = (
            self._slack_kw_per_k(hours) for hours in (SLACK_H, LASTING_H)
        )
        self._keeping = weights / (lasting_kw_per_k + 1e-12)
        rebounding = np.clip(1 - lasting_kw_per_k / (self.slack_kw_per_k + 1e-12), 0.0, 1.0)
        self._area, self._rebounding = float(weights.sum()), float(rebounding @ weights)
        usual_kw = calibration.meter.usual_peak_kw
        self._usual_peak_kw = usual_kw and usual_kw + (meter == "facility") * calibration.meter.other_kw.sum()

        self._run()
        self._busy = self._means(estimator.known.use > 0.5)
        ahead = np.arange(self._ahead)
        self._passing = np.exp(-interval_h / _BIAS_H * ahead)
        kept = estimator.carry[:, self._slow, self._slow] * (self._slow == MASS)
        self._fading = kept ** (interval * ahead[:, None])
        _, _, electric, fuel, working, _ = self._series
        spared, area = (
            np.convolve(one, np.ones(self._ahead), "valid") for one in (electric + FUEL_WORTH * fuel, working)
        )
        # What a kelvin spares per floor area at work, over the day that follows.
        self.usual_merit = (spared + 1e-12) / (area + 1e-9)

    def forecast(self, step: int, eased: float) -> Forecast:
        estimator, index = self._estimator, step // self._interval
        day = slice(index, index + self._ahead)
        electric_kw, *others = self._series[:, day]
        stored_k = estimator.nodes_c[:, self._slow] - self._slow_c[index]
        quiet_kw, busy_kw = estimator.steady_bias_kw
        electric_kw = electric_kw + (self._kw_per_k[day] * self._fading) @ stored_k
        electric_kw += quiet_kw + (busy_kw - quiet_kw) * self._busy[day]
        electric_kw += self._passing * estimator.passing_bias_kw
        amounts = self._area, self._rebounding, eased, self._usual_peak_kw
        return Forecast._make((np.maximum(electric_kw, 0.0), *others, *amounts))

    def store_merit(self, step: int) -> Floats:
        """2 × zones: how well each side stores. It must be about to need the heat, and keep it."""
        index = step // self._interval
        need_kw = self._net_kw[index + 1 : index + 1 + self._season].sum(axis=0) / self._season
        need = SIDES * (need_kw / (FULL_NEED_K * self.slack_kw_per_k + 1e-12))
        return np.minimum(np.maximum(need, 0.0), 1.0) * self._keeping

    def _run(self) -> None:
        """A day at a time, so that a year's steps are never held at once."""
        estimator, known, slack = self._estimator, self._estimator.known, self.slack_kw_per_k
        day, edges_c = DAY_S // known.step_s, known.edges_c
        nodes_c = np.clip(_START_C, *(SIDES * edges_c[0]))[:, None] + np.zeros(estimator.per_kw.shape)
        # As an engine does, the model warms up on the first day.
        for _ in range(_WARM_UP_DAYS):
            nodes_c = estimator.simulate(0, nodes_c, edges_c[:day])[1][-1]
        estimator.start_k = nodes_c - nodes_c[:, AIR, None]
        intervals = len(edges_c) // self._interval
        # The fields of `Forecast` that change with time.
        self._series = np.empty((6, intervals))
        # For each zone: its heat, its slow node, and the kW that a kelvin more in that node adds to the draw.
        self._net_kw, self._slow_c, self._kw_per_k = np.empty((3, intervals, len(slack)))
        relief = estimator.carry[:, AIR, self._slow] / estimator.k_per_kw
        for first in range(0, len(edges_c), day):
            steps = slice(first, first + day)
            rows = slice(first // self._interval, (first + day) // self._interval)
            asked_kw, states_c = estimator.simulate(first, nodes_c, edges_c[steps])
            nodes_c, working, electric = states_c[-1], asked_kw > 0, known.electric(steps)
            spared_kw = (working * electric).sum(axis=1) @ slack
            series = (
                (asked_kw * electric).sum(axis=(1, 2)) + known.base_kw[steps],
                (asked_kw * self._fuel).sum(axis=(1, 2)),
                spared_kw,
                (working * self._fuel).sum(axis=1) @ slack,
                working.any(axis=1) @ self._weights,
                self._band_k * spared_kw,
            )
            self._series[:, rows] = self._means(np.transpose(series)).T
            self._net_kw[rows] = self._means(asked_kw[:, 0] - asked_kw[:, 1])
            self._slow_c[rows] = states_c[: -1 : self._interval, :, self._slow]
            self._kw_per_k[rows] = self._means(-(SIDES * working * electric).sum(axis=1) * relief)

    def _slack_kw_per_k(self, hours: float) -> Floats:
        """The mean heat that each zone spares in the hours after its setpoint is eased by a kelvin."""
        estimator, steps = self._estimator, max(round(hours / self._estimator.step_h), 1)
        spared_kw = slack_kw_per_k(estimator.carry, estimator.per_kw, steps)
        # A zone that hardly got heat in calibration can have any figure, so each is held near the usual.
        usual_kw = self._weights * max(float(np.median(spared_kw / self._weights)), 0.0)
        spared_kw = np.clip(spared_kw, usual_kw / _UNUSUAL, usual_kw * _UNUSUAL)
        return np.minimum(spared_kw, estimator.capacity_kw.max(axis=0))

    def _means(self, series: np.ndarray) -> Floats:
        return series.reshape(-1, self._interval, *series.shape[1:]).mean(axis=1)
