"""The rewards of `Laxity-v1`. Each is a function of a step's `info`, as a user's own is."""

from collections.abc import Callable
from typing import Any

from laxcosim.control.case import Case
from laxcosim.core.deadline import HORIZON_H
from laxcosim.core.metrics import COMFORT_WEIGHT
from laxcosim.errors import InputError

Reward = Callable[[dict[str, Any]], float]
# None or "default", "paper", or a user's own.
RewardChoice = Reward | str | None
_LEAST_COST = 1e-9


def check_reward(choice: RewardChoice) -> None:
    """Refuse what is neither a known name nor a function."""
    if not (callable(choice) or choice in (None, "default", "paper")):
        raise InputError(
            f'reward={choice!r} is unknown.\nLeave it out, or give "paper" or a function of info.'
        )


def reward_for(choice: RewardChoice, case: Case, comfort_weight: float) -> Reward:
    """The reward on this case, whose baseline sets the scale of the built-in ones."""
    if callable(choice):
        return choice
    return (_paper if choice == "paper" else _gain)(case, comfort_weight)


def _gain(case: Case, comfort_weight: float) -> Reward:
    """The gain on the thermostats. Its mean over an episode is minus `control.scoring.objective`."""
    rates, windows = case.grid.rates, case.grid.timeline.steps // case.grid.interval
    usual_cost = max(abs(case.usual.figures(rates).cost_with_carbon), _LEAST_COST) / windows

    def reward(info: dict[str, Any]) -> float:
        saved = info["baseline_cost"] - info["cost"]
        if rates.carbon_price_per_kg:
            saved += rates.carbon_price_per_kg * (info["baseline_emissions_kg"] - info["emissions_kg"])
        return saved / usual_cost - comfort_weight * (info["deviation_k"] - info["baseline_deviation_k"])

    return reward


def _paper(case: Case, comfort_weight: float) -> Reward:
    """α Σ laxity - β price × power, for which the paper gives no weights.

    β makes the second term 1 in the baseline's mean step. At the default comfort weight, α makes the first
    term 1 where every zone has the greatest laxity.
    """
    beta = 1 / max(float(abs(case.grid.rates.price * case.usual.metered_kw).mean()), _LEAST_COST)
    alpha = comfort_weight / COMFORT_WEIGHT / HORIZON_H
    return lambda info: alpha * info["laxity_sum_h"] / info["zones"] - beta * info["price"] * info["power_kw"]
