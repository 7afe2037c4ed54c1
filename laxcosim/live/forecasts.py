"""The forecasts that a client has sent, laid over the coming steps. Each stands until another replaces it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import DAY_S
from laxcosim.errors import InputError, check_keys
from laxcosim.live.clock import Clock, parse_time
from laxcosim.live.readings import OUTDOOR_C, SOLAR_KW_M2, to_numbers

# Each series, with the values that it can have.
SERIES = {"outdoor_c": OUTDOOR_C, "solar_kw_m2": SOLAR_KW_M2, "price": (-1e6, 1e6), "cap_kw": (0.0, 1e9)}
# A plan covers one day, and events are announced at most some days before.
KEPT_DAYS = 8


class Forecasts:
    """A step for which nothing was sent holds NaN."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        # By name: the first step, and the values from there on.
        self._series: dict[str, tuple[int, Floats]] = {}

    def on(self, name: str, first: int, steps: int) -> Floats:
        found = np.full(steps, np.nan)
        if name in self._series:
            _lay(found, first, *self._series[name])
        return found

    def take(self, forecast: Any, now: int, earliest: int) -> tuple[set[str], list[str]]:
        """Replace what is known from the forecast's start on, but not before the step `earliest`.

        Returns the series that have changed, and a warning for each part that can't be used.
        """
        try:
            start, piece_s = self._timing(forecast, now)
        except InputError as error:
            return set(), [f"The forecast is left out. {' '.join(str(error).splitlines())}"]
        changed, warnings, steps = set(), [], KEPT_DAYS * self._clock.day_steps
        for name, (least, most) in SERIES.items():
            if (given := forecast.get(name)) is None:
                continue
            listed = list(given) if np.iterable(given) and not isinstance(given, str | Mapping) else [given]
            values = to_numbers(listed)
            # Null is a gap, and anything else must be a possible number.
            odd = [listed[at] for at in np.flatnonzero(~((values >= least) & (values <= most)))]
            if odd := [one for one in odd if one is not None and one == one]:
                warnings.append(
                    f"The forecast of {name} is left out: {repr(odd[0])[:40]} is no number from {least:g} "
                    f"to {most:g}."
                )
                continue
            known = self.on(name, now, steps)
            sent, first = known.copy(), max(start, earliest)
            if first < now + steps:
                sent[first - now :] = self._by_step(values, piece_s, first - start, now + steps - start)
            if not np.array_equal(known, sent, equal_nan=True):
                changed.add(name)
                self._series[name] = now, sent[: np.flatnonzero(~np.isnan(sent)).max(initial=-1) + 1]
        return changed, warnings

    def state(self) -> dict[str, Any]:
        return dict(self._series)

    def restore(self, state: dict[str, Any]) -> None:
        self._series = {
            name: (first, np.array(values, dtype=float)) for name, (first, values) in state.items()
        }

    def _timing(self, forecast: Any, now: int) -> tuple[int, int]:
        if not isinstance(forecast, Mapping):
            raise InputError('It must be an object, such as {"step_s": 3600, "outdoor_c": [24.5, 26]}.')
        check_keys(map(str, forecast), ("start", "step_s", *SERIES))
        piece_s = to_numbers([forecast.get("step_s", self._clock.step_s)]).item()
        if not 60 <= piece_s <= DAY_S or piece_s % 60:
            raise InputError("Its step_s must be whole minutes, from 60 to 86400 seconds.")
        start = forecast.get("start")
        return now if start is None else self._clock.step_of(parse_time(start, "Its start"), now), int(
            piece_s
        )

    def _by_step(self, values: Floats, piece_s: int, first: int, end: int) -> Floats:
        """The means of these steps, counted from the start of values that each hold for `piece_s`."""
        step_s = self._clock.step_s
        at_s = np.arange(first, end)[:, None] * step_s + np.arange(0, step_s, np.gcd(step_s, piece_s))
        return np.append(values, np.nan)[np.minimum(at_s // piece_s, len(values))].mean(axis=1)


def _lay(target: Floats, target_first: int, first: int, values: Floats) -> None:
    begin, end = max(target_first, first), min(target_first + len(target), first + len(values))
    if begin < end:
        target[begin - target_first : end - target_first] = values[begin - first : end - first]
