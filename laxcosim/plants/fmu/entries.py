"""One table of a map, with its keys checked and its values typed."""

from typing import Any

from laxcosim.errors import InputError, check_keys


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


class Entries:
    def __init__(self, table: dict[str, Any], known: tuple[str, ...]) -> None:
        self._table = {key.lower(): value for key, value in table.items()}
        self.get = self._table.get
        check_keys(self._table, known)

    def name(self, key: str) -> str | None:
        value = self.get(key)
        if value is not None and not (isinstance(value, str) and value.strip()):
            raise InputError(f"{key} = {value!r} is not a name.\nWrite one name, in double quotes.")
        return value and value.strip()

    def names(self, key: str) -> tuple[str, ...]:
        value = self.get(key, [])
        values = value if isinstance(value, list) else [value]
        if not all(isinstance(one, str) for one in values):
            raise InputError(f'{key} = {value!r} is not a list of names.\nWrite it as ["one", "two"].')
        names = tuple(one.strip() for one in values)
        if len(set(names)) < len(names):
            raise InputError(f"{key} names a variable twice.\nName each once.")
        return names

    def number(self, key: str, lowest: float, highest: float) -> float | None:
        value = self.get(key)
        if value is not None and not (is_number(value) and lowest <= value <= highest):
            raise InputError(
                f"{key} = {value!r} is not a number from {lowest:g} to {highest:g}.\n"
                "Write it with no quotes or unit."
            )
        return value

    def choice(self, key: str, choices: tuple[str, ...]) -> str | None:
        value = self.name(key)
        if value is not None and value.lower() not in choices:
            raise InputError(f"{key} = {value!r} is unknown.\nChoose from {', '.join(choices)}.")
        return value and value.lower()

    def table(self, key: str) -> dict[str, Any]:
        """A table whose keys are variables. TOML nests a name with dots, so that is undone."""
        value = self.get(key, {})
        if not isinstance(value, dict):
            raise InputError(f"{key} is not a table.\nBegin it with a line [{key}].")
        return _flat(value)


def _flat(table: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        nested = isinstance(value, dict)
        flat |= {f"{key}.{name}": one for name, one in _flat(value).items()} if nested else {key: value}
    return flat
