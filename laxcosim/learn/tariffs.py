"""Made-up tariffs, so that a policy learns from the prices that it sees and not from the clock."""

from dataclasses import replace

import numpy as np

from laxcosim.core.billing import DemandCharge, Rates
from laxcosim.core.clock import Timeline

_MONTH_DAYS = 30.4


def draw_rates(timeline: Timeline, rng: np.random.Generator) -> Rates:
    """Mostly time of use, sometimes a spot market or a flat price; mostly with a demand charge."""
    hour = np.asarray(timeline.wall.hour)
    day = np.arange(timeline.steps) * timeline.period.days // timeline.steps
    kind = rng.choice(["time of use", "market", "flat"], p=[0.72, 0.2, 0.08])
    price = np.full(timeline.steps, rng.uniform(0.07, 0.12))
    dear = (hour - rng.choice([7, 12, 13, 14, 14, 15, 16, 17])) % 24 < rng.integers(3, 7)
    if rng.random() < 0.8:
        dear &= np.asarray(timeline.wall.day_of_week) < 5
    if kind == "time of use":
        price[(hour >= rng.integers(6, 10)) & (hour < rng.integers(20, 24))] *= rng.uniform(1.0, 2.0)
        price[dear] *= rng.uniform(1.4, 3.0)
    elif kind == "market":
        morning, noon, evening = (np.exp(-(((hour - at) / 2.5) ** 2)) for at in (8, 13, 18.5))
        shape = 1 + rng.uniform(0, 1) * morning - rng.uniform(0, 0.8) * noon + rng.uniform(0.3, 2) * evening
        price *= (
            shape
            * rng.lognormal(0, 0.2, day[-1] + 1)[day]
            * rng.lognormal(0, 0.08, 24 * day[-1] + 24)[24 * day + hour]
        )
    per_kw = rng.uniform(5, 22) * timeline.period.days / _MONTH_DAYS
    steps = dear if dear.any() and rng.random() < 0.1 else np.ones(timeline.steps, bool)
    demand = [DemandCharge(steps, per_kw)] if rng.random() < (0.4 if kind == "market" else 0.85) else []
    return Rates(price, timeline.step_s, rng.uniform(0.03, 0.06), demand=demand)


def vary_rates(rates: Rates, rng: np.random.Generator) -> Rates:
    """A user's tariff, with its price swings and demand charges up to a third larger or smaller."""
    swing, demand = rng.uniform(2 / 3, 4 / 3, 2)
    mean = rates.price.mean()
    charges = [charge._replace(per_kw=charge.per_kw * demand) for charge in rates.demand]
    return replace(rates, price=mean + swing * (rates.price - mean), demand=charges)
