"""Reads and writes the IDF format."""

import re

from laxcosim.errors import InputError, suggest
from laxcosim.inputs.documents import MAX_VALUES
from laxcosim.plants.energyplus.model.objects import Entry, Model, spoken
from laxcosim.plants.energyplus.model.schema import Layout, Version

_COMMENT = re.compile(r"![^\n]*")
_MACRO = re.compile(r"^[ \t]*(##\w+)", re.M)
_VERSION = re.compile(r"(?:^|;)\s*version\s*,([^;]{0,200});", re.I)
# Markers from the format's first years, which mean nothing now.
_SECTIONS = ("", "lead input", "end lead input", "simulation data", "end simulation data")


def stated_version(text: str) -> str | None:
    found = _VERSION.search(_COMMENT.sub("", text))
    return found[1].strip(" \t\n,") if found else None


def parse_idf(text: str, version: Version, name: str, *, lenient: bool = False) -> Model:
    """`lenient` passes over kinds of object that `version` lacks."""
    text = _COMMENT.sub("", text)
    if macro := _MACRO.search(text):
        raise InputError(
            f"The model {name} needs the EPMacro preprocessor: it has {macro[1]} at line "
            f"{_line(text, macro.start(1))}.\nExpand it with `energyplus -m`, and name the IDF that results."
        )
    if text.count(",") + text.count(";") > MAX_VALUES:
        raise InputError(
            f"The model {name} holds more than the limit of {MAX_VALUES:,} values.\n"
            "Check that it is the right file, or split the building."
        )
    *statements, tail = text.split(";")
    model = Model(version)
    schema, start = model.schema, 0
    for statement in statements:
        kind, *values = (value.strip() for value in statement.split(","))
        if layout := schema.get(kind.lower()):
            model.append(Entry(layout, values))
        elif (values or kind.lower() not in _SECTIONS) and not lenient:
            line = _line(text, start + len(statement) - len(statement.lstrip()))
            raise _unknown(kind, f"{name}, line {line}", model)
        start += len(statement) + 1
    if tail.strip() and model.kinds:
        raise InputError(
            f"The model {name} is cut off: the object that starts at line "
            f"{_line(text, len(text) - len(tail.lstrip()))} has no closing semicolon.\n"
            "Save or copy the file again."
        )
    return model


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _unknown(kind: str, place: str, model: Model) -> InputError:
    hint = suggest(kind[:80], (layout.kind for layout in model.schema.values()))
    return InputError(
        f"{place}: {kind[:60]!r} is not a kind of object in EnergyPlus {model.version}.{hint}\n"
        "Check that the file is an IDF, that its Version is true, and that no semicolon just before that "
        "line should be a comma."
    )


def write_idf(model: Model, heading: str = "") -> str:
    """One field a line, with its name. ExpandObjects can't read long lines."""
    lines = [f"! {line}".rstrip() for line in heading.splitlines()]
    labels: dict[Layout, list[str]] = {}
    for entry in model:
        layout, values = entry.layout, entry.values or [""]
        names = labels.setdefault(layout, [])
        names += (spoken(layout.field_at(position)) for position in range(len(names), len(values)))
        lines.append(f"\n{entry.kind},")
        lines += [f"  {value + ',':<28} !- {name}" for value, name in zip(values[:-1], names, strict=False)]
        lines.append(f"  {values[-1] + ';':<28} !- {names[len(values) - 1]}")
    return "\n".join(lines) + "\n"
