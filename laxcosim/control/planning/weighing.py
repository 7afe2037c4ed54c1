"""What the default policy sees, and what its outputs weigh in the planner.

Its inputs are ratios to the building's own load and the tariff's own prices, so one policy serves any
building. Each output lies between -1 and 1, and sets one of the planner's weights within a wide range.
"""

import math

import numpy as np

from laxcosim.control.messages import Forecast, State
from laxcosim.control.planning.ledger import Ledger
from laxcosim.control.planning.plan import Costs
from laxcosim.core.arrays import Floats
from laxcosim.core.compiled import compiled_in_place
from laxcosim.core.deadline import HORIZON_H
from laxcosim.core.metrics import COMFORT_WEIGHT

ENCODING = "planner-1"
INPUTS = (
    # The logarithm of the comfort weight, over the default one.
    "comfort_weight",
    # The zones' mean laxity, and the share of their flexible load that their bands would spare.
    "laxity",
    "sheddable",
    # Over the coming day: heating's share of that load, and the share of the floor area in use.
    "heated",
    "in_use",
    # How much of a stored pulse is left after three hours, which is more in a heavy building.
    "heaviness",
    # The coming day's mean load, the day's highest, and the peak that is paid for, over the week's highest.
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
# Their widths are such that an error of the same size in any output costs about as much.
OUTPUTS = {
    # Factors on the face value of deviation, and on that of a kW of peak.
    "comfort": (0.5, 2.0),
    "peak": (0.25, 4.0),
    # The share by which the load of the outlook's later days is taken to exceed its forecast.
    "later_margin": (-0.2, 0.2),
    # The share by which the meter may pass the planned peak.
    "peak_slack": (-0.15, 0.15),
    # The fields of `Costs`.
    "store_loss": (0.01, 1.0),
    "setback_store_loss": (0.04, 4.0),
    "move_cost": (0.005, 0.5),
    "load_margin": (-0.3, 0.3),
    "response_scale": (2 / 3, 1.5),
}
SIZES = len(INPUTS), len(OUTPUTS)
_KEPT_H = 3.0
# A rebound may pass the week's highest load, which is no reason to distrust the policy.
_MOST_OVER_TOP = 1.5


def observe(state: State, forecast: Forecast, costs: Costs, ledger: Ledger, comfort_weight: float) -> Floats:
    """The policy's inputs, each about between -1 and 1."""
    step, top_kw = state.step, ledger.top_kw
    sheddable, heated, in_use, heaviness, mean_kw, high_kw, spread = _day_in_short(
        forecast, costs.price, round(_KEPT_H / costs.slot_h)
    )
    shares = (
        math.sqrt(max(float(state.laxity_sum_h), 0.0) / state.zones / HORIZON_H),
        sheddable,
        heated,
        in_use,
        heaviness,
        min(max(mean_kw / top_kw, -0.5), _MOST_OVER_TOP),
        min(max(high_kw / top_kw, -0.5), _MOST_OVER_TOP),
        min(max((peak.free_kw for peak in costs.peaks), default=0.0) / top_kw, _MOST_OVER_TOP),
        min(ledger.demand_per_kwh(step) * top_kw / costs.usual_per_h, 1.0),
        math.tanh(max((ledger.days_left(step, n) for n in ledger.charges(step)), default=0.0) / 5),
        math.tanh(1.5 * spread / costs.usual_price),
    )
    return np.array([math.log(comfort_weight / COMFORT_WEIGHT) / 2, *[2 * share - 1 for share in shares]])


@compiled_in_place
def _day_in_short(forecast: Forecast, price: Floats, kept_slots: int) -> tuple[float, ...]:
    """The inputs from `sheddable` to `heaviness`, the mean and the highest load, and the prices' spread."""
    slots, response = len(price), forecast.response
    flexible_kw, high_kw = 1e-9, -np.inf
    eased_kw = heated = in_use = mean_kw = mean_price = square = 0.0
    pulse = response[0] + 1e-12
    for slot in range(slots):
        flexible_kw += forecast.flexible_kw[slot]
        eased_kw += forecast.eased_kw[slot]
        heated += forecast.flexible_kw[slot] * forecast.heated[slot] / (forecast.flexible_area + 1e-9)
        in_use += forecast.in_use[slot] / (forecast.area * slots)
        mean_kw += forecast.electric_kw[slot] / slots
        high_kw = max(high_kw, forecast.electric_kw[slot])
        mean_price += price[slot] / slots
        square += price[slot] ** 2 / slots
        pulse = max(pulse, response[slot] - response[max(slot - 1, 0)])
    last = min(max(kept_slots, 1), slots - 1)
    kept = max(response[last] - response[max(last - 1, 0)], 0.0) / pulse
    spread = math.sqrt(max(square - mean_price**2, 0.0))
    sheddable = max(1 - eased_kw / flexible_kw, 0.0)
    return sheddable, heated / flexible_kw, in_use, math.sqrt(kept), mean_kw, high_kw, spread


def weights_of(action: Floats) -> dict[str, float]:
    """The weights that a policy's outputs stand for, by name."""
    return {
        name: low * (high / low) ** share if low > 0 else low + (high - low) * share
        for (name, (low, high)), share in zip(OUTPUTS.items(), ((action + 1) / 2).tolist(), strict=True)
    }


def weighed(costs: Costs, weights: dict[str, float]) -> Costs:
    """The costs as the policy weighs them."""
    return costs._replace(
        comfort_per_kh=weights["comfort"] * costs.comfort_per_kh,
        peaks=[peak._replace(per_kw=weights["peak"] * peak.per_kw) for peak in costs.peaks],
        store_loss=weights["store_loss"],
        setback_store_loss=weights["setback_store_loss"],
        move_cost=weights["move_cost"],
        load_margin=weights["load_margin"],
        response_scale=weights["response_scale"],
    )
