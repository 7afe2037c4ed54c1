"""Fits the map from zone heat to metered kW.

The excited and the untouched run share their weather and schedules, so the difference between them shows
what the meter owes to setpoints. What is left over is load that ignores them.
"""

from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from laxcosim.calibrate.from_model.equipment_fit import Equipment
from laxcosim.calibrate.from_model.excitation import Experiment
from laxcosim.calibrate.from_model.linear import nonnegative_fit, solve_bounded
from laxcosim.calibrate.result import HOURLY_TERMS, MeterMap
from laxcosim.core.arrays import Bools, Floats, Ints
from laxcosim.core.billing import WINDOW_S, window_means
from laxcosim.core.clock import DAY_S
from laxcosim.core.rc import SIDES
from laxcosim.plants.trace import cut

# Shares by which electricity per heat may rise per kelvin of lift, and of dew point. They span a resistance
# heater to a heat pump that defrosts.
_LIFTS_PER_K = (0.0, 0.015, 0.04, 0.08)
_HUMID_PER_K = (0.0, 0.02, 0.04, 0.08)
# Shares of its capacity from which a system may run all the time: from on at any load to cycling.
_RUNNING_FROM = (0.01, 0.03, 0.1, 0.3)
# A running draw is taken only where it halves the squared error on unseen days. It cuts that of single-zone
# systems to a quarter or less. Where one fan serves many zones it gains less, and then predicts worse.
_RUNNING_HANDICAP = 2.0
# A slope must earn its place: one of 0.04 per kelvin must lower the squared error by 1%.
_SLOPE_HANDICAP_K = 0.25
# Peaks fall in the hours of use, so an error during setback counts only this much.
_SETBACK_WEIGHT = 0.3
# How firmly each zone is tied to the building's figure, as a share of its own evidence.
_TIES = (10.0, 1.5, 0.15, 0.005)
# Days take turns in so many folds. Of several fits, the simplest is taken whose squared error on the unseen
# fold is within this factor of the best one's.
_FOLDS, _AS_WELL = 3, 1.15
# One meter can't tell more zones apart, and trying takes the cube of their number.
_MOST_ZONES = 200
# For a side that never ran: electricity per heat of a heat pump.
_USUAL_ELECTRIC = 1 / 3
# A side whose heat moved less than this share of the other's did not run: a solver's noise fits any figure.
_NEGLIGIBLE = 1e-4
_FIRST_LIFT_TERM = 3
# Each hour's own terms are drawn towards zero by this share of their evidence, and of that which these
# typical squares of use and of the two lifts would give.
_HOURLY_SHRINK, _HOURLY_SQUARES = 0.15, np.array([0.1, 25.0, 25.0])


class MeterReadings(NamedTuple):
    """An experiment in its conditions. `use` and the scaled `occupancy` are means over the zones."""

    experiment: Experiment
    in_use: Bools
    use: Floats
    occupancy: Floats
    humid_k: Floats
    # Seconds of standard time since a midnight.
    clock_s: Ints

    @property
    def outdoor_c(self) -> Floats:
        """The same in both runs."""
        return np.asarray(self.experiment.untouched.outdoor_c)

    @property
    def hour(self) -> Ints:
        """Of the wall clock."""
        return (self.clock_s // 3600 + (np.asarray(self.experiment.untouched.daylight_saving) > 0)) % 24

    def part(self, steps: Bools) -> "MeterReadings":
        """Only these steps."""
        runs = Experiment(*(cut(run, steps) for run in self.experiment))  # type: ignore[arg-type]
        columns: tuple[Any, ...] = self[1:]
        return MeterReadings(runs, *(column[steps] for column in columns))

    def asked_kw(self, idle_kw: Floats) -> Floats:
        """Runs × steps × 2 × zones: the heat beyond the idle heat."""
        beyond_kw = np.array([run.heat_kw - idle_kw * self.in_use for run in self.experiment])
        return np.maximum(SIDES * beyond_kw[:, :, None], 0.0)

    def mapped_kw(self, meter: MeterMap) -> Floats:
        """Runs × steps: the HVAC electricity that `meter` gives for the measured heat."""
        terms = meter.load_terms(self.outdoor_c, self.humid_k, self.occupancy, self.use)
        asked_kw = self.asked_kw(np.asarray(meter.idle_kw))
        drawn_kw = meter.draw_kw(asked_kw, self.outdoor_c, self.humid_k, self.in_use)
        return drawn_kw + meter.load_kw(terms, self.hour)


def fit_meter(readings: MeterReadings, equipment: Equipment, *, detailed: bool = False) -> MeterMap:
    """The map. If `detailed`, with a running draw and a humidity factor where unseen days call for them."""
    untouched, excited = readings.experiment
    asked_kw, fold = readings.asked_kw(equipment.idle_kw), readings.clock_s // DAY_S % _FOLDS
    weight = _SETBACK_WEIGHT + (1 - _SETBACK_WEIGHT) * readings.use
    moved_kw = (asked_kw[1] - asked_kw[0]) * weight[:, None, None]
    electric_kw = np.subtract(excited.hvac_kw, untouched.hvac_kw) * weight
    fuel_kw = np.subtract(excited.fuel_kw, untouched.fuel_kw) * weight
    size_kw = np.maximum(equipment.capacity_kw.max(axis=0), 1e-9)
    fuel = _per_zone(moved_kw, fuel_kw, fold, usual=0.0)
    plain = MeterMap(fuel, fuel, idle_kw=equipment.idle_kw)

    # A zone with idle heat has its fan on in all hours of use.
    stops = np.array([size_kw > 0, abs(equipment.idle_kw) < _RUNNING_FROM[0] * size_kw])

    def running_columns(share: float) -> Floats:
        """The capacity that runs in the excited run and not in the other, during setback and in use."""
        runs = np.minimum(asked_kw.sum(axis=2) / (share * size_kw), 1.0)
        more_kw = (runs[1] - runs[0]) * size_kw * weight[:, None]
        return np.array([(more_kw * ~readings.in_use).sum(axis=1), (more_kw * readings.in_use) @ stops[1]])

    totals_kw = moved_kw.sum(axis=-1)
    running = {0.0: np.zeros((2, len(fold)))} | {
        one: running_columns(one) for one in _RUNNING_FROM * detailed
    }

    def columns(choice: tuple[float, float, float, float]) -> Floats:
        share, humid_per_k, *lifts = choice
        meter = replace(plain, lift_per_k=np.array(lifts), humid_per_k=humid_per_k)
        factors = meter.lift_factors(readings.outdoor_c, readings.humid_k)[..., 0]
        return np.vstack(((totals_kw * factors).T, running[share]))

    def best(shares: tuple[float, ...], humid: tuple[float, ...]) -> tuple[float, float, float, float]:
        choices = product(shares, humid, _LIFTS_PER_K, _LIFTS_PER_K)
        return min(
            choices,
            key=lambda one: _misfit(columns(one), electric_kw) * (1 + _SLOPE_HANDICAP_K * sum(one[1:])),
        )

    choices = [best((0.0,), (0.0,))]
    if detailed:
        humid = _HUMID_PER_K if readings.humid_k.any() else (0.0,)
        choices += [best((0.0,), humid), with_running := best(_RUNNING_FROM, (0.0,))]
        choices.append(best(with_running[:1], humid))
    misfits = [
        _unseen_misfit(columns(one), electric_kw, fold) * (_RUNNING_HANDICAP if one[0] else 1.0)
        for one in choices
    ]
    choice = choices[_simplest(misfits)]
    share, humid_per_k, *lifts = choice
    running_per_kw = nonnegative_fit(columns(choice), electric_kw)[2:] * (share > 0)
    meter = replace(
        plain,
        lift_per_k=np.array(lifts),
        humid_per_k=humid_per_k,
        running_kw=running_per_kw[:, None] * size_kw * stops,
        running_from_kw=share * size_kw,
    )
    moved_kw *= meter.lift_factors(readings.outdoor_c, readings.humid_k)
    electric_kw -= running_per_kw @ running[share]
    return _with_loads(
        replace(meter, electric=_per_zone(moved_kw, electric_kw, fold, _USUAL_ELECTRIC)), readings
    )


def meter_errors(meter: MeterMap, readings: MeterReadings, step_s: int) -> dict[str, float]:
    """The RMS of the meter and of its response to setpoints, and the map's errors, by demand window."""
    metered_kw = np.array([run.hvac_kw for run in readings.experiment])
    errors_kw = readings.mapped_kw(meter) - metered_kw
    series = {
        "meter_rmse_kw": errors_kw[1],
        "meter_kw": metered_kw[1],
        "response_rmse_kw": errors_kw[1] - errors_kw[0],
        "response_kw": metered_kw[1] - metered_kw[0],
    }
    return {
        name: float(np.sqrt(np.square(window_means(kw, step_s, WINDOW_S)).mean()))
        for name, kw in series.items()
    }


def _with_loads(meter: MeterMap, readings: MeterReadings) -> MeterMap:
    """Add the loads that ignore setpoints."""
    untouched, hour = readings.experiment.untouched, readings.hour
    left_kw = np.mean(
        np.array([run.hvac_kw for run in readings.experiment]) - readings.mapped_kw(meter), axis=0
    )
    terms = meter.load_terms(readings.outdoor_c, readings.humid_k, readings.occupancy, readings.use)
    load_kw = _ridge(terms, left_kw)
    left_kw -= load_kw @ terms
    generated_kw = np.zeros(len(hour)) + untouched.self_supplied_kw + untouched.exported_kw
    return replace(
        meter,
        base_kw=load_kw[:2],
        use_kw=load_kw[2:],
        hourly_kw=np.array([_shrunk(terms[HOURLY_TERMS, hour == h], left_kw[hour == h]) for h in range(24)]),
        other_kw=_ridge(terms[:2], np.subtract(untouched.facility_kw, untouched.hvac_kw)),
        generation_kw=_ridge(np.vstack((terms[:2], untouched.solar_kw_m2)), generated_kw),
    )


def _misfit(columns: Floats, target: Floats) -> float:
    return float(np.square(nonnegative_fit(columns, target) @ columns - target).sum())


def _unseen_misfit(columns: Floats, target: Floats, fold: Ints) -> float:
    errors = [
        (nonnegative_fit(columns[:, fold != one], target[fold != one]) @ columns - target)[fold == one]
        for one in range(_FOLDS)
    ]
    return float(np.square(np.concatenate(errors)).sum())


def _simplest(misfits: list[float]) -> int:
    """The first of fits, in order of simplicity, that does about as well as the best."""
    return int(np.argmax(np.array(misfits) <= _AS_WELL * min(misfits) + 1e-9))


def _per_zone(moved_kw: Floats, metered_kw: Floats, fold: Ints, usual: float) -> Floats:
    """Metered kW per kW of each side and zone. Zones mostly move together, so each leans on the rest."""
    sizes_kw = abs(moved_kw).sum(axis=(0, 2))
    moved_kw = moved_kw * (sizes_kw >= _NEGLIGIBLE * sizes_kw.max())[:, None]
    totals, zones = moved_kw.sum(axis=-1).T, moved_kw.shape[-1]
    shared = np.repeat(np.where(totals.any(axis=1), nonnegative_fit(totals, metered_kw), usual), zones)
    if zones > _MOST_ZONES:
        return shared.reshape(2, -1)
    columns = moved_kw.reshape(len(moved_kw), -1).T
    parts = [(columns[:, fold == one], metered_kw[fold == one]) for one in range(_FOLDS)]
    grams = np.array([part @ part.T for part, _ in parts])
    moments = np.array([part @ target for part, target in parts])

    def fit(tie: float, left_out: int | None = None) -> Floats:
        seen = np.arange(_FOLDS) != left_out
        gram = grams[seen].sum(axis=0)
        # A tenth of the mean evidence also ties a zone that has none of its own.
        ties = tie * (np.diag(gram) + 0.1 * np.diag(gram).mean()) + 1e-9
        return solve_bounded(gram + np.diag(ties), moments[seen].sum(axis=0) + ties * shared, len(gram))

    def misfit(tie: float) -> float:
        return sum(float(np.square(fit(tie, one) @ part - kw).sum()) for one, (part, kw) in enumerate(parts))

    return fit(_TIES[_simplest([misfit(tie) for tie in _TIES])]).reshape(2, -1)


def _shrunk(terms: Floats, target: Floats) -> Floats:
    """Least squares drawn towards zero, for the few days that show each hour."""
    gram = terms @ terms.T
    ridge = _HOURLY_SHRINK * (np.diag(gram) + terms.shape[1] * _HOURLY_SQUARES) + 1e-9
    return np.linalg.solve(gram + np.diag(ridge), terms @ target).astype(float)


def _ridge(terms: Floats, target: Floats) -> Floats:
    """Least squares that stays tame where terms coincide, as use and the constant do in a hospital."""
    gram = terms @ terms.T
    ridge = 1e-3 * np.diag(gram) + 1e-9
    # A lift that the season hardly showed gets no slope.
    ridge[_FIRST_LIFT_TERM:] += len(target)
    return np.linalg.solve(gram + np.diag(ridge), terms @ target).astype(float)
