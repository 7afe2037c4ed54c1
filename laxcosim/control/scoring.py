"""The figures of a run, and the one objective by which runs are ranked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats, Values
from laxcosim.core.billing import Rates
from laxcosim.core.clock import Timeline
from laxcosim.core.metrics import deviation_k
from laxcosim.core.statement import Load
from laxcosim.plants.base import Reading, metered_kw

# Occupants notice a deviation beyond this. A thermostat that is set exactly so far out stays within it.
NOTICED_K = 1.0 + 1e-3


class Figures(NamedTuple):
    """A run in a few numbers, as docs/formats.md defines them."""

    cost: float
    electricity_kwh: float
    fuel_kwh: float
    peak_kw: float
    atd_k: float
    discomfort_kh: float
    worst_zone_kh: float
    occupied_atd_k: float = 0.0
    occupied_hours_over_1k: float = 0.0
    worst_deviation_k: float = 0.0
    # 0 without a carbon series, or a price on it.
    emissions_kg: float = 0.0
    carbon_cost: float = 0.0

    @property
    def cost_with_carbon(self) -> float:
        return self.cost + self.carbon_cost


class Outcome(NamedTuple):
    """A run under any tariff. Arrays have one value per step; a power that is always 0 may be that number."""

    metered_kw: Floats
    fuel_kw: Floats
    # The zones' mean distance from their preferred range.
    deviation_k: Floats
    discomfort_kh: float
    worst_zone_kh: float
    worst_deviation_k: float = 0.0
    # The mean distance while zones are in use, and their share of all zones and steps.
    occupied_atd_k: float = 0.0
    occupied_share: float = 1.0
    # In each step, the largest distance of a zone that is in use.
    occupied_worst_k: Values = 0.0
    # The building's use that is not on the meter.
    unmetered_kw: Values = 0.0
    self_supplied_kw: Values = 0.0
    exported_kw: Values = 0.0

    @property
    def whole_load(self) -> Load:
        """At the building's connection to the grid, whatever the meter."""
        bought_kw = self.metered_kw + self.unmetered_kw - self.self_supplied_kw
        return Load(bought_kw, self.fuel_kw, self.exported_kw, self.self_supplied_kw)

    def times(self, count: int) -> "Outcome":
        """Of `count` like buildings."""
        return self._replace(**{name: count * getattr(self, name) for name in _POWERS})

    def spread(self, steps: int) -> "Outcome":
        """On so many shorter steps."""
        return Outcome._make(np.repeat(one, steps // np.size(one)) if np.ndim(one) else one for one in self)

    def figures(self, rates: Rates) -> Figures:
        step_h, emissions_kg = rates.step_s / 3600, rates.emissions_kg(self.metered_kw)
        return Figures(
            cost=rates.bill(self.metered_kw, self.fuel_kw).total,
            electricity_kwh=float(self.metered_kw.sum()) * step_h,
            fuel_kwh=float(self.fuel_kw.sum()) * step_h,
            peak_kw=rates.peak_kw(self.metered_kw),
            atd_k=float(np.mean(self.deviation_k)),
            discomfort_kh=self.discomfort_kh,
            worst_zone_kh=self.worst_zone_kh,
            occupied_atd_k=self.occupied_atd_k,
            occupied_hours_over_1k=int(np.count_nonzero(self.occupied_worst_k > NOTICED_K)) * step_h,
            worst_deviation_k=self.worst_deviation_k,
            emissions_kg=emissions_kg,
            carbon_cost=rates.carbon_price_per_kg * emissions_kg,
        )

    def reported(self, rates: Rates) -> dict[str, float]:
        """The figures by name, as a summary holds them: those of carbon only where they were asked for."""
        asked = {
            "emissions_kg": rates.carbon_kg_per_kwh is not None,
            "carbon_cost": rates.carbon_price_per_kg,
        }
        return {name: value for name, value in self.figures(rates)._asdict().items() if asked.get(name, True)}


_POWERS = [name for name in Outcome._fields if name.endswith("_kw")]


def join_outcomes(outcomes: Sequence[Outcome], areas: Floats) -> Outcome:
    """Several buildings on the same steps as one. Means over zones are weighted by `areas`."""
    each = dict(zip(Outcome._fields, zip(*outcomes, strict=True), strict=True))
    shares = areas / areas.sum()
    in_use = shares * each["occupied_share"]
    powers_kw: dict[str, Any] = {name: sum(each[name]) for name in _POWERS}
    return Outcome(
        deviation_k=shares @ np.array(each["deviation_k"]),
        discomfort_kh=float(shares @ each["discomfort_kh"]),
        worst_zone_kh=max(each["worst_zone_kh"]),
        worst_deviation_k=max(each["worst_deviation_k"]),
        occupied_atd_k=float(in_use @ each["occupied_atd_k"] / (in_use.sum() or 1.0)),
        occupied_share=float(in_use.sum()),
        occupied_worst_k=reduce(np.maximum, each["occupied_worst_k"]),
        **powers_kw,
    )


@dataclass(frozen=True)
class Run:
    """A controlled run."""

    outcome: Outcome
    # What the aggregator could share out in each step; infinite where nothing limited it.
    budget_kw: Floats
    # What the controller has to tell the user.
    notes: list[str] = field(default_factory=list, kw_only=True)


def objective(figures: Figures, baseline: Figures, comfort_weight: float) -> float:
    """What every controller, search and learner lowers. It is zero for the baseline.

    It is the cost added, as a share of the baseline's, plus `comfort_weight` times the ATD added.
    Cost here includes any price on carbon.
    """
    usual_cost = baseline.cost_with_carbon
    added_cost = (figures.cost_with_carbon - usual_cost) / max(abs(usual_cost), 1e-9)
    return added_cost + comfort_weight * (figures.atd_k - baseline.atd_k)


# From a step, or a slice of them, to the lower and upper edges of the zones' preferred ranges.
Preferred = Callable[[int | slice], tuple[Floats, Floats]]


class Tally:
    """Scores a run as it goes, so that no array of steps × zones is needed."""

    def __init__(
        self, timeline: Timeline, weights: Floats, preferred_c: Preferred, band_k: float, meter: str
    ) -> None:
        self.steps, self.zones, self._step_h = timeline.steps, len(weights), timeline.step_h
        self._shares, self._preferred_c = weights / weights.sum(), preferred_c
        self._band_k, self._meter = band_k, meter
        self._powers_kw = {name: np.zeros(self.steps) for name in _POWERS}
        self._deviation_k, self._worst_k, self._occupied_worst_k = (np.zeros(self.steps) for _ in range(3))
        # In each step: the zones in use as a share of all, and their part of `_deviation_k`.
        self._occupied_share, self._occupied_k = np.zeros((2, self.steps))
        self._outside_k = np.zeros(len(weights))

    def add(self, steps: int | slice, reading: Reading) -> None:
        """Take one step's reading, or the trace of a slice of steps."""
        powers_kw, on_meter_kw = self._powers_kw, metered_kw(reading, self._meter)
        powers_kw["metered_kw"][steps] = on_meter_kw
        powers_kw["unmetered_kw"][steps] = reading.facility_kw - on_meter_kw
        for name in ("fuel_kw", "self_supplied_kw", "exported_kw"):
            powers_kw[name][steps] = getattr(reading, name)
        strayed_k = deviation_k(reading.temperature_c, *self._preferred_c(steps))
        self._deviation_k[steps] = mean_k = strayed_k @ self._shares
        self._worst_k[steps] = worst_k = strayed_k.max(axis=-1)
        share = 1.0
        if np.ndim(reading.occupied) == strayed_k.ndim:
            felt_k, share = strayed_k * reading.occupied, reading.occupied @ self._shares
            mean_k, worst_k = felt_k @ self._shares, felt_k.max(axis=-1)
        self._occupied_share[steps] = share
        self._occupied_k[steps], self._occupied_worst_k[steps] = mean_k, worst_k
        outside_k = np.maximum(strayed_k - self._band_k, 0.0)
        self._outside_k += outside_k.sum(axis=0) if isinstance(steps, slice) else outside_k

    def outcome(self) -> Outcome:
        outside_kh = self._outside_k * self._step_h
        # A fleet keeps every member's outcome, so the optional powers take no room where they are all 0.
        powers_kw: dict[str, Any] = {
            name: series
            for name, series in self._powers_kw.items()
            if series.any() or name not in Outcome._field_defaults
        }
        return Outcome(
            deviation_k=self._deviation_k,
            discomfort_kh=float(outside_kh @ self._shares),
            worst_zone_kh=float(outside_kh.max()),
            worst_deviation_k=float(self._worst_k.max()),
            occupied_atd_k=float(self._occupied_k.sum() / (self._occupied_share.sum() or 1.0)),
            occupied_share=float(self._occupied_share.mean()),
            occupied_worst_k=self._occupied_worst_k,
            **powers_kw,
        )
