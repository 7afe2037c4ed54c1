"""A site's `Forecast`: its draw over the coming day under its thermostats, and how far that can be moved."""

import numpy as np

from laxcosim.control.messages import Forecast
from laxcosim.control.site.estimator import StateEstimator, is_busy
from laxcosim.control.site.known_inputs import Window
from laxcosim.control.site.zone_models import (
    LEAST_ELECTRIC,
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
from laxcosim.core.compiled import compiled

# Of more zones than this, an even sample from the lightest load to the heaviest speaks for all.
MOST_ZONES = 256
# A unit of extra power is what warms each zone by a kelvin in this time. It only sets the shares and scale.
_UNIT_H = 3.0
# The time constant over which the meter's present error fades to its lasting one.
_BIAS_LASTS_H = 1.0
# The rows of `_simulate`'s result.
_ELECTRIC, _FUEL, _FLEXIBLE, _LEAST, _SPARE, _START, _UNIT, _UNIT_FUEL = range(8)
_RESPONSE, _SHORT, _OUTSIDE, _LOW, _HIGH = range(8, 13)


class LoadForecaster:
    """Runs the zones through the window from their present state."""

    def __init__(self, models: ZoneModels, band_k: float, usual_peak_kw: float) -> None:
        self._band_k, self._usual_peak_kw, count = band_k, usual_peak_kw, len(models.area)
        self._zones, self._area = np.arange(count), float(models.area.sum())
        if count > MOST_ZONES:
            order = (models.capacity_kw * models.electric).sum(axis=0).argsort(kind="stable")
            self._zones = order[((np.arange(MOST_ZONES) + 0.5) * count / MOST_ZONES).astype(int)]
        self._scale = count / len(self._zones)

    def forecast(self, estimator: StateEstimator, window: Window, slot_s: int) -> Forecast:
        """The forecast in slots of `slot_s` seconds from now, which need not be whole steps."""
        models, step_h = estimator.models, estimator.models.step_h
        rows, flexible_area, heated_area = _simulate(
            models, window, estimator.nodes_c, estimator.error_k, self._zones, self._band_k
        )
        rows *= self._scale
        lasting_kw = np.where(window.use > 0.5, *estimator.lasting_bias_kw[::-1])
        passing_kw = estimator.bias_kw[is_busy(window)] - lasting_kw.item(0)
        passing_kw *= np.exp(-step_h / _BIAS_LASTS_H * np.arange(len(lasting_kw)))
        rows[_ELECTRIC] += window.base_kw + lasting_kw + passing_kw
        step_s = round(3600 * step_h)
        piece_s = int(np.gcd(step_s, slot_s))
        rows = np.vstack((rows, self._area * window.use))
        pieces = np.repeat(rows, step_s // piece_s, axis=1).reshape(len(rows), -1, slot_s // piece_s)
        means, ends = pieces.sum(axis=-1) / pieces.shape[-1], pieces[..., -1]
        return Forecast(
            electric_kw=means[_ELECTRIC],
            fuel_kw=means[_FUEL],
            flexible_kw=means[_FLEXIBLE],
            eased_kw=means[_LEAST],
            spare_kw=means[_SPARE],
            start_kw=means[_START],
            unit_kw=means[_UNIT],
            unit_fuel_kw=means[_UNIT_FUEL],
            response=ends[_RESPONSE],
            short=ends[_SHORT],
            outside=ends[_OUTSIDE],
            lowest=ends[_LOW],
            highest=ends[_HIGH],
            in_use=means[-1],
            area=self._area,
            flexible_area=self._scale * flexible_area,
            heated_area=self._scale * heated_area,
            usual_peak_kw=self._usual_peak_kw,
        )


@compiled
def _simulate(
    models: ZoneModels, window: Window, nodes_c: Floats, error_k: Floats, zones: Ints, band_k: float
) -> tuple[Floats, float, float]:
    """The series of a forecast by step, and the areas that are flexible and that store heat."""
    steps, step_h = len(window.use), models.step_h
    rows, margin_k = np.zeros((_HIGH + 1, steps)), np.full(steps, 1e3)
    pushes_k, per_kw_k = np.empty((NODES, steps)), np.empty(steps + 1)
    air_c, heat_kw, eased_c, eased_kw = np.empty(steps), np.empty(steps), np.empty(steps), np.empty(steps)
    tightest_c, fading = tightest_edges(window), np.exp(-step_h / NEED_FADES_H)
    drawn_kw, eased_drawn_kw = np.empty(steps), np.empty(steps)
    flexible_area = heated_area = 0.0
    for zone in zones:
        fill_pushes(models, window, zone, error_k, pushes_k)
        run_thermostat(models, window, zone, nodes_c, pushes_k, 0.0, air_c, heat_kw)
        run_thermostat(models, window, zone, nodes_c, pushes_k, band_k, eased_c, eased_kw)
        fill_draws(models, window, zone, heat_kw, drawn_kw)
        fill_draws(models, window, zone, eased_kw, eased_drawn_kw)
        need_kw, weight = 0.0, 1.0
        for step in range(steps):
            side = int(heat_kw[step] < 0)
            rows[_ELECTRIC, step] += drawn_kw[step]
            rows[_FUEL, step] += abs(heat_kw[step]) * models.fuel[side, zone]
            if models.electric[side, zone] >= LEAST_ELECTRIC:
                rows[_FLEXIBLE, step] += drawn_kw[step]
                need_kw += weight * heat_kw[step]
            if models.electric[int(eased_kw[step] < 0), zone] >= LEAST_ELECTRIC:
                rows[_LEAST, step] += eased_drawn_kw[step]
            weight *= fading
        if need_kw == 0:
            continue

        # The zone is flexible, on the side that it will need more.
        side, sign, area = int(need_kw < 0), 1.0 if need_kw > 0 else -1.0, models.area[zone]
        group, capacity_kw = models.group[zone], models.capacity_kw[side, zone]
        flexible_area, heated_area = flexible_area + area, heated_area + area * (side == 0)
        fill_step_response(models, zone, per_kw_k)
        unit_kw = min(1 / per_kw_k[max(round(_UNIT_H / step_h), 1)], capacity_kw)
        top_c = store_limit_c(tightest_c, group, side, models.gap_k[zone])
        for step in range(steps):
            in_use, own_kw, own_c = (
                window.in_use[group, step],
                max(sign * heat_kw[step], 0.0),
                sign * air_c[step],
            )
            per_heat = models.electric[side, zone] * window.lift[side, step]
            running_kw = models.running_kw[int(in_use), zone]
            if models.lag[zone]:
                # It runs in bursts at full power, so its fixed draw goes with its heat.
                per_heat += running_kw / capacity_kw
            else:
                rows[_START, step] += running_kw * max(1 - own_kw / models.running_from_kw[zone], 0.0)
            short_k = window.edges_c[group, side, step] - own_c
            works = in_use or models.works_in_setback[side, zone]
            rows[_SPARE, step] += (capacity_kw - own_kw) * per_heat * works
            rows[_UNIT, step] += unit_kw * per_heat
            rows[_UNIT_FUEL, step] += unit_kw * models.fuel[side, zone]
            rows[_RESPONSE, step] += area * unit_kw * per_kw_k[step + 1]
            rows[_SHORT, step] += area * max(short_k, 0.0)
            rows[_OUTSIDE, step] += area * max(short_k - band_k, 0.0)
            rows[_LOW, step] += area * min(sign * eased_c[step] - own_c, 0.0)
            rows[_HIGH, step] += area * max(top_c - own_c, short_k, 0.0)
            margin_k[step] = min(margin_k[step], -short_k)
    for step in range(steps):
        rows[_SHORT, step] -= flexible_area * max(margin_k[step], 0.0)
        rows[_OUTSIDE, step] -= flexible_area * max(margin_k[step] + band_k, 0.0)
    return rows, flexible_area, heated_area
