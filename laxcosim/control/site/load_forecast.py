"""A site's `Forecast`: its draw over a day under its thermostats, and how far that can be moved."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from laxcosim.control.messages import Forecast
from laxcosim.control.site.daily_errors import DailyErrors, add_expected, learn_errors, no_errors
from laxcosim.control.site.estimator import StateEstimator, is_busy
from laxcosim.control.site.known_inputs import Window
from laxcosim.control.site.zone_models import (
    ERROR_LASTS_H,
    NEED_FADES_H,
    NODES,
    ZoneModels,
    fill_draws,
    fill_pushes,
    fill_step_response,
    run_thermostat,
    store_limit_c,
    tightest_edges,
)
from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.compiled import compiled, compiled_in_place

# Of more zones than this, an even sample from the lightest load to the heaviest speaks for all.
MOST_ZONES = 256
# A unit of extra power is what warms each zone by a kelvin in this time. It only sets the shares and scale.
_UNIT_H = 3.0
# The time constant over which the meter's present error fades to its lasting one.
_BIAS_LASTS_H = 1.0
_ROUNDING_K = 1e-6
# The series of a `Forecast`, in its order. From `_RESPONSE` to `_OUTSIDE_AREA`, they hold at a slot's end.
_ELECTRIC, _FUEL, _FLEXIBLE, _EASED, _SPARE, _START, _UNIT, _UNIT_FUEL = range(8)
_RESPONSE, _SHORT, _OUTSIDE, _LOW, _HIGH, _SHORT_AREA, _OUTSIDE_AREA, _HEATED, _IN_USE = range(8, 17)


class _Start(NamedTuple):
    """Where a day's forecast starts from."""

    step: int
    nodes_c: Floats
    error_k: Floats
    # 1 today, and 0 on a later day, when the present errors have faded.
    present: float
    # The meter's lasting error in setback and in use, and its present one beyond that.
    lasting_kw: tuple[float, float]
    passing_kw: float


class LoadForecaster:
    """Runs the zones through the window from their present state. Call `observe` before every step."""

    def __init__(self, models: ZoneModels, band_k: float) -> None:
        self._band_k, count = band_k, len(models.area)
        self._zones, self._area = np.arange(count), float(models.area.sum())
        if count > MOST_ZONES:
            order = (models.capacity_kw * models.electric).sum(axis=0).argsort(kind="stable")
            self._zones = order[((np.arange(MOST_ZONES) + 0.5) * count / MOST_ZONES).astype(int)]
        self._scale, self._day = count / len(self._zones), round(24 / models.step_h)
        self._daily = no_errors(len(self._zones), self._day)
        self._step = self._was_busy = 0

    def observe(self, step: int, estimator: StateEstimator, window: Window) -> None:
        """Learn from the estimator's latest errors. `window` starts with `step`, and step 0 starts afresh."""
        if step:
            busy, passing_kw = self._was_busy, _passing_kw(estimator, self._was_busy)
            learn_errors(self._daily, self._zones, busy, step - 1, estimator.error_k, passing_kw)
        else:
            self._daily = no_errors(len(self._zones), self._day)
        self._step, self._was_busy = step, int(is_busy(window))

    def forecast(self, estimator: StateEstimator, window: Window, slot_s: int) -> Forecast:
        """The coming day in slots of `slot_s` seconds, which need not be whole steps."""
        return self._from(self._now(estimator, window), estimator.models, window, slot_s)

    def later(self, estimator: StateEstimator, windows: Sequence[Window], slot_s: int) -> Forecast:
        """The last of several days in a row, of which the first is the coming one."""
        start = self._now(estimator, windows[0])._replace(nodes_c=estimator.nodes_c.copy())
        for window in windows[:-1]:
            _run_day(estimator.models, window, start, self._daily, self._zones)
            start = start._replace(error_k=np.zeros_like(start.error_k), present=0.0)
        return self._from(start, estimator.models, windows[-1], slot_s)

    def pushes_k(self, estimator: StateEstimator, window: Window) -> Floats:
        """Zones × nodes × steps: all that moves the nodes in the coming day, other than heat asked for."""
        models, start = estimator.models, self._now(estimator, window)
        pushes_k = np.empty((len(models.area), NODES, self._day))
        daily_k = np.zeros((len(pushes_k), *self._daily.zones_k.shape[1:]))
        daily_k[self._zones] = self._daily.zones_k
        for zone, own_k in enumerate(pushes_k):
            _fill_all_pushes(models, window, start, daily_k[zone], zone, own_k)
        return pushes_k

    def state(self) -> list[Any]:
        """A copy of all that readings have changed, for `restore`."""
        return [self._step, self._was_busy, *(table.copy() for table in self._daily)]

    def restore(self, state: list[Any]) -> None:
        self._step, self._was_busy, *tables = state
        self._daily = DailyErrors._make(np.array(table, dtype=float) for table in tables)

    def _now(self, estimator: StateEstimator, window: Window) -> _Start:
        setback_kw, in_use_kw = estimator.lasting_bias_kw
        passing_kw = _passing_kw(estimator, is_busy(window))
        return _Start(
            self._step, estimator.nodes_c, estimator.error_k, 1.0, (setback_kw, in_use_kw), passing_kw
        )

    def _from(self, start: _Start, models: ZoneModels, window: Window, slot_s: int) -> Forecast:
        rows, flexible_area = _simulate(
            models, window, start, self._daily, self._zones, self._band_k, self._scale, self._area, slot_s
        )
        return Forecast._make((*rows, self._area, flexible_area))


def _passing_kw(estimator: StateEstimator, busy: int) -> float:
    return estimator.bias_kw[busy] - estimator.lasting_bias_kw[busy]


@compiled_in_place
def _fill_all_pushes(
    models: ZoneModels, window: Window, start: _Start, daily_k: Floats, zone: int, pushes_k: Floats
) -> None:
    fill_pushes(models, window, zone, start.error_k, pushes_k)
    fading = np.exp(-models.step_h / ERROR_LASTS_H)
    for node in range(NODES):
        add_expected(daily_k[node], window.use, start.step, start.present, fading, pushes_k[node])


@compiled
def _run_day(models: ZoneModels, window: Window, start: _Start, daily: DailyErrors, zones: Ints) -> None:
    """Take the start's nodes through the window under the thermostats, in place."""
    steps, nodes_c = len(window.use), start.nodes_c
    pushes_k, air_c, heat_kw = np.empty((NODES, steps)), np.empty(steps), np.empty(steps)
    for row in range(len(zones)):
        zone = zones[row]
        _fill_all_pushes(models, window, start, daily.zones_k[row], zone, pushes_k)
        nodes = run_thermostat(models, window, zone, nodes_c, pushes_k, 0.0, air_c, heat_kw)
        nodes_c[zone, 0], nodes_c[zone, 1], nodes_c[zone, 2] = nodes


@compiled
def _simulate(
    models: ZoneModels,
    window: Window,
    start: _Start,
    daily: DailyErrors,
    zones: Ints,
    band_k: float,
    scale: float,
    whole_area: float,
    slot_s: int,
) -> tuple[Floats, float]:
    """The series of a forecast by slot, and the floor area that is flexible."""
    steps, step_h = len(window.use), models.step_h
    rows, margin_k = np.zeros((_IN_USE + 1, steps)), np.full(steps, 1e3)
    pushes_k, per_kw_k = np.empty((NODES, steps)), np.empty(steps + 1)
    air_c, heat_kw, eased_c, eased_kw = np.empty(steps), np.empty(steps), np.empty(steps), np.empty(steps)
    tightest_c, fading = tightest_edges(window), np.exp(-step_h / NEED_FADES_H)
    drawn_kw, eased_drawn_kw = np.empty(steps), np.empty(steps)
    flexible_area = 0.0
    for row in range(len(zones)):
        zone = zones[row]
        _fill_all_pushes(models, window, start, daily.zones_k[row], zone, pushes_k)
        run_thermostat(models, window, zone, start.nodes_c, pushes_k, 0.0, air_c, heat_kw)
        run_thermostat(models, window, zone, start.nodes_c, pushes_k, band_k, eased_c, eased_kw)
        fill_draws(models, window, zone, heat_kw, drawn_kw)
        fill_draws(models, window, zone, eased_kw, eased_drawn_kw)
        last_kw = 0.0
        for step in range(steps):
            side = int(heat_kw[step] < 0)
            rows[_ELECTRIC, step] += drawn_kw[step]
            rows[_FUEL, step] += abs(heat_kw[step]) * models.fuel[side, zone]
            if models.movable[side, zone]:
                rows[_FLEXIBLE, step] += drawn_kw[step]
                last_kw = heat_kw[step] or last_kw
            else:
                heat_kw[step] = 0.0
            if models.movable[int(eased_kw[step] < 0), zone]:
                rows[_EASED, step] += eased_drawn_kw[step]
        if last_kw == 0:
            continue

        # The zone is flexible: on the side that is at work, or else on the one that it will need more.
        area, group, need_kw = models.area[zone], models.group[zone], 1e-9 * last_kw
        flexible_area += area
        fill_step_response(models, zone, per_kw_k)
        unit_kw = 1 / per_kw_k[max(round(_UNIT_H / step_h), 1)]
        unit_kw = min(unit_kw, max(models.capacity_kw[0, zone], models.capacity_kw[1, zone]))
        for step in range(steps - 1, -1, -1):
            need_kw = heat_kw[step] + fading * need_kw
            side = int((heat_kw[step] or need_kw) < 0)
            sign, capacity_kw, in_use = (
                1.0 - 2 * side,
                models.capacity_kw[side, zone],
                window.in_use[group, step],
            )
            own_kw, own_c = abs(heat_kw[step]), sign * air_c[step]
            per_heat = models.electric[side, zone] * window.lift[side, step]
            running_kw = models.running_kw[int(in_use), zone]
            if models.running_from_kw[zone] >= capacity_kw:
                # It runs in bursts at full power, so its fixed draw goes with its heat.
                per_heat += running_kw / models.running_from_kw[zone]
            else:
                rows[_START, step] += running_kw * max(1 - own_kw / models.running_from_kw[zone], 0.0)
            short_k = window.edges_c[group, side, step] - own_c
            stores = sign * need_kw > 0 and (in_use or models.works_in_setback[side, zone])
            top_c = store_limit_c(tightest_c, group, side, models.gap_k[zone])
            rows[_SPARE, step] += (capacity_kw - own_kw) * per_heat * stores
            rows[_UNIT, step] += unit_kw * per_heat
            rows[_UNIT_FUEL, step] += unit_kw * models.fuel[side, zone]
            rows[_HEATED, step] += area * (side == 0)
            rows[_RESPONSE, step] += area * unit_kw * per_kw_k[step + 1]
            rows[_SHORT, step] += area * max(short_k, 0.0)
            rows[_OUTSIDE, step] += area * max(short_k - band_k, 0.0)
            rows[_SHORT_AREA, step] += area * (short_k > _ROUNDING_K)
            rows[_OUTSIDE_AREA, step] += area * (short_k - band_k > _ROUNDING_K)
            rows[_LOW, step] += area * min(sign * eased_c[step] - own_c, 0.0)
            rows[_HIGH, step] += area * max(top_c - own_c, short_k, 0.0)
            margin_k[step] = min(margin_k[step], -short_k)

    passing_kw, fading = start.present * start.passing_kw, np.exp(-step_h / _BIAS_LASTS_H)
    for step in range(steps):
        rows[_SHORT, step] -= flexible_area * max(margin_k[step], 0.0)
        for series in range(_IN_USE):
            rows[series, step] *= scale
        rows[_ELECTRIC, step] += (
            window.base_kw[step] + start.lasting_kw[int(window.use[step] > 0.5)] + passing_kw
        )
        rows[_IN_USE, step], passing_kw = whole_area * window.use[step], passing_kw * fading
    add_expected(daily.meter_kw, window.use, start.step, start.present, fading, rows[_ELECTRIC])
    return _by_slot(rows, round(3600 * step_h), slot_s), scale * flexible_area


@compiled
def _by_slot(rows: Floats, step_s: int, slot_s: int) -> Floats:
    """Each series' mean over each slot, or its value in the slot's last step."""
    by_slot = np.zeros((len(rows), rows.shape[1] * step_s // slot_s))
    for slot in range(by_slot.shape[1]):
        start_s, end_s = slot * slot_s, (slot + 1) * slot_s
        last = (end_s - 1) // step_s
        for step in range(start_s // step_s, last + 1):
            share = (min(end_s, (step + 1) * step_s) - max(start_s, step * step_s)) / slot_s
            for series in range(len(rows)):
                by_slot[series, slot] += share * rows[series, step]
        for series in range(_RESPONSE, _OUTSIDE_AREA + 1):
            by_slot[series, slot] = rows[series, last]
    return by_slot
