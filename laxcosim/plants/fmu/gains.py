"""PI gains for a zone, from an RC network fitted to its response in a test."""

from itertools import combinations

import numpy as np

from laxcosim.core.arrays import Floats

# Peaks of the loop's sensitivity and of its response to the setpoint: robust, with little overshoot.
_MOST_SENSITIVITY, _MOST_RESONANCE = 1.4, 1.2
# The fitted network's time constants reach from a tenth of a step to this, and its delays are these steps.
_SLOWEST_LAG_S = 200 * 3600
_DELAYS = (0, 1, 2, 4)
# A test shows a lag that is at most this share of its length.
_SHOWN_SHARE = 0.25
_LONGEST_INTEGRAL_TIME_S = 48 * 3600


class ZoneResponse:
    """A positive sum of one or two lags, some delayed, fitted to the rise that some extra effort caused."""

    def __init__(self, extra_effort: Floats, rise_k: Floats, step_s: float) -> None:
        # SciPy is slow to import, and FMUs with thermostats of their own do without it.
        from scipy.linalg import toeplitz
        from scipy.optimize import nnls

        self._step_s = step_s
        lags = np.geomspace(0.1, _SLOWEST_LAG_S / step_s, 14)
        self._poles = np.exp(-1 / lags)
        # Each row is one path for heat, as its weights on single lags.
        paths = list(np.eye(len(lags)))
        for fast, slow in combinations(range(len(lags)), 2):
            # Two lags that both outlast the test would turn any drift in it into a rise that speeds up.
            if lags[fast] <= _SHOWN_SHARE * len(rise_k):
                paths.append(
                    (lags[slow] * paths[slow] - lags[fast] * paths[fast]) / (lags[slow] - lags[fast])
                )
        self._mix = np.array(paths).T
        steps = np.arange(1, len(rise_k) + 1)[:, None]
        each_k = np.hstack([(1 - self._poles ** np.maximum(steps - lag, 0)) @ self._mix for lag in _DELAYS])
        changes = toeplitz(np.diff(extra_effort, prepend=0.0), np.zeros(len(rise_k)))
        self._weights = nnls(changes @ each_k, rise_k, maxiter=100 * each_k.shape[1])[0]
        # In each step after one unit of effort is added for good.
        self.slopes_k = np.diff(each_k @ self._weights, prepend=0.0)

    def at(self, z: np.ndarray) -> np.ndarray:
        """The frequency response, at points on the unit circle."""
        lags = (1 - self._poles) / (z[:, None] - self._poles)
        return np.hstack([(lags / z[:, None] ** delay) @ self._mix for delay in _DELAYS]) @ self._weights

    def pi_gains(self, most_gain_per_k: float) -> tuple[float, float]:
        """The gain and reset share with the most integral action among the robust ones, or the nearest."""
        z = np.exp(1j * np.geomspace(self._step_s * 1e-7, np.pi, 240))
        # Beyond the first of these, one step's correction would overshoot by itself.
        highest = min(1 / self.slopes_k.max(), most_gain_per_k)
        gains = highest * np.geomspace(1e-3, 1, 60)[:, None]
        shares = np.geomspace(self._step_s / _LONGEST_INTEGRAL_TIME_S, 1, 30)
        loop = (gains[..., None] * (1 + shares[:, None] / (z - 1))) * self.at(z)
        margin = (np.abs(1 + loop) / np.maximum(1 / _MOST_SENSITIVITY, np.abs(loop) / _MOST_RESONANCE)).min(
            axis=-1
        )
        # Nyquist's criterion: a stable loop doesn't wind around -1.
        margin *= np.abs(np.unwrap(np.angle(1 + loop))[..., -1]) < np.pi / 2
        robust = margin >= min(margin.max(), 1.0)
        gain, share = np.unravel_index(np.argmax(robust * gains * shares), robust.shape)
        return float(gains[gain, 0]), float(shares[share])
