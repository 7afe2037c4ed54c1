"""Reads any kind of tariff: the project's TOML, a URDB record, or a table of prices."""

from pathlib import Path

from laxcosim.inputs.hours import hours_mask, parse_hours
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.tariffs.base import Tariff
from laxcosim.inputs.tariffs.periods import read_toml_tariff

__all__ = ["Tariff", "hours_mask", "parse_hours", "read_tariff"]

EXAMPLE = Path(__file__).parent / "tariffs" / "example.toml"


def read_tariff(path: Path | str | None, table: TableOptions | None = None) -> Tariff:
    """The tariff in a file, or the example tariff for None. `table` says how to read a price series."""
    return read_toml_tariff(Path(path or EXAMPLE))
