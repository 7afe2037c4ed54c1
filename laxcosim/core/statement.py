"""A run's bill month by month, with the fixed charges, minimums, ratchets and export credits."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats, Values
from laxcosim.core.billing import Rates, held_means
from laxcosim.core.charges import Month


class Load(NamedTuple):
    """What passes a meter in each step, in kW. `self_supplied_kw` is the use that never reaches it."""

    bought_kw: Floats
    fuel_kw: Values = 0.0
    exported_kw: Values = 0.0
    self_supplied_kw: Values = 0.0


class MonthlyBill(NamedTuple):
    """A row of bills.csv. `total_cost` is `cost` plus the three charges after it, less the credit."""

    month: str
    days: float
    electricity_kwh: float
    peak_kw: float
    fuel_kwh: float
    exported_kwh: float
    energy_cost: float
    demand_cost: float
    fuel_cost: float
    cost: float
    fixed_cost: float
    ratchet_cost: float
    minimum_cost: float
    export_credit: float
    total_cost: float


MONEY = MonthlyBill._fields[MonthlyBill._fields.index("energy_cost") :]


def monthly_bills(rates: Rates, months: Sequence[Month], load: Load) -> list[MonthlyBill]:
    """One bill for each of the run's `months`, which starts with no earlier peak and no credit."""
    load = Load._make(np.broadcast_to(series, rates.price.shape) for series in load)
    step_h, other = rates.step_s / 3600, rates.other
    peaks_kw = [rates.peak_kw(load.bought_kw, month.steps) for month in months]
    bills, banked = [], 0.0
    for at, month in enumerate(months):
        own = rates.within(month.steps)
        bill = own.bill(load.bought_kw, np.where(month.steps, load.fuel_kw, 0.0))
        ratchet = _ratchet_cost(own, month, peaks_kw[at], _least_demand_kw(rates, months[: at + 1], peaks_kw))
        credit = _export_value(own, month, load)
        if other.export_rule == "net metering":
            # Credit offsets only energy charges. What is left is kept for later months.
            earned = credit + banked
            credit = min(earned, max(bill.energy, 0.0))
            banked = earned - credit
        fixed = other.fixed.of(month)
        electric = bill.energy + bill.demand + ratchet + fixed - credit
        top_up = max([0.0, *(fee.of(month) - electric for fee in other.minimums if fee.per != "year")])
        used_kwh, fuel_kwh, exported_kwh = (
            float(np.sum(series, where=month.steps)) * step_h for series in load[:3]
        )
        bills.append(
            MonthlyBill(
                month=f"{month.year}-{month.number:02}",
                days=month.days,
                electricity_kwh=used_kwh,
                peak_kw=peaks_kw[at],
                fuel_kwh=fuel_kwh,
                exported_kwh=exported_kwh,
                energy_cost=bill.energy,
                demand_cost=bill.demand,
                fuel_cost=bill.fuel,
                cost=bill.total,
                fixed_cost=fixed,
                ratchet_cost=ratchet,
                minimum_cost=top_up,
                export_credit=credit,
                total_cost=electric + top_up + bill.fuel,
            )
        )
    return list(_with_yearly_minimums(rates, months, bills))


def totals(bills: Sequence[MonthlyBill]) -> dict[str, float]:
    """Each charge, summed over the months."""
    return {name: float(sum(getattr(bill, name) for bill in bills)) for name in MONEY}


def _least_demand_kw(rates: Rates, months: Sequence[Month], peaks_kw: Sequence[float]) -> float:
    """What a ratchet bills in the last of `months`, whatever its own peak."""
    if not (ratchet := rates.other.ratchet):
        return 0.0
    *earlier, billed = months
    recent = list(zip(earlier, peaks_kw, strict=False))[-ratchet.lookback :]
    counted_kw = (peak_kw for month, peak_kw in recent if ratchet.counted[month.number - 1])
    return ratchet.shares[billed.number - 1] * max(counted_kw, default=0.0)


def _ratchet_cost(rates: Rates, month: Month, peak_kw: float, least_kw: float) -> float:
    """What it adds to bill `least_kw` in place of the peak, in the demand charges that cover all hours."""
    if least_kw <= peak_kw:
        return 0.0
    per_kw = sum(one.per_kw for one in rates.demand if np.array_equal(one.steps, month.steps))
    return per_kw * (least_kw - peak_kw) + sum(
        tier.extra_per_kw * max(least_kw - max(peak_kw, tier.above_kw), 0.0)
        for tier in rates.demand_tiers
        if np.array_equal(tier.steps, month.steps)
    )


def _export_value(rates: Rates, month: Month, load: Load) -> float:
    """What the month's exports earn, against the bill for all that was bought."""
    bought_kw, _, exported_kw, self_supplied_kw = load
    net_kw, sold_kw = bought_kw - exported_kw, exported_kw
    match rates.other.export_rule:
        case "net metering":
            return rates.bill(bought_kw).energy - rates.bill(net_kw).energy
        case "net billing instantaneous":
            spared = 0.0
        case "net billing hourly":
            hourly_kw = held_means(net_kw, rates.step_s, 3600)
            # The same means on both sides, so that only netting makes a difference.
            before_kw, sold_kw = held_means(bought_kw, rates.step_s, 3600), np.maximum(-hourly_kw, 0.0)
            spared = rates.bill(before_kw).energy - rates.bill(np.maximum(hourly_kw, 0.0)).energy
        case "buy all sell all":
            sold_kw = exported_kw + self_supplied_kw
            spared = rates.bill(bought_kw).total - rates.bill(bought_kw + self_supplied_kw).total
        case _:
            return 0.0
    return spared + float(np.sum(rates.other.export_price * sold_kw, where=month.steps)) * rates.step_s / 3600


def _with_yearly_minimums(
    rates: Rates, months: Sequence[Month], bills: Sequence[MonthlyBill]
) -> Iterator[MonthlyBill]:
    """The last bill of each twelve makes up what their electricity falls short."""
    for first in range(0, len(bills), 12):
        year = slice(first, first + 12)
        paid = sum(bill.total_cost - bill.fuel_cost for bill in bills[year])
        owed = (sum(map(fee.of, months[year])) for fee in rates.other.minimums if fee.per == "year")
        short = max([0.0, *(least - paid for least in owed)])
        *others, last = bills[year]
        yield from others
        yield last._replace(minimum_cost=last.minimum_cost + short, total_cost=last.total_cost + short)
