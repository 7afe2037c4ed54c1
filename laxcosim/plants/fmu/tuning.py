"""Tunes the PI thermostat on a model of each zone, calibrated by an open-loop test.

The test runs the first day of the warm-up with the equipment off, and again with it on. The difference
is the zone's step response, free of weather and occupants.
"""

from collections.abc import Callable
from contextlib import closing
from itertools import combinations

import numpy as np
from scipy.optimize import nnls

from laxcosim.core.arrays import Floats
from laxcosim.plants.fmu.backend import RefusalError
from laxcosim.plants.fmu.job import Job
from laxcosim.plants.fmu.simulation import Simulation
from laxcosim.plants.fmu.thermostat import SIDES, Thermostat

_TEST_S = 86_400
# A test ends early at the largest rise, and is repeated if that came too soon or the rise was too small.
_LARGEST_RISE_K, _CLEAR_RISE_K, _LEAST_RISE_K = 8.0, 0.3, 0.005
_FEWEST_STEPS, _MOST_TRIES = 12, 4
# Peaks of the loop's sensitivity and of its response to the setpoint: robust, with little overshoot.
_MOST_SENSITIVITY, _MOST_RESONANCE = 1.4, 1.2
# The error that asks for all of the equipment's power is at least this.
_NARROWEST_BAND_K = 1.5
# A zone answers at once if its first step's rise is at least this share of its steepest.
_AT_ONCE = 0.8


def tune(job: Job, start: Callable[[], Simulation]) -> tuple[Thermostat, bool]:
    """Also returns whether all zones answer within a step. `start` gives a simulation with no thermostat."""
    answers_at_once = True
    most_effort = job.equipment.most_effort
    idle_c = _run(start, np.zeros(most_effort.shape[1]), _TEST_S // job.step_s)
    gain_per_k, reset_share = np.zeros(most_effort.shape), np.ones(most_effort.shape)
    for side in np.flatnonzero(most_effort.any(axis=1)):
        rise_k, effort = _test(start, idle_c, float(SIDES[side, 0]), most_effort[side])
        answers_at_once &= bool(
            (rise_k[0] >= _AT_ONCE * np.diff(rise_k, axis=0, prepend=0.0).max(axis=0)).all()
        )
        for zone in np.flatnonzero(effort):
            if rise_k[-1, zone] < _LEAST_RISE_K:
                raise RefusalError(
                    f"did not {('warm', 'cool')[side]} zone {job.equipment.names[zone]!r} in a test.\n"
                    "Check the zone's power or signal in the map, and that its equipment is switched on"
                )
            gain_per_k[side, zone], reset_share[side, zone] = pi_gains(
                rise_k[:, zone] / effort[zone], job.step_s, most_effort[side, zone] / _NARROWEST_BAND_K
            )
    return Thermostat(gain_per_k, reset_share, most_effort), answers_at_once


def pi_gains(response_k: Floats, step_s: float, most_gain_per_k: float) -> tuple[float, float]:
    """The gain and reset share with the most integral action among the robust ones."""
    z = np.exp(1j * np.geomspace(step_s * 1e-7, np.pi, 240))
    zone = _frequency_response(response_k, step_s, z)
    # Beyond the first of these, one step's correction would overshoot by itself.
    highest = min(1 / np.diff(response_k, prepend=0.0).max(), most_gain_per_k)
    gains = highest * np.geomspace(1e-3, 1, 60)[:, None]
    shares = np.geomspace(step_s / (48 * 3600), 1, 30)
    loop = (gains[..., None] * (1 + shares[:, None] / (z - 1))) * zone
    distance = np.abs(1 + loop)
    robust = (distance >= np.maximum(1 / _MOST_SENSITIVITY, np.abs(loop) / _MOST_RESONANCE)).all(axis=-1)
    # Nyquist's criterion: a stable loop doesn't wind around -1.
    robust &= np.abs(np.unwrap(np.angle(1 + loop))[..., -1]) < np.pi / 2
    gain, share = np.unravel_index(np.argmax(robust * gains * shares), robust.shape)
    return float(gains[gain, 0]), float(shares[share])


def _frequency_response(response_k: Floats, step_s: float, z: np.ndarray) -> np.ndarray:
    """Of an RC network fitted to a step response: a positive sum of one or two lags, some delayed."""
    lags = np.geomspace(0.1, 200 * 3600 / step_s, 14)
    poles = np.exp(-1 / lags)
    # Each row is one path for heat, as its weights on single lags.
    paths = list(np.eye(len(lags)))
    for fast, slow in combinations(range(len(lags)), 2):
        paths.append((lags[slow] * paths[slow] - lags[fast] * paths[fast]) / (lags[slow] - lags[fast]))
    mix = np.array(paths).T
    steps = np.arange(1, len(response_k) + 1)[:, None]
    delays = (0, 1, 2, 4)
    responses = np.hstack([(1 - poles ** np.maximum(steps - delay, 0)) @ mix for delay in delays])
    transfers = np.hstack(
        [((1 - poles) / (z[:, None] - poles) / z[:, None] ** delay) @ mix for delay in delays]
    )
    return transfers @ nnls(responses, response_k, maxiter=100 * responses.shape[1])[0]


def _test(
    start: Callable[[], Simulation], idle_c: Floats, sign: float, most_effort: Floats
) -> tuple[Floats, Floats]:
    """Each zone's change of temperature in the direction of `sign`, and the effort that caused it."""
    unlimited = np.isinf(most_effort)
    trial = np.where(unlimited, 1.0, most_effort / 2)
    for _ in range(_MOST_TRIES):
        effort = trial
        reached_c = _run(start, sign * effort, len(idle_c), idle_c)
        rise_k = sign * (reached_c - idle_c[: len(reached_c)])
        faint = unlimited & (rise_k[-1] < _CLEAR_RISE_K)
        if len(rise_k) < _FEWEST_STEPS:
            trial = np.where(rise_k[-1] > _LARGEST_RISE_K / 2, effort / 4, effort)
        elif faint.any():
            trial = np.where(faint, effort * 20, effort)
        else:
            break
    return rise_k, effort


def _run(start: Callable[[], Simulation], effort: Floats, steps: int, idle_c: Floats | None = None) -> Floats:
    temperatures_c = []
    with closing(start()) as simulation:
        for step in range(steps):
            temperatures_c.append(simulation.step(effort=effort)[: len(effort)])
            if idle_c is not None and np.abs(temperatures_c[-1] - idle_c[step]).max() > _LARGEST_RISE_K:
                break
    return np.array(temperatures_c)
