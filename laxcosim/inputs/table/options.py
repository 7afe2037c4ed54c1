"""What a user can say about a table. Whatever is left out is found from the file."""

import math
from dataclasses import dataclass
from typing import Any

from laxcosim.errors import InputError

CHOICES = {"date_order": ("dmy", "mdy", "ymd"), "stamps": ("start", "end"), "decimal": (".", ",")}


@dataclass(frozen=True)
class TableOptions:
    """The table flags of the command line, under the same names."""

    timezone: str | None = None
    select: tuple[str, ...] = ()
    time: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    stamps: str | None = None
    decimal: str | None = None
    price_column: str | None = None
    price_unit: str | None = None
    indoor: str | None = None
    outdoor: str | None = None
    temperature_unit: str | None = None
    power: str | None = None
    power_unit: str | None = None
    rated_kw: float | None = None
    solar: str | None = None
    cooling: bool = False
    holdout: int | None = None
    gain: tuple[str, ...] = ()
    setpoint: tuple[str, ...] = ()
    carbon_column: str | None = None
    carbon_unit: str | None = None
    carbon_select: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # From Python, a repeatable option may also come as one string, and a selection as a mapping.
        for name in ("select", "carbon_select", "gain", "setpoint"):
            given: Any = getattr(self, name)
            if isinstance(given, dict):
                given = [f"{column}={value}" for column, value in given.items()]
            object.__setattr__(self, name, (given,) if isinstance(given, str) else tuple(given))
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise InputError(
                    f"{name}={value!r} is unknown.\nChoose from {' or '.join(map(repr, choices))}."
                )
        for name in ("rated_kw", "holdout"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name}={value!r} is out of range.\nGive a positive number.")
