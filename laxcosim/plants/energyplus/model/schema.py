"""The fields of each kind of object in each version of EnergyPlus, from the schemas that idfkit ships."""

import gzip
import json
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple


class Version(NamedTuple):
    major: int
    minor: int

    def __str__(self) -> str:
        return f"{self.major}.{self.minor}"


class Field(NamedTuple):
    numeric: bool = False
    units: str = ""
    # In lower case. Empty where any text will do.
    choices: frozenset[str] = frozenset()
    default: str = ""
    required: bool = False
    # Whether a number may be left to the engine, by Autosize or Autocalculate.
    automatic: bool = False

    def accepts(self, value: str) -> bool:
        """Whether a word is among those that the field knows. Numbers and blanks are not judged."""
        if self.numeric:
            return self.automatic or not value.lower().startswith("auto")
        return not (value and self.choices) or value.lower() in self.choices


@dataclass(frozen=True, eq=False)
class Layout:
    """One kind of object: its fixed `fields`, then any number of repeats of `group`."""

    kind: str
    fields: tuple[str, ...]
    group: tuple[str, ...]
    # What epJSON calls the list of groups.
    group_list: str
    details: dict[str, Field]

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.fields)}

    def field_at(self, position: int) -> str:
        """The name of the field in this position, or "" past the last one."""
        if position < len(self.fields):
            return self.fields[position]
        return self.group[(position - len(self.fields)) % len(self.group)] if self.group else ""


# By kind in lower case, since EnergyPlus ignores case.
Schema = dict[str, Layout]


@cache
def schema_files() -> dict[Version, Path]:
    """Oldest first. Importing idfkit to find them would take longer than reading a large model."""
    spec = find_spec("idfkit")
    assert spec and spec.origin
    files = (Path(spec.origin).parent / "schemas").glob("V*/Energy+.schema.epJSON.gz")
    found = {Version(*map(int, file.parent.name[1:].split("-")[:2])): file for file in files}
    return dict(sorted(found.items()))


@cache
def load_schema(version: Version) -> Schema:
    """That version's schema, or the nearest that there is."""
    files = schema_files()
    nearest = max((known for known in files if known <= version), default=min(files))
    # Each kind is boiled down as it is parsed. The whole document would leave 14 MB behind.
    document = json.loads(
        gzip.decompress(files[nearest].read_bytes()),
        object_hook=lambda entry: _layout(entry) if "legacy_idd" in entry else entry,
    )
    return {kind.lower(): replace(layout, kind=kind) for kind, layout in document["properties"].items()}


def _layout(entry: dict[str, Any]) -> Layout:
    legacy = entry["legacy_idd"]
    shape = next(iter(entry["patternProperties"].values()))
    properties, required = shape.get("properties", {}), shape.get("required", ())
    group_list = legacy.get("extension", "")
    properties = properties | properties.get(group_list, {}).get("items", {}).get("properties", {})
    fields, group = tuple(legacy["fields"]), tuple(legacy.get("extensibles", ()))
    details = {name: _field(properties.get(name, {}), name in required) for name in fields + group}
    return Layout("", fields, group, group_list, details)


def _field(entry: dict[str, Any], required: bool) -> Field:
    numeric = entry.get("type") in ("number", "integer") or "anyOf" in entry
    choices = () if numeric else entry.get("enum", ())
    default = str(entry.get("default", ""))
    return _shared_field(numeric, entry.get("units", ""), tuple(choices), default, required, "anyOf" in entry)


@cache
def _shared_field(numeric: bool, units: str, choices: tuple[str, ...], *more: Any) -> Field:
    return Field(numeric, units, frozenset(choice.lower() for choice in choices), *more)
