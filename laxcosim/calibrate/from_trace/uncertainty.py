"""How far from a fit the true parameters may lie."""

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

from laxcosim.calibrate.from_trace.estimate import Estimate, estimate
from laxcosim.calibrate.from_trace.predictor import predict
from laxcosim.calibrate.quantities import Interval, interval, quantities
from laxcosim.core.arrays import Floats

# The step in a parameter for finite differences.
_NUDGE = 1e-6
# The longest autoregression of the errors, in rows, and the rows needed for each lag. Both by judgement.
_MOST_LAGS, _ROWS_PER_LAG = 12, 10
# In a parameter's own unit, mostly a logarithm: the spread of one that the data don't touch.
_WIDEST_SPREAD = 30.0
# The corrections of the slowest mode that are tried, times the rows: from none to 32 over the whole trace.
_DRIFT_TRIALS = np.append(0.0, np.geomspace(0.5, 32, 7))
# A correction beyond this share of each error is well fixed by the data, and needs no such trials.
_WELL_FIXED = 0.1
# Student's t has a finite variance from here on.
_LEAST_FREEDOM = 3.0


def allowing_for_drift(fit: Estimate) -> Estimate:
    """The fit again, with the slowest mode's correction chosen by restricted maximum likelihood.

    Plain likelihood lets the parameters soak up slow, unmeasured gains, and then often finds that there
    are none. Its intervals for heat loss and slow time constants come out too narrow.
    """
    slow = len(fit.values) - len(fit.structure.nodes)
    trials = fit.values[slow] + _DRIFT_TRIALS / len(fit.samples)
    if fit.day_ahead or trials[0] > _WELL_FIXED:
        return fit

    def deviance(correction: float) -> float:
        values = np.where(np.arange(len(fit.values)) == slow, correction, fit.values)
        prediction = predict(fit.structure, values, fit.samples)
        nudged = values + _NUDGE * np.eye(slow, len(values))
        residuals_k = prediction.residuals_k
        slopes = (
            np.array([predict(fit.structure, one, fit.samples).residuals_k - residuals_k for one in nudged])
            / _NUDGE
        )
        information = slopes @ slopes.T + np.eye(slow) * (fit.rms_k / _WIDEST_SPREAD) ** 2
        pull = slopes @ residuals_k
        squares = max(residuals_k @ residuals_k - pull @ np.linalg.lstsq(information, pull)[0], 1e-30)
        volume = np.linalg.slogdet(information)[1] + np.linalg.slogdet(prediction.start_information)[1].sum()
        return float((fit.samples.scored.sum() - slow) * np.log(squares) + volume)

    return estimate(fit.structure, fit.samples, fit, least_correction=min(trials, key=deviance))


def intervals(fit: Estimate) -> dict[str, Interval]:
    """Each quantity's interval, from its slopes by the parameters and their covariance."""
    covariance, freedom = _covariance(fit)
    nudged = fit.values + _NUDGE * np.eye(len(covariance) + 1, len(fit.values), k=-1)
    found = {}
    for key, values in quantities(fit.structure.model(nudged)).items():
        slopes = (values[1:] - values[0]) / _NUDGE
        found[key] = interval(key, values[0], np.sqrt(max(slopes @ covariance @ slopes, 0.0)), freedom)
    return found


def _covariance(fit: Estimate) -> tuple[Floats, float]:
    """The sandwich estimate, and its degrees of freedom.

    It holds when errors are correlated or differ in size, as they do after a gap.
    """
    scored = np.flatnonzero(fit.samples.scored)
    errors_k, slopes, free = fit.residuals_k[scored], fit.slopes[scored], fit.slopes.shape[1]
    whitening = _whitening(errors_k)
    shocks_k = lfilter(whitening, [1.0], errors_k)
    shocks_k[: len(whitening) - 1] = shocks_k[len(whitening) - 1 :].std()
    # How much each independent shock moves the fit, through all the errors that it enters.
    scores = lfilter([1.0], whitening, slopes[::-1], axis=0)[::-1] * shocks_k[:, None]
    vague = np.eye(free) * (fit.rms_k / _WIDEST_SPREAD) ** 2
    starts = fit.slopes[len(fit.samples) :]
    information = fit.slopes.T @ fit.slopes + vague
    scatter = scores.T @ scores + fit.rms_k**2 * (starts.T @ starts + vague)
    inverse = np.linalg.pinv(information, rcond=1e-15, hermitian=True)
    independent = len(scored) * min(np.var(errors_k) * whitening.sum() ** 2 / (np.var(shocks_k) + 1e-30), 1)
    freedom = max(independent - free, _LEAST_FREEDOM)
    return inverse @ scatter @ inverse * (freedom + free) / freedom, freedom


def _whitening(errors_k: Floats) -> Floats:
    """The filter of the autoregression that describes the errors best, by BIC."""
    count = len(errors_k)
    lags = min(_MOST_LAGS, count // _ROWS_PER_LAG)
    covariance = np.array([errors_k[lag:] @ errors_k[: count - lag] for lag in range(lags + 1)])
    covariance[0] = covariance[0] * (1 + 1e-9) + 1e-30
    fits = [np.zeros(0), *(solve_toeplitz(covariance[:n], covariance[1 : n + 1]) for n in range(1, lags + 1))]

    def bic(weights: Floats) -> float:
        left = covariance[0] - weights @ covariance[1 : len(weights) + 1]
        return count * np.log(left) + len(weights) * np.log(count)

    return np.append(1.0, -min(fits, key=bic))
