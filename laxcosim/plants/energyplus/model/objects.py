"""A model's objects, with every value kept as the text that the user wrote.

idfkit's own document is not used, because it either refuses or drops objects that it does not expect.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from laxcosim.errors import InputError
from laxcosim.plants.energyplus.model.schema import Layout, Schema, Version, load_schema

Value = str | float


@dataclass(eq=False, slots=True)
class Entry:
    """One object. A field that is blank, left out, or not in this version reads as ""."""

    layout: Layout
    values: list[str]

    @property
    def kind(self) -> str:
        return self.layout.kind

    @property
    def name(self) -> str:
        return self.values[0] if self.values else ""

    @property
    def rest(self) -> list[str]:
        """The values of the repeating groups."""
        return self.values[len(self.layout.fields) :]

    @rest.setter
    def rest(self, values: Iterable[Value]) -> None:
        fixed = len(self.layout.fields)
        self.values = (self.values + [""] * fixed)[:fixed] + [str(value) for value in values]

    def groups(self) -> list[dict[str, str]]:
        names = self.layout.group
        rest = self.rest + [""] * (len(names) - 1)
        groups = zip(*[iter(rest)] * len(names), strict=False)
        return [dict(zip(names, group, strict=True)) for group in groups if any(group)]

    def __getitem__(self, name: str) -> str:
        position = self.layout.positions.get(name, len(self.values))
        return self.values[position] if position < len(self.values) else ""

    def __setitem__(self, name: str, value: Value) -> None:
        position = self.layout.positions[name]
        self.values += [""] * (position + 1 - len(self.values))
        self.values[position] = str(value)

    def number(self, name: str, default: float = 0.0) -> float:
        return to_number(self[name], self, spoken(name)) if self[name] else float(default)

    def copy(self, **changes: Value) -> "Entry":
        twin = Entry(self.layout, self.values.copy())
        for name, value in changes.items():
            twin[name] = value
        return twin

    def __str__(self) -> str:
        named = self.name and self.layout.fields and self.layout.fields[0].endswith("name")
        return f"{self.kind} {self.name[:100]!r}" if named else self.kind


# One field of one object.
Slot = tuple[Entry, str]


@dataclass(eq=False)
class Model:
    """Objects by kind. EnergyPlus heeds their order within a kind, and not the order of kinds."""

    version: Version
    kinds: dict[str, list[Entry]] = field(default_factory=dict)
    _names: set[str] = field(default_factory=set)
    _numbers: dict[str, int] = field(default_factory=dict)

    @property
    def schema(self) -> Schema:
        return load_schema(self.version)

    def __iter__(self) -> Iterator[Entry]:
        return iter([entry for entries in self.kinds.values() for entry in entries])

    def __getitem__(self, kind: str) -> list[Entry]:
        return list(self.kinds.get(kind.lower(), ()))

    def __setitem__(self, kind: str, entries: Iterable[Entry]) -> None:
        self.kinds[kind.lower()] = list(entries)

    def family(self, *prefixes: str) -> list[Entry]:
        """The objects whose kind starts with one of these."""
        starts = tuple(prefix.lower() for prefix in prefixes)
        return [entry for kind, entries in self.kinds.items() if kind.startswith(starts) for entry in entries]

    def find(self, kind: str, name: str) -> Entry | None:
        return next((entry for entry in self[kind] if same(entry.name, name)), None)

    def new(self, kind: str, *values: Value, **fields: Value) -> Entry:
        """An object that is not yet part of the model."""
        return Entry(self.schema[kind.lower()], [str(value) for value in values]).copy(**fields)

    def add(self, kind: str, *values: Value, **fields: Value) -> Entry:
        return self.append(self.new(kind, *values, **fields))

    def append(self, entry: Entry) -> Entry:
        self.kinds.setdefault(entry.kind.lower(), []).append(entry)
        return entry

    def replace(self, old: Entry, *new: Entry) -> None:
        """Put `new`, which may be nothing, in the place of `old`."""
        entries = self.kinds[old.kind.lower()]
        place = entries.index(old)
        entries[place : place + 1] = new

    def fresh_name(self, stem: str) -> str:
        """A name that no object has. It is a valid EMS name if `stem` is."""
        self._names = self._names or {entry.name.upper() for entry in self}
        name = stem
        while name.upper() in self._names:
            self._numbers[stem] = self._numbers.get(stem, 1) + 1
            name = f"{stem}_{self._numbers[stem]}"
        self._names.add(name.upper())
        return name

    def copy(self) -> "Model":
        """The copy shares its objects with this model: replace them, never change them."""
        return Model(self.version, {kind: entries.copy() for kind, entries in self.kinds.items()})

    def clone(self) -> "Model":
        """A copy that shares nothing."""
        return Model(
            self.version, {kind: [one.copy() for one in entries] for kind, entries in self.kinds.items()}
        )


def to_number(text: str, entry: Entry, what: str = "value") -> float:
    """One of an object's values, which may be written as in Fortran."""
    try:
        value = float(text.lower().replace("d", "e"))
    except ValueError:
        value = float("nan")
    if not abs(value) < float("inf"):
        raise InputError(
            f"{entry} has {text[:40]!r} for its {what}, which must be a number.\nMend that field."
        )
    return value


def same(name: str, other: str) -> bool:
    return name.upper() == other.upper()


def spoken(field_name: str) -> str:
    return field_name.replace("_", " ").strip()
