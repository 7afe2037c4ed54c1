"""Reads the epJSON format."""

import math
import re
from pathlib import Path
from typing import Any

from laxcosim.errors import InputError, suggest
from laxcosim.inputs.documents import parse_json
from laxcosim.plants.energyplus.model.objects import Entry, Model
from laxcosim.plants.energyplus.model.schema import Layout, Version

# Free in epJSON, and punctuation in the IDF that the engine gets, or no text at all.
_RESERVED = re.compile(r"[,;!\x00-\x1f\ud800-\udfff]")
_BOOKKEEPING = {"idf_order", "idf_max_fields", "idf_max_extensible_fields"}
_REMEDY = "Mend it, or save the file again."


def load_json(text: str, name: str) -> dict[str, dict[str, dict[str, Any]]]:
    """Objects' fields by kind and name."""
    kinds = parse_json(text, Path(name), what="model")
    if not isinstance(kinds, dict):
        raise InputError(
            f"The model {name} is JSON, but not epJSON: it is not a table of objects.\n{_REMEDY}"
        )
    for kind, objects in kinds.items():
        if not (isinstance(objects, dict) and all(isinstance(fields, dict) for fields in objects.values())):
            raise InputError(
                f"The model {name} is not epJSON: {kind[:60]!r} holds no named objects.\n{_REMEDY}"
            )
    return kinds


def stated_version(kinds: dict[str, Any]) -> str | None:
    stated = (fields.get("version_identifier") for fields in kinds.get("Version", {}).values())
    return next((str(version) for version in stated if version is not None), None)


def parse_epjson(kinds: dict[str, Any], version: Version, name: str, notes: list[str]) -> Model:
    model = Model(version)
    ignored: set[str] = set()
    for kind, objects in kinds.items():
        layout = model.schema.get(kind.lower())
        if layout is None:
            hint = suggest(kind[:80], (layout.kind for layout in model.schema.values()))
            raise InputError(
                f"{name}: {kind[:60]!r} is not a kind of object in EnergyPlus {version}.{hint}\n"
                "Check its spelling, and that the file's Version is true."
            )
        # The engine takes an epJSON file's objects in the order of their names.
        for key, fields in sorted(objects.items()):
            model.append(_entry(layout, key, fields, name))
            unknown = fields.keys() - {*layout.fields, layout.group_list, *_BOOKKEEPING}
            ignored |= {f"{field} of {layout.kind}" for field in unknown}
    if ignored:
        notes.append(f"EnergyPlus {version} has no such fields, and ignores: {', '.join(sorted(ignored))}.")
    return model


def _entry(layout: Layout, key: str, fields: dict[str, Any], name: str) -> Entry:
    groups = fields.get(layout.group_list, [])
    if not (isinstance(groups, list) and all(isinstance(group, dict) for group in groups)):
        raise InputError(f"{name}: {layout.group_list} of {layout.kind} {key!r} is not a list.\n{_REMEDY}")
    values = [(fields | {"name": key}).get(field) for field in layout.fields]
    values += [group.get(field) for group in groups for field in layout.group]
    while values and values[-1] is None:
        values.pop()
    if any(isinstance(value, list | dict) for value in values):
        raise InputError(f"{name}: {layout.kind} {key!r} has a list where one value belongs.\n{_REMEDY}")
    if any(isinstance(value, float) and not math.isfinite(value) for value in values):
        raise InputError(f"{name}: {layout.kind} {key!r} has NaN or Infinity for a number.\n{_REMEDY}")
    return Entry(
        layout, ["" if value is None else _RESERVED.sub("_", str(value).strip()) for value in values]
    )
