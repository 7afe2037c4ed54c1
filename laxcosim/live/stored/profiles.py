"""Values over one day, kept once each however many days and zones have them."""

from typing import Any, Self

import numpy as np

from laxcosim.core.arrays import Floats, Ints
from laxcosim.core.clock import DAY_S

DAY_MIN = DAY_S // 60


def numbers(values: Any, name: str, shape: tuple[int, ...] | None = None, gaps: bool = False) -> Floats:
    """A document's numbers as an array, which has NaN for null only where `gaps` are allowed."""
    try:
        found = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} is not a list of numbers") from None
    if found.shape != (shape if shape is not None else (found.size,)):
        raise ValueError(f"{name} has too many or too few values")
    if np.isinf(found).any() or (not gaps and np.isnan(found).any()):
        raise ValueError(f"{name} holds a value that is not a finite number")
    return found


def with_nulls(values: Floats) -> list[float | None]:
    """JSON has no NaN."""
    return [None if value != value else value for value in values.tolist()]


class Profiles:
    """A numbered list. Each profile is the minutes at which it changes, and its values from then on."""

    def __init__(self) -> None:
        self._changes: list[tuple[Ints, Floats]] = []
        self._numbers: dict[tuple[bytes, bytes], int] = {}

    def add(self, day: Floats) -> int:
        """The number of a day of equal steps. NaN stands for no value."""
        day = np.array(day, dtype=float)
        same = (day[1:] == day[:-1]) | (np.isnan(day[1:]) & np.isnan(day[:-1]))
        steps = np.flatnonzero(np.append(True, ~same))
        minutes, values = steps * DAY_MIN // len(day), day[steps]
        number = self._numbers.setdefault((minutes.tobytes(), values.tobytes()), len(self._changes))
        if number == len(self._changes):
            self._changes.append((minutes, values))
        return number

    def days(self, chosen: Ints, step_s: int, *, mean: bool = False) -> Floats:
        """The `chosen` profiles with a last axis of steps: each step's `mean`, or the value at its start."""
        used, places = np.unique(chosen, return_inverse=True)
        minutes = np.arange(DAY_MIN).reshape(-1, step_s // 60)[:, : None if mean else 1]
        pieces = np.array([self._at(number, minutes) for number in used.tolist()])
        # A step within one value gets it exactly, with no rounding from the sum.
        days = pieces[..., 0] + (pieces - pieces[..., :1]).mean(axis=-1)
        return days[places.reshape(chosen.shape)]

    def references(self, values: Any, name: str, shape: tuple[int, ...], gaps: bool = False) -> Ints:
        """A document's numbers of profiles, checked."""
        found = numbers(values, name, shape)
        if ((found < 0) | (found >= len(self._changes)) | (found % 1 != 0)).any():
            raise ValueError(f"{name} names a profile that is not there")
        chosen = found.astype(np.int64)
        if not gaps and any(np.isnan(self._changes[one][1]).any() for one in np.unique(chosen)):
            raise ValueError(f"{name} names a profile that has a null")
        return chosen

    def document(self) -> list[dict[str, Any]]:
        return [{"from_min": at.tolist(), "values": with_nulls(values)} for at, values in self._changes]

    @classmethod
    def of(cls, document: Any) -> Self:
        profiles = cls()
        for number, entry in enumerate(document):
            minutes = numbers(entry["from_min"], f"profile {number}")
            if not len(minutes) or minutes[0] != 0 or (np.diff(minutes) <= 0).any():
                raise ValueError(f"the minutes of profile {number} do not rise from 0")
            values = numbers(entry["values"], f"profile {number}", minutes.shape, gaps=True)
            profiles._changes.append((minutes.astype(np.int64), values))
        return profiles

    def _at(self, number: int, minutes: Ints) -> Floats:
        changes, values = self._changes[number]
        return values[np.searchsorted(changes, minutes, side="right") - 1]
