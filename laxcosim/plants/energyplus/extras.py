"""Outputs that a user asks for by name, read inside the engine's process.

A name is that of a column of eplusout.csv: `KEY:Variable`, or a meter such as `Fans:Electricity`. A site's
variables, and others whose key is fixed, need none.
"""

import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from functools import partial
from typing import Any

# A column's unit and frequency, as in " [C](TimeStep)".
_SUFFIX = re.compile(r"\s*\[[^]]*\]\s*(\(\w+\))?\s*$")
_LISTED_KEYS = 12


class Extras:
    """Create it before the run, since variables must be requested then."""

    def __init__(self, api: Any, state: Any, names: Sequence[str]) -> None:
        self._exchange, self._state, self._names = api.exchange, state, names
        self._readers: list[Callable[[], float]] = []
        for name in names:
            self._exchange.request_variable(state, _parts(name)[2], "*")

    def connect(self) -> dict[str, list[str]]:
        """Find each output once warm-up is over. Returns the meters as `amounts`, and any `faults`."""
        found: dict[str, list[str]] = {"amounts": [], "faults": []}
        if not self._names:
            return found
        exchange, state = self._exchange, self._state
        points = exchange.get_api_data(state)
        meters = [one.key or one.name for one in points if one.what == "OutputMeter"]
        for name in self._names:
            whole, key, variable = _parts(name)
            keys = [one.key for one in points if one.what == "OutputVariable" and _same(one.name, variable)]
            matching = [one for one in keys if not key or _same(one, key)]
            if any(_same(one, whole) for one in meters):
                # The engine gives no handle for its first meter, which is number 0.
                handle = max(exchange.get_meter_handle(state, whole), 0)
                self._readers.append(partial(exchange.get_meter_value, state, handle))
                found["amounts"].append(name)
            elif len(matching) == 1:
                handle = exchange.get_variable_handle(state, variable, matching[0])
                self._readers.append(partial(exchange.get_variable_value, state, handle))
            else:
                self._readers.append(float)
                found["faults"].append(_fault(whole, variable, keys, meters))
        return found

    def read(self) -> list[float]:
        return [reader() for reader in self._readers]


def _parts(name: str) -> tuple[str, str, str]:
    """The name with no unit, its key, and its variable. A key may hold colons."""
    whole = _SUFFIX.sub("", name).strip()
    key, _, variable = whole.rpartition(":")
    return whole, key.strip(), variable.strip()


def _same(one: str, other: str) -> bool:
    return one.upper() == other.upper()


def _fault(name: str, variable: str, keys: list[str], meters: list[str]) -> str:
    if keys:
        listed = ", ".join(keys[:_LISTED_KEYS]) + ", ..." * (len(keys) > _LISTED_KEYS)
        return (
            f"{name!r} needs one of the keys that this variable has: {listed}.\nWrite '{keys[0]}:{variable}'."
        )
    close = get_close_matches(name, meters, n=1, cutoff=0.8)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    return (
        f"The model has no output variable or meter {name!r}.{guess}\n"
        "With Output:VariableDictionary, EnergyPlus lists them in eplusout.rdd and eplusout.mdd."
    )
