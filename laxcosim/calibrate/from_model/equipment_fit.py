"""Reads from an experiment how each zone's thermostat and equipment behave."""

from typing import NamedTuple

import numpy as np

from laxcosim.calibrate.from_model.excitation import Experiment
from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.rc import SIDES
from laxcosim.plants.trace import Trace

# How far inside its setpoints a zone may have to be before its thermostat is sure to be satisfied: just
# clear of an exact thermostat, and of the usual cut-out differences of one that cycles.
_SWINGS_K = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0)
_CLEAR_K = 0.1
# Heat follows the setpoint if the two correlate by this much, over at least so many steps.
_FOLLOWS, _FEWEST_STEPS = 0.3, 20
# It must also move by this share of the zone's mean heat, or rounding errors could correlate.
_NOTICEABLE = 0.05
# Equipment gives all that it can to a zone that stays this far short of its setpoint.
_SHORT_K = 1.0
# The upper quartile of those steps leaves out the ones in which it was still starting.
_FULL_QUANTILE = 0.75
# A safety cut-off, as against condensation, leaves a zone short too. So the full output is no less than
# this quantile of all steps.
_OFTEN_QUANTILE = 0.9


class Equipment(NamedTuple):
    """The fields of `Calibration` and `MeterMap` that have these names."""

    capacity_kw: Floats
    full_output_kw: Floats
    idle_kw: Floats
    swing_k: Floats


def fit_equipment(experiment: Experiment, in_use: Bools) -> Equipment:
    """Each zone's capacity, its idle heat, and how far its thermostat overshoots."""
    untouched, excited = experiment
    capacity_kw = np.max(
        [(SIDES * run.heat_kw[:, None]).max(axis=0, initial=0.0) for run in experiment], axis=0
    )
    inside_k = [_inside_k(run) for run in experiment]
    # The nearer setpoint's move, signed so that more heat follows a rise.
    nearer = inside_k[1].argmin(axis=1) == 0
    moved_k = np.where(
        nearer, excited.heating_c - untouched.heating_c, excited.cooling_c - untouched.cooling_c
    )
    # A step's heat is a mean, so the zone must have been inside at both of its ends.
    depths_k = [np.where(in_use, np.minimum(k, np.roll(k, 1, axis=0)).min(axis=1), 0.0) for k in inside_k]
    idle_kw, swing_k = np.zeros((2, in_use.shape[1]))
    for zone, (heat_kw, usual_kw) in enumerate(zip(excited.heat_kw.T, untouched.heat_kw.T, strict=True)):
        # Idle heat, as of a least air flow, ignores the setpoint. That of a thermostat which cycles does not.
        for swing in _SWINGS_K:
            floats_untouched, floats = (depth_k[:, zone] > swing + _CLEAR_K for depth_k in depths_k)
            both = floats & floats_untouched
            if not _follows((heat_kw - usual_kw)[both], moved_k[both, zone], abs(heat_kw).mean()):
                break
        swing_k[zone] = swing
        if floats.sum() >= (_FEWEST_STEPS if swing else 1):
            idle_kw[zone] = np.median(heat_kw[floats])
    return Equipment(
        capacity_kw, _full_output_kw(excited, inside_k[1], in_use, capacity_kw), idle_kw, swing_k
    )


def _inside_k(run: Trace) -> Floats:
    """Steps × 2 × zones: how far the air is above the heating setpoint, and below the cooling one."""
    return np.stack((run.temperature_c - run.heating_c, run.cooling_c - run.temperature_c), axis=1)


def _follows(moved_kw: Floats, moved_k: Floats, mean_kw: float) -> bool:
    if len(moved_kw) < _FEWEST_STEPS or moved_kw.std() <= _NOTICEABLE * mean_kw or not moved_k.std():
        return False
    return bool(np.corrcoef(moved_kw, moved_k)[0, 1] > _FOLLOWS)


def _full_output_kw(run: Trace, inside_k: Floats, in_use: Bools, capacity_kw: Floats) -> Floats:
    short = np.maximum(inside_k, np.roll(inside_k, 1, axis=0)) < -_SHORT_K
    output_kw = np.array([capacity_kw, capacity_kw])
    for used, side, zone in np.ndindex(output_kw.shape):
        hours = in_use[:, zone] == used
        steps, given_kw = short[:, side, zone] & hours, SIDES[side] * run.heat_kw[:, zone]
        if steps.sum() >= _FEWEST_STEPS:
            often_kw = np.quantile(given_kw[hours], _OFTEN_QUANTILE)
            output_kw[used, side, zone] = max(np.quantile(given_kw[steps], _FULL_QUANTILE), often_kw, 0.0)
    return output_kw
