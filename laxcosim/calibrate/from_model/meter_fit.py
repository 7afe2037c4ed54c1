"""Fits the map from zone heat to metered kW.

The excited and the untouched run share their weather and schedules, so the difference between them shows
what the meter owes to setpoints. What is left over is load that ignores them.
"""

from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from laxcosim.calibrate.from_model.excitation import Experiment
from laxcosim.calibrate.from_model.zone_fit import nonnegative_fit
from laxcosim.calibrate.result import HOURLY_TERMS, MeterMap
from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.rc import SIDES
from laxcosim.plants.trace import Trace

_LIFTS_PER_K = (0.0, 0.015, 0.04)
# Peaks fall in the hours of use, while at night fans that cycle blur the picture.
_SETBACK_WEIGHT = 0.3
# How firmly each zone is tied to the building's figure, as a share of its own evidence. The firmest
# that predicts unseen days about as well as the best is taken.
_TIES = (10.0, 1.5, 0.15, 0.005)
_AS_WELL = 1.15
_FOLDS = 3
# One meter can't tell more zones apart, and trying takes the cube of their number.
_MOST_ZONES = 200
# For a side that never ran: electricity per heat of a heat pump.
_USUAL_ELECTRIC = 1 / 3
_FLOATING_K = 0.1
_FIRST_LIFT_TERM = 3
_HOURLY_SHRINK = 0.15


def fit_meter(
    experiment: Experiment, in_use: Bools, occupancy: Floats, humid_k: Floats, shares: Floats, step_s: int
) -> tuple[MeterMap, Floats]:
    """The map, and each zone's capacity. `occupancy` is scaled, and `shares` are the zones' weights."""
    untouched, excited = experiment
    idle_kw = _idle_kw(excited, in_use)
    asked_kw = [np.maximum(SIDES * (run.heat_kw - idle_kw * in_use)[:, None], 0.0) for run in experiment]
    outdoor_c, use = np.asarray(untouched.outdoor_c), in_use @ shares
    weight = _SETBACK_WEIGHT + (1 - _SETBACK_WEIGHT) * use
    moved_kw = (asked_kw[1] - asked_kw[0]) * weight[:, None, None]
    electric_kw = np.subtract(excited.hvac_kw, untouched.hvac_kw) * weight
    fuel_kw = np.subtract(excited.fuel_kw, untouched.fuel_kw) * weight

    clock_h = np.arange(len(use)) * step_s // 3600
    fold, hour = clock_h // 24 % _FOLDS, (clock_h + (np.asarray(untouched.daylight_saving) > 0)) % 24

    def misfit(meter: MeterMap) -> float:
        columns = (moved_kw * meter.lift_factors(outdoor_c)).sum(axis=-1).T
        return float(np.square(nonnegative_fit(columns, electric_kw) @ columns - electric_kw).sum())

    fuel = _per_zone(moved_kw, fuel_kw, fold, usual=0.0)
    tries = (
        MeterMap(fuel, fuel, np.array(lifts), idle_kw=idle_kw) for lifts in product(_LIFTS_PER_K, repeat=2)
    )
    meter = min(tries, key=misfit)
    factors = meter.lift_factors(outdoor_c)
    electric = _per_zone(moved_kw * factors, electric_kw, fold, usual=_USUAL_ELECTRIC)
    left_kw = np.mean(
        [
            run.hvac_kw - (kw * factors * electric).sum(axis=(1, 2))
            for run, kw in zip(experiment, asked_kw, strict=True)
        ],
        axis=0,
    )
    terms = meter.load_terms(outdoor_c, humid_k, occupancy @ shares, use)
    load_kw = _ridge(terms, left_kw)
    other_kw = _ridge(terms[:2], np.subtract(untouched.facility_kw, untouched.hvac_kw))
    left_kw -= load_kw @ terms
    hourly_kw = np.array(
        [_shrunk(terms[HOURLY_TERMS, hour == one], left_kw[hour == one]) for one in range(24)]
    )
    meter = replace(
        meter,
        electric=electric,
        base_kw=load_kw[:2],
        use_kw=load_kw[2:],
        hourly_kw=hourly_kw,
        other_kw=other_kw,
    )
    return meter, np.max(
        [(SIDES * run.heat_kw[:, None]).max(axis=0, initial=0.0) for run in experiment], axis=0
    )


def _idle_kw(run: Trace, in_use: Bools) -> Floats:
    floating = (run.temperature_c > run.heating_c + _FLOATING_K) & (
        run.temperature_c < run.cooling_c - _FLOATING_K
    )
    idle = floating & np.roll(floating, 1, axis=0) & in_use
    return np.array(
        [np.median(kw[mask]) if mask.any() else 0.0 for kw, mask in zip(run.heat_kw.T, idle.T, strict=True)]
    )


def _per_zone(moved_kw: Floats, metered_kw: Floats, fold: NDArray[np.integer], usual: float) -> Floats:
    """Metered kW per kW of each side and zone. Zones mostly move together, so each leans on the rest."""
    totals = moved_kw.sum(axis=-1).T
    shared = np.where(totals.any(axis=1), nonnegative_fit(totals, metered_kw), usual)
    if moved_kw.shape[-1] > _MOST_ZONES:
        return np.repeat(shared[:, None], moved_kw.shape[-1], axis=1)
    columns = moved_kw.reshape(len(moved_kw), -1).T

    def fit(tie: float, steps: Bools) -> Floats:
        evidence = np.square(columns[:, steps]).sum(axis=1)
        ties = np.sqrt(tie * (evidence + 0.1 * evidence.mean()) + 1e-9)
        target = np.concatenate((metered_kw[steps], ties * np.repeat(shared, moved_kw.shape[-1])))
        return nonnegative_fit(np.hstack((columns[:, steps], np.diag(ties))), target)

    def misfit(tie: float) -> float:
        errors_kw = [(fit(tie, fold != one) @ columns - metered_kw)[fold == one] for one in range(_FOLDS)]
        return float(np.square(np.concatenate(errors_kw)).sum())

    misfits = np.array([misfit(tie) for tie in _TIES])
    return fit(_TIES[np.argmax(misfits <= _AS_WELL * misfits.min())], fold >= 0).reshape(2, -1)


def _shrunk(terms: Floats, target: Floats) -> Floats:
    """Least squares drawn towards zero, for the few days that show each hour."""
    gram = terms @ terms.T
    ridge = _HOURLY_SHRINK * (np.diag(gram) + terms.shape[1] * np.array([0.1, 25.0, 25.0])) + 1e-9
    return np.linalg.solve(gram + np.diag(ridge), terms @ target).astype(float)


def _ridge(terms: Floats, target: Floats) -> Floats:
    """Least squares that stays tame where terms coincide, as use and the constant do in a hospital."""
    gram = terms @ terms.T
    ridge = 1e-3 * np.diag(gram) + 1e-9
    # A lift that the season hardly showed gets no slope.
    ridge[_FIRST_LIFT_TERM:] += len(target)
    return np.linalg.solve(gram + np.diag(ridge), terms @ target).astype(float)
