"""Checks what a user's controller returns, and holds its setpoints to the band."""

import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from laxcosim.control.messages import Budget
from laxcosim.control.own.zones import ZoneFacts
from laxcosim.core.arrays import Floats, Values
from laxcosim.plants.base import ABSENT_C, Setpoints

OwnDecision = Budget | Setpoints | None
# A setpoint that is moved by less than this was only rounded. Single precision gives 2e-6 K at 20 °C.
_ROUNDING_K = 1e-4


class DecisionError(Exception):
    """The message ends a sentence that starts with the controller's name, and then gives the remedy."""


def checked(decision: Any, names: Sequence[str]) -> OwnDecision:
    """The decision, with a plain number for its budget or a setpoint for each of the zones named."""
    if decision is None:
        return None
    if isinstance(decision, Budget):
        power_kw = numbers(decision.power_kw, "a budget")
        if power_kw.size != 1:
            raise DecisionError(
                f"returned a budget of shape {power_kw.shape}.\nGive one power in kW, for all zones together."
            )
        if np.isnan(power_kw).any():
            raise DecisionError("returned a budget that is NaN.\nGive a power in kW, or return None.")
        return Budget(power_kw.item())
    if isinstance(decision, Setpoints):
        heating_c = _side_c(decision.heating_c, "heating", names)
        cooling_c = _side_c(decision.cooling_c, "cooling", names)
        if (crossed := heating_c > cooling_c + _ROUNDING_K).any():
            zone = int(crossed.argmax())
            raise DecisionError(
                f"set heating above cooling in zone {names[zone]!r}: {heating_c[zone]:g} °C against "
                f"{cooling_c[zone]:g} °C.\nKeep each heating setpoint at or below its cooling setpoint."
            )
        return Setpoints(heating_c, cooling_c)
    raise DecisionError(
        f"returned {reprlib.repr(decision)}, which is no decision.\n"
        "Return laxcosim.Budget(power_kw), laxcosim.Setpoints(heating_c, cooling_c) or None. "
        "A function of observations goes in laxcosim.Agent."
    )


def numbers(given: Any, what: str) -> Floats:
    """As an array of floats. NumPy alone would read None as NaN, and text as its number."""
    try:
        if (array := np.asarray(given)).dtype.kind in "fiu":
            return array.astype(float)
    except (TypeError, ValueError, RuntimeError):
        pass
    raise DecisionError(f"gave {reprlib.repr(given)} for {what}.\nGive a number, or an array of numbers.")


def _side_c(given: Any, side: str, names: Sequence[str]) -> Floats:
    side_c = numbers(given, f"the {side} setpoints")
    if side_c.shape not in ((), (len(names),)):
        raise DecisionError(
            f"returned {side} setpoints of shape {side_c.shape}, and the zones need ({len(names)},).\n"
            "Give one value for each of view.zones.names, or one number for all."
        )
    side_c = np.broadcast_to(side_c, len(names))
    if not (finite := np.isfinite(side_c)).all():
        zone = int(finite.argmin())
        raise DecisionError(
            f"returned a {side} setpoint that is {'NaN' if np.isnan(side_c[zone]) else 'infinite'} "
            f"for zone {names[zone]!r}.\nGive °C; view.zones.{side}_c leaves a zone as it is."
        )
    return side_c


def held_to_band(
    setpoints: Setpoints, edges_c: Floats, facts: ZoneFacts, beyond_k: Values
) -> tuple[Setpoints, bool]:
    """The setpoints of each step in a window (steps × zones), and whether any had to be moved into the band.

    `edges_c` are steps × 2 × zones, as `ZoneAccess` gives them. `beyond_k` is how far past the band a cap
    lets zones go. A side that a zone lacks stays off. Where the preferred range moves inside the window, a
    setpoint that lay within the band of its own edge keeps its distance from it, and any other stands.
    """
    asked_c = np.array((setpoints.heating_c, -setpoints.cooling_c))
    moves_k = edges_c - edges_c[0]
    asked_c = asked_c + moves_k * (abs(asked_c - edges_c[0]) <= facts.band_k + _ROUNDING_K)
    highest_c = np.maximum((facts.band_k - facts.gap_k) - edges_c[:, ::-1], edges_c)
    sides_c = np.minimum(np.maximum(asked_c, edges_c - (facts.band_k + beyond_k)), highest_c)
    exists = edges_c > ABSENT_C
    was_held = bool((exists & (abs(sides_c - asked_c) > _ROUNDING_K)).any())
    return Setpoints.from_sides(np.where(exists, sides_c, ABSENT_C).swapaxes(0, 1), facts.gap_k), was_held
