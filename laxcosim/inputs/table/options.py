"""What a user can say about a table. Whatever is left out is found from the file."""

from dataclasses import dataclass, fields
from typing import Any, Self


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

    @classmethod
    def take(cls, keywords: dict[str, Any]) -> Self:
        """Remove the table options from a command's `keywords`, and return them."""
        given = {one.name: keywords.pop(one.name) for one in fields(cls) if one.name in keywords}
        select = given.get("select") or ()
        if isinstance(select, dict):
            select = [f"{column}={value}" for column, value in select.items()]
        given["select"] = (select,) if isinstance(select, str) else tuple(select)
        return cls(**given)
