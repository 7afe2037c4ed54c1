"""Finds a table in JSON, as web services reply: records, columns, pairs, or values keyed by time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from laxcosim.inputs.table.dates import looks_like_date
from laxcosim.inputs.table.headings import plain

Record = dict[str, Any]
# Unix time from 1980 to 2190, in seconds and in milliseconds.
_UNIX_TIMES = ((3e8, 7e9), (3e11, 7e12))
_UNIT_KEYS = {"unit", "units", "currency", "uom", "magnitud", "measure"}


class _Group(NamedTuple):
    records: list[Record]
    # The plain values in the objects around the records, and the key of their list.
    around: Record
    place: str


def json_rows(content: Any) -> list[list[Any]]:
    """A title that holds any unit, the headings, and the rows. Empty if nothing in it has times.

    The longest list of records with times is taken, with all others that have its keys, as those of today
    and tomorrow. What tells those lists apart becomes columns, for `--select`.
    """
    groups = list(_groups(content, {}, "")) if isinstance(content, dict | list) else []
    if not groups:
        return []
    longest = max(groups, key=lambda group: len(group.records))
    groups = [group for group in groups if group.records[0].keys() == longest.records[0].keys()]
    labels = [group.around | {"list": group.place} for group in groups]
    telling = [key for key, own in labels[0].items() if any(one.get(key) != own for one in labels)]
    keys = list(dict.fromkeys(key for group in groups for record in group.records for key in record))
    title = " / ".join(
        str(unit) for key, unit in longest.around.items() if _UNIT_KEYS & {*plain(key).split()}
    )
    rows = [
        [*map(record.get, keys), *map(label.get, telling)]
        for group, label in zip(groups, labels, strict=True)
        for record in group.records
    ]
    return [[title], [*keys, *telling], *rows]


def _groups(node: Any, around: Record, place: str) -> Iterator[_Group]:
    if isinstance(node, dict):
        around = around | {key: value for key, value in node.items() if _is_plain(value)}
        around |= {
            key: " ".join(_texts(value))
            for key, value in node.items()
            if key.lower() in _UNIT_KEYS and not _is_plain(value)
        }
    records = _records(node, place or "value")
    inner = node.items() if isinstance(node, dict) else ((place, one) for one in node)
    timed = bool(records) and any(map(_is_time, records[0].values()))
    if timed:
        yield _Group(records, {} if _is_keyed_by_time(node) else around, place)
    # A short list of days or homes may have times of its own, around the lists that matter.
    for key, value in inner:
        if isinstance(value, dict | list) and not (timed and _is_flat(value)):
            yield from _groups(value, around, key)


def _records(node: dict[str, Any] | list[Any], name: str) -> list[Record]:
    if isinstance(node, list):
        if node and all(isinstance(one, list) and all(map(_is_plain, one)) for one in node):
            return [{f"column {at + 1}": cell for at, cell in enumerate(one)} for one in node]
        return [_flattened(one) for one in node if isinstance(one, dict)]
    if _is_keyed_by_time(node):
        return [_flattened({"time": key, "value": value}) for key, value in node.items()]
    # As pandas writes a table: each column an object, keyed by the rows' index.
    indexed = [one for one in node.values() if isinstance(one, dict) and len(one) > 1 and _is_flat(one)]
    if node and len(indexed) == len(node) and all(one.keys() == indexed[0].keys() for one in indexed):
        return [
            ({"time": row} if _is_time(row) else {}) | {key: one[row] for key, one in node.items()}
            for row in indexed[0]
        ]
    columns = {key: one for key, one in node.items() if isinstance(one, list) and one and _is_plain(one[0])}
    length = max(map(len, columns.values()), default=0)
    columns = {key: one for key, one in columns.items() if len(one) == length}
    rows = zip(*columns.values(), strict=True) if len(columns) > 1 else ()
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _flattened(record: Record, prefix: str = "") -> Record:
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flattened(value, f"{prefix}{key}.")
        elif _is_plain(value):
            flat[prefix + key] = value
    return flat


def _texts(node: Any) -> Iterator[str]:
    if isinstance(node, str):
        yield node
    elif not _is_plain(node):
        for value in node.values() if isinstance(node, dict) else node:
            yield from _texts(value)


def _is_plain(value: object) -> bool:
    return not isinstance(value, dict | list)


def _is_flat(node: dict[str, Any] | list[Any]) -> bool:
    return all(map(_is_plain, node.values() if isinstance(node, dict) else node))


def _is_keyed_by_time(node: object) -> bool:
    return isinstance(node, dict) and bool(node) and all(map(_is_time, node))


def _is_time(value: object) -> bool:
    if isinstance(value, str):
        return _is_time(int(value)) if value.isdecimal() and len(value) < 20 else looks_like_date(value)
    return isinstance(value, int | float) and any(low < value < high for low, high in _UNIX_TIMES)
