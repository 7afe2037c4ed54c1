"""Reads any kind of tariff: the project's TOML, a URDB record, or a table of prices."""

import re
from contextlib import suppress
from pathlib import Path

from laxcosim.errors import InputError
from laxcosim.inputs.table.options import TableOptions
from laxcosim.inputs.tariffs.base import Tariff
from laxcosim.inputs.tariffs.periods import read_toml_tariff
from laxcosim.inputs.tariffs.prices import is_price_reply, read_prices
from laxcosim.inputs.tariffs.urdb_record import read_urdb
from laxcosim.inputs.text import decode, read_bytes

EXAMPLE = Path(__file__).parent / "tariffs" / "example.toml"


def read_tariff(path: Path | str | None, table: TableOptions | None = None) -> Tariff:
    """The tariff in a file, or the example tariff for None. `table` says how to read a price series."""
    path, table = EXAMPLE if path is None else Path(path), table or TableOptions()
    suffix = path.suffix.lower()
    if suffix not in (".toml", ".json"):
        suffix = _suffix_by_content(path)
    if suffix == ".toml":
        return read_toml_tariff(path)
    if suffix == ".json" and not is_price_reply(path):
        return read_urdb(path, table.select)
    return read_prices(path, table)


def _suffix_by_content(path: Path) -> str:
    """Editors and browsers add `.txt` to a name, or leave the suffix out."""
    data = read_bytes(path, what="tariff", head=4096)
    with suppress(InputError):
        head = decode(data, name="")
        if re.match(r'\s*(\[\s*)?\{\s*"', head):
            return ".json"
        if re.search(r"^\s*price\s*=", head, re.MULTILINE | re.IGNORECASE):
            return ".toml"
    return ".csv"
