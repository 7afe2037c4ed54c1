"""The site of an RC population: the requests of `V0Site`, for millions of zones.

It can be lean because the model is exact and the preferred range never moves. So there is no error to
track and no deadline, and in any one step a zone asks on one side only, for heating or for cooling.
Temperatures here are kelvins on that side of the range's edge, with cooling negated.
"""

from typing import NamedTuple

import numpy as np

from laxcosim.control.messages import Allocation, Requests
from laxcosim.control.v0 import site
from laxcosim.control.v0.load_forecast import FUEL_WORTH
from laxcosim.control.v0.messages import Forecast
from laxcosim.control.v0.population_need import Need
from laxcosim.control.v0.sample import Delegation
from laxcosim.control.v0.setpoint_limits import CLEAR_K, HORIZON_H, STORE_K
from laxcosim.core.arrays import Floats, blocks
from laxcosim.core.laxity import heating_time_h
from laxcosim.core.rc import AIR, SIDES
from laxcosim.plants.base import ABSENT_C, Reading, Setpoints
from laxcosim.plants.rc_building import MeteredPlant


class _Side(NamedTuple):
    """What never changes about each zone's heating or cooling."""

    sign: Floats
    edge_c: Floats
    # How far full power moves the zone in a step, and what each kelvin of that draws.
    push_k: Floats
    kw_per_k: Floats
    metered: Floats
    store_k: Floats
    # What a kelvin of slack spares for the floor area.
    merit: Floats


class PopulationSite:
    """It follows the readings, and takes from `plant` only its model, its conditions and its start.

    The arrays of `requests` are written over by the next call.
    """

    def __init__(self, plant: MeteredPlant, *, band_k: float, interval: int) -> None:
        self.band_k, self._plant, self._hour = band_k, plant, 3600 // plant.step_s
        self._delegation = Delegation(plant, band_k=band_k, interval=interval)
        step_h, count = plant.timeline.step_h, len(plant.k_per_kw)
        self._need = Need(plant)
        kept = plant.network.carry[:, AIR, AIR].clip(1e-6, 1 - 1e-9)
        self._settling, self._air_per_h = 1 / (1 - kept), -np.log(kept) / step_h
        self._sides = self._tabulate()
        self._heating, self._active = np.ones(count, bool), self._sides[:, 0].copy()
        self._requests = Requests(*np.empty((3, 3, count)))
        self._h_per_k, self._held_k, self._top_k = np.empty((3, count))

    def metered_kw(self, reading: Reading) -> float:
        return float(reading.hvac_kw)

    def observe(self, step: int, reading: Reading) -> None:
        plant = self._plant
        self._delegation.observe(step, reading)
        nodes_c = self._unheated_c + plant.network.rise_k(reading.heat_kw) if step else plant.initial_c
        now = plant.conditions.at(min(step, plant.steps - 1))
        self._unheated_c: Floats = plant.network.drift_c(nodes_c, now)
        self._now_c = reading.temperature_c
        self._free_c = plant.unaided_c(nodes_c, now, self._unheated_c[:, AIR])
        if step % self._hour == 0:
            merit = self._need.store_merit(step // self._hour)
            self._store_merit = merit * np.where(merit > 0, *_Side(*self._sides).metered)
            # The best of all would rise with the number of zones, and fewer of the rest would store.
            self._best_merit = np.abs(self._store_merit[self._delegation.zones]).max()
            low_c, high_c = plant.building.preferred_c
            self._heats_below_c = np.where(self._store_merit > 0, high_c, low_c)

    def laxity_h(self) -> Floats:
        """Each zone's least laxity, at most `HORIZON_H`."""
        laxity_h = np.empty(len(self._free_c))
        for part in blocks(len(self._free_c)):
            now_k, _, h_per_k = self._standing(_Side(*self._sides[..., part]), part)
            laxity_h[part] = np.minimum(((now_k + self.band_k) * h_per_k).min(axis=0), HORIZON_H)
        return laxity_h

    def forecast(self) -> Forecast:
        return self._delegation.forecast()

    def requests(self, reach: float) -> Requests:
        heating = self._free_c < self._heats_below_c
        turned = np.flatnonzero(heating != self._heating)
        self._active[:, turned] = self._sides[:, 1 - heating[turned], turned]
        self._heating, self._reach = heating, reach
        base_kw = sum(self._ask(part, reach) for part in blocks(len(heating)))
        firm_kw = (base_kw + self._requests.power_kw[0].sum()) * (1 + 1e-12) + site.ROUNDING_KW
        return self._requests._replace(base_kw=base_kw, firm_kw=firm_kw)

    def command(self, allocation: Allocation) -> Setpoints:
        self._delegation.follow(self._reach, allocation)
        setpoints_c = np.empty(self._plant.building.preferred_c.shape)
        band_h, range_h, store_h = allocation.level_h
        for part in blocks(len(self._heating)):
            side, h_per_k = _Side(*self._active[:, part]), self._h_per_k[part]
            held_k, top_k = self._held_k[part], self._top_k[part]
            target_k = (band_h / h_per_k).clip(-site.BEYOND_K, 0.0)
            target_k += (range_h / h_per_k - self.band_k).clip(-self.band_k, held_k)
            target_k += (store_h / h_per_k + top_k).clip(held_k, top_k) - held_k
            np.maximum(target_k, held_k, out=target_k, where=side.metered == 0)
            # The idle side eases as far as the active one, but stores nothing.
            eased_k = np.minimum(target_k, 0.0)
            sides_c = (
                _Side(*self._sides[..., part]).edge_c + eased_k + (target_k - eased_k) * (side.sign == SIDES)
            )
            setpoints_c[:, part] = Setpoints.from_sides(sides_c)
        return Setpoints(*setpoints_c)

    def _ask(self, part: slice, reach: float) -> float:
        """Write these zones' requests, and return what they draw if none is served."""
        side, band_k = _Side(*self._active[:, part]), self.band_k
        power_kw, laxity_h, gain_h = (np.asarray(field)[:, part] for field in self._requests[:3])
        _, free_k, h_per_k = self._standing(side, part)
        held_k = -band_k * site.easing(-reach, side.merit, self._delegation.usual_merit) if reach < 0 else 0.0
        top_k = held_k
        if reach > 0:
            merit = (side.sign * self._store_merit[part]).clip(0.0, self._best_merit)
            top_k = side.store_k * site.storing(reach, np.append(merit, self._best_merit))[:-1]
        self._h_per_k[part], self._held_k[part], self._top_k[part] = h_per_k, held_k, top_k
        full_k = free_k + side.push_k
        lowest_k = before_k = np.minimum(np.maximum(free_k, -band_k - site.BEYOND_K), full_k)
        for tier, (knot_k, zero_k) in enumerate(((-band_k, -band_k), (held_k, -band_k), (top_k, top_k))):
            reached_k = np.minimum(np.maximum(free_k, knot_k), full_k)
            rise_k = reached_k - before_k
            np.multiply(rise_k, side.kw_per_k, out=power_kw[tier])
            np.multiply(rise_k, h_per_k, out=gain_h[tier])
            np.multiply(before_k - zero_k, h_per_k, out=laxity_h[tier])
            before_k = reached_k
        base_kw = (lowest_k - free_k) @ side.kw_per_k
        if not side.metered.all():
            base_kw += (power_kw[0] + power_kw[1]) @ (1 - side.metered)
            power_kw[:2] *= side.metered
        power_kw[2] *= site.STORE_CAUTION
        return float(base_kw)

    def _standing(self, side: _Side, part: slice) -> tuple[Floats, Floats, Floats]:
        """Where the zones are, where they would go unaided, and the hours that their last kelvin takes."""
        now_k = side.sign * self._now_c[part] - side.edge_c
        free_k = side.sign * self._free_c[part] - side.edge_c
        settled_k = now_k + (free_k + side.push_k - now_k) * self._settling[part]
        return now_k, free_k, heating_time_h(-1.0, 0.0, settled_k, self._air_per_h[part])

    def _tabulate(self) -> Floats:
        """The fields of `_Side` × 2 × zones."""
        building, k_per_kw, weights = self._plant.building, self._plant.k_per_kw, self._plant.zones.weights
        edges_c, electric = SIDES * building.preferred_c, building.electric_per_heat
        room_k = -edges_c[::-1] - CLEAR_K - edges_c
        slack = self._need.slack_kw_per_k / weights
        side = _Side(
            sign=SIDES,
            edge_c=edges_c,
            push_k=np.minimum(building.capacity_kw * k_per_kw, 1e3),
            kw_per_k=electric / k_per_kw,
            metered=(electric >= site.LEAST_ELECTRIC).astype(float),
            store_k=room_k.clip(0.0, STORE_K) * (edges_c > ABSENT_C),
            merit=(electric + FUEL_WORTH * building.fuel_per_heat) * slack,
        )
        return np.array(np.broadcast_arrays(*side))
