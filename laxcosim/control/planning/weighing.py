"""What the default policy sees, and what its outputs weigh in the planner.

Its inputs are ratios to the building's own load and the tariff's own prices, so one policy serves any
building. Each output lies between -1 and 1, and sets one of the planner's weights within a wide range.
"""

import math
from itertools import pairwise

import numpy as np

from laxcosim.control.messages import Forecast, State
from laxcosim.control.planning.ledger import Ledger
from laxcosim.control.planning.plan import Costs, Peak
from laxcosim.core.arrays import Floats
from laxcosim.core.deadline import HORIZON_H
from laxcosim.core.metrics import COMFORT_WEIGHT

ENCODING = "planner-1"
INPUTS = (
    # The logarithm of the comfort weight, over the default one.
    "comfort_weight",
    # The zones' mean laxity, and the share of their flexible load that their bands would spare.
    "laxity",
    "sheddable",
    # The shares of the floor area that need heating and that are in use, over the coming day.
    "heated",
    "in_use",
    # How much of a stored pulse is left after three hours, which is more in a heavy building.
    "heaviness",
    # The coming day's mean load, the day's highest, and the peak that is paid for, over the highest of late.
    "mean_load",
    "top_load",
    "paid_peak",
    # The demand charges' share of the running cost, and the time that they still run.
    "demand_share",
    "days_left",
    # The standard deviation of the coming prices, over their mean.
    "price_spread",
)
# Each output's weight at -1 and at 1. Positive ranges are spanned in equal ratios, the others in equal steps.
OUTPUTS = {
    # Factors on the face value of deviation, and on that of a kW of peak.
    "comfort": (0.4, 2.5),
    "peak": (0.25, 4.0),
    # The share of the highest load of late that later days are expected to reach anyway.
    "later_peak": (0.0, 0.9),
    # The share by which the meter may pass the planned peak.
    "peak_slack": (-0.04, 0.08),
    # The fields of `Costs`.
    "store_loss": (0.02, 1.0),
    "setback_store_loss": (0.04, 4.0),
    "move_cost": (0.01, 1.0),
    "load_margin": (-0.15, 0.25),
    "response_scale": (0.6, 1.7),
}
SIZES = len(INPUTS), len(OUTPUTS)
_KEPT_H = 3.0


def observe(state: State, forecast: Forecast, costs: Costs, ledger: Ledger, comfort_weight: float) -> Floats:
    """The policy's inputs, each about between -1 and 1."""
    high_kw, area, slots = _high_kw(forecast, ledger), forecast.area, len(costs.price)
    series = np.array(
        [forecast.electric_kw, forecast.flexible_kw, forecast.eased_kw, forecast.in_use, costs.price]
    )
    load_kw, flexible_kw, eased_kw, in_use, price = (np.add.reduce(series, axis=1) / slots).tolist()
    spread = math.sqrt(max(float(costs.price @ costs.price) / slots - price**2, 0.0))
    response = [0.0, *forecast.response.tolist()]
    pulse = [after - before for before, after in pairwise(response)]
    kept = pulse[min(round(_KEPT_H / costs.slot_h), slots - 1)] / (max(pulse) + 1e-12)
    shares = [
        math.sqrt(max(float(state.laxity_sum_h), 0.0) / state.zones / HORIZON_H),
        min(max((flexible_kw - eased_kw) / (flexible_kw + 1e-9), 0.0), 1.0),
        forecast.heated_area / area,
        in_use / area,
        math.sqrt(max(kept, 0.0)),
        max(load_kw / high_kw, -0.5),
        max(max(forecast.electric_kw.tolist()) / high_kw, -0.5),
        min(max((peak.free_kw for peak in costs.peaks), default=0.0) / high_kw, 1.5),
        min(ledger.demand_per_kwh(state.step) * ledger.top_kw / costs.usual_per_h, 1.5),
        math.tanh(max((ledger.days_left(state.step, n) for n in ledger.coming), default=0.0) / 5),
        math.tanh(1.5 * spread / costs.usual_price),
    ]
    return np.array([math.log(comfort_weight / COMFORT_WEIGHT) / 2, *(2 * share - 1 for share in shares)])


def weights_of(action: Floats) -> dict[str, float]:
    """The weights that a policy's outputs stand for, by name."""
    return {
        name: low * (high / low) ** share if low > 0 else low + (high - low) * share
        for (name, (low, high)), share in zip(OUTPUTS.items(), ((action + 1) / 2).tolist(), strict=True)
    }


def weighed(costs: Costs, weights: dict[str, float], step: int, forecast: Forecast, ledger: Ledger) -> Costs:
    """The costs as the policy weighs them."""
    peaks = []
    for number, (slots, per_kw, paid_kw) in zip(ledger.coming, costs.peaks, strict=True):
        # Shaving today's peak pays only if the later days' are shaved too, so they share its worth.
        days = ledger.days_left(step, number)
        later_kw = weights["later_peak"] * _high_kw(forecast, ledger) * min(days, 1.0)
        peaks.append(Peak(slots, weights["peak"] * per_kw / (1 + days / 2), max(paid_kw, later_kw)))
    return costs._replace(
        comfort_per_kh=weights["comfort"] * costs.comfort_per_kh,
        peaks=peaks,
        store_loss=weights["store_loss"],
        setback_store_loss=weights["setback_store_loss"],
        move_cost=weights["move_cost"],
        load_margin=weights["load_margin"],
        response_scale=weights["response_scale"],
    )


def _high_kw(forecast: Forecast, ledger: Ledger) -> float:
    """The highest load of late: of this run's forecasts, or of the days that calibration saw."""
    return max(ledger.top_kw, min(forecast.usual_peak_kw, 2 * ledger.top_kw))
