"""The observations and actions of `Laxity-v1`, which `Agent` and exported policies share with it.

Observations are ratios and differences of about unit size. Actions lie between -1 and 1, and 0 stands for
what the thermostats would do. docs/environment.md has the tables.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from laxcosim.control.messages import Budget
from laxcosim.control.own.decisions import DecisionError, OwnDecision, numbers
from laxcosim.control.own.situation import Situation
from laxcosim.control.planning import weighing
from laxcosim.control.policy_file import OBSERVATION_LIMIT
from laxcosim.core.arrays import Floats
from laxcosim.core.deadline import HORIZON_H
from laxcosim.errors import InputError, suggest
from laxcosim.plants.base import Setpoints

Singles = NDArray[np.float32]

# The start of a policy file's `encoding`. Its number rises if an observation or action changes its meaning.
_PREFIX = "agent-1"
# A series ahead is given as its value in the coming window, and then as means up to these hours from now.
_SPANS_H = (1, 2, 4, 8, 16, 24)
_AHEAD = ("now", *(f"to_{hours}h" for hours in _SPANS_H))
# Temperatures are taken from a usual indoor one, in units of about the range that they cover.
_INDOOR_C, _INDOOR_K, _OUTDOOR_K = 22.0, 5.0, 15.0
# A zone's distance to an edge of its preferred range is in units of this, and counts up to so many of them.
_MARGIN_K, _MOST_MARGINS = 2.0, 3.0
_LEAST_KW = 1e-6


def _ahead(series: Floats) -> list[float]:
    """Of a series by window over the coming day."""
    values = series.tolist()
    means, start = values[:1], 0
    for hours in _SPANS_H:
        end = math.ceil(hours * len(values) / 24)
        span = values[min(start, end - 1) : end]
        means.append(sum(span) / len(span))
        start = end
    return means


def _prices(now: Situation) -> list[float]:
    return [price / now.windows.usual_price - 1 for price in _ahead(now.prices_ahead)]


def _clock(now: Situation) -> list[float]:
    angle = 2 * math.pi * (now.time.hour + now.time.minute / 60) / 24
    return [math.sin(angle), math.cos(angle), 1.0 if now.time.weekday() >= 5 else -1.0]


def _paper(now: Situation) -> list[float]:
    laxity = float(now.state.laxity_sum_h) / now.state.zones / HORIZON_H
    return [now.price / now.windows.usual_price - 1, 2 * laxity - 1]


def _aggregate(now: Situation) -> list[float]:
    loads_kw = now.forecast.electric_kw
    high_kw = max(float(loads_kw.max()), now.meter.peak_kw, _LEAST_KW)
    powers_kw = [*_ahead(loads_kw), now.least_kw, now.most_kw, *now.meter, now.cap_kw]
    # Twice the highest load is as good as no limit.
    shares = [2 * min(power_kw / high_kw, 2.0) - 1 for power_kw in powers_kw]
    return [*now.policy_inputs.tolist(), *_prices(now), *shares, *_clock(now)]


def _zones(now: Situation) -> Floats:
    (outdoor_c, ahead_c), (last_kw, peak_kw) = now.outdoor_c, now.meter
    outdoor = [(one_c - _INDOOR_C) / _OUTDOOR_K for one_c in (outdoor_c, *_ahead(ahead_c)[1:])]
    meter = [min(last_kw / max(limit_kw, _LEAST_KW), 2.0) * 2 - 1 for limit_kw in (peak_kw, now.cap_kw)]
    temperature_c, (lower_c, minus_upper_c) = now.temperature_c, now.edges_c[0]
    margins = np.concatenate((temperature_c - lower_c, -minus_upper_c - temperature_c)) / _MARGIN_K
    shared = [*_prices(now), *outdoor, *meter, *_clock(now)]
    return np.concatenate(
        (shared, (temperature_c - _INDOOR_C) / _INDOOR_K, np.minimum(margins, _MOST_MARGINS))
    )


def _budget(now: Situation, action: Floats) -> Budget:
    share = action.item()
    return Budget(
        now.request_kw + abs(share) * ((now.most_kw if share > 0 else now.least_kw) - now.request_kw)
    )


def _setpoints(now: Situation, action: Floats) -> Setpoints:
    (lower_c, minus_upper_c), offsets_k = now.edges_c[0], action.reshape(2, -1) * now.zones.facts.band_k
    return Setpoints(lower_c + offsets_k[0], offsets_k[1] - minus_upper_c)


class Layout(NamedTuple):
    """An observation's or an action's numbers: those for the whole, and then a row of zones for each name."""

    function: Callable[..., Any]
    whole: tuple[str, ...]
    by_zone: tuple[str, ...] = ()

    def size(self, zones: int) -> int:
        return len(self.whole) + zones * len(self.by_zone)

    def names(self, zones: list[str]) -> list[str]:
        return [*self.whole, *(f"{name}: {zone}" for name in self.by_zone for zone in zones)]


_PRICES, _CLOCK = tuple(f"price_{span}" for span in _AHEAD), ("hour_sine", "hour_cosine", "weekend")
_POWERS = (*(f"request_{span}" for span in _AHEAD), "least", "most", "metered", "peak", "cap")
OBSERVATIONS = {
    "aggregate": Layout(_aggregate, (*weighing.INPUTS, *_PRICES, *_POWERS, *_CLOCK)),
    "paper": Layout(_paper, ("price", "laxity")),
    "zones": Layout(
        _zones,
        (*_PRICES, *(f"outdoor_{span}" for span in _AHEAD), "metered_over_peak", "metered_over_cap", *_CLOCK),
        ("temperature", "above_heating", "below_cooling"),
    ),
}
ACTIONS = {
    "budget": Layout(_budget, ("budget",)),
    "setpoints": Layout(_setpoints, (), ("heating", "cooling")),
}


@dataclass(frozen=True)
class Encoding:
    """A pairing of an observation and an action, by their names."""

    observation: str = "aggregate"
    action: str = "budget"

    def __post_init__(self) -> None:
        for keyword, known in (("observation", OBSERVATIONS), ("action", ACTIONS)):
            if not isinstance(given := getattr(self, keyword), str) or given not in known:
                raise InputError(
                    f"{keyword}={given!r} is unknown.{suggest(str(given), known)}\n"
                    f"Choose from {', '.join(known)}."
                )

    @classmethod
    def named(cls, name: str) -> Self | None:
        """The one that a policy file's `encoding` names, if it names any."""
        pairings = (cls(observation, action) for observation in OBSERVATIONS for action in ACTIONS)
        return next((one for one in pairings if one.name == name), None)

    @classmethod
    def of_sizes(cls, sizes: tuple[int, int], observation: str | None, action: str | None) -> Self:
        """The pairing that an agent with these sizes of observation and action was trained on.

        A name that is given must fit. One that is not must follow from the sizes.
        """
        observations = list(OBSERVATIONS) if observation is None else [observation]
        pairings = [
            cls(one, other) for one in observations for other in (ACTIONS if action is None else [action])
        ]
        found = [one for one in pairings if one.zones_for(sizes) is not None]
        if len(found) == 1:
            return found[0]
        start = f"An agent with observations of {sizes[0]} numbers and actions of {sizes[1]}"
        if found:
            choices = " or ".join(f'observation="{one.observation}"' for one in found)
            raise InputError(f"{start} fits more than one observation.\nName it: {choices}.")
        what = "the observation and action named" if observation or action else "any of laxcosim/Laxity-v1"
        raise InputError(
            f"{start} does not fit {what}.\n"
            "Train it on laxcosim/Laxity-v1, with no wrapper that changes their sizes."
        )

    @property
    def name(self) -> str:
        return f"{_PREFIX}/{self.observation}/{self.action}"

    @property
    def needs_zones(self) -> bool:
        return self.observation == "zones" or self.action == "setpoints"

    @property
    def needs_site(self) -> bool:
        """Whether anything needs laxity or the forecast of load."""
        return self.observation != "zones" or self.action != "setpoints"

    def sizes(self, zones: int) -> tuple[int, int]:
        return OBSERVATIONS[self.observation].size(zones), ACTIONS[self.action].size(zones)

    def zones_for(self, sizes: tuple[int, int]) -> int | None:
        """The number of zones that gives these sizes: 0 if any does, and None if none does."""
        none, one = self.sizes(0), self.sizes(1)
        counts = [(size - at) // (to - at) for size, at, to in zip(sizes, none, one, strict=True) if to > at]
        zones = max(counts[0], 1) if counts else 0
        return zones if self.sizes(zones) == sizes else None

    def observe(self, now: Situation) -> Singles:
        seen = np.array(OBSERVATIONS[self.observation].function(now), dtype=np.float32)
        return np.minimum(np.maximum(seen, -OBSERVATION_LIMIT), OBSERVATION_LIMIT)

    def decide(self, now: Situation, action: Any) -> OwnDecision:
        """What an action means now. Numbers beyond ±1 count as ±1."""
        layout, values = ACTIONS[self.action], numbers(action, "an action")
        size = layout.size(len(now.zones.facts.names) if layout.by_zone else 0)
        if values.size != size or max(values.shape, default=1) != size:
            raise DecisionError(
                f'gave an action of shape {values.shape}, and action="{self.action}" has the shape ({size},) '
                "here.\nCheck that the agent was made for this action and these zones."
            )
        if np.isnan(values).any():
            raise DecisionError("gave an action that holds NaN.\nCheck whether its training has diverged.")
        return layout.function(now, np.minimum(np.maximum(values.ravel(), -1.0), 1.0))


# The paper's state and action.
PAPER = Encoding("paper", "budget")
