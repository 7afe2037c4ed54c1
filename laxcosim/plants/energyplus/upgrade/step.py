"""One step between versions: every value goes to the field of the same name in the other one."""

import re
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cache

from laxcosim.plants.energyplus.model.objects import Entry, Model, Value, spoken, to_number
from laxcosim.plants.energyplus.model.schema import Layout, Version
from laxcosim.plants.energyplus.upgrade.changes import SPELLINGS, Changes
from laxcosim.plants.energyplus.upgrade.references import rename_kinds, rename_outputs


@dataclass
class Step:
    """`model` is in the version that the step leads to. Rules then place what had no namesake there."""

    model: Model
    # The values that found no field, by their old field's name.
    left: dict[Entry, dict[str, str]] = field(default_factory=dict)
    # For each change, the kinds of object that it touched.
    changes: dict[str, set[str]] = field(default_factory=dict)
    # What a rule could not convert.
    faults: list[str] = field(default_factory=list)

    def take(self, entry: Entry, name: str, default: str = "") -> str:
        return self.left.get(entry, {}).pop(name, default)

    def take_number(self, entry: Entry, name: str, default: float) -> float:
        return to_number(self.take(entry, name, str(default)), entry, spoken(name))

    def note(self, entry: Entry, change: str) -> None:
        self.changes.setdefault(change, set()).add(entry.kind)

    def add(self, kind: str, stem: str, *values: Value, **fields: Value) -> Entry:
        """A new object, named after `stem`."""
        return self.model.add(kind, self.model.fresh_name(stem), *values, **fields)


def carry_over(model: Model, version: Version, changes: Changes) -> Step:
    """Objects of a kind that `version` lacks keep their old layout."""
    step = Step(Model(version))
    schema = step.model.schema
    for kind, entries in model.kinds.items():
        layout = schema.get(kind) or schema.get(changes.kinds.get(kind, "").lower())
        for entry in entries:
            moved = step.model.append(_move(entry, layout, changes, step) if layout else entry)
            _respell(moved, step)
            if moved.kind.lower() != kind:
                step.note(moved, f"renamed from {entry.kind}")
        if layout and entries and version > model.version:
            _note_new_defaults(entries, layout, step)
    for (kind, name), successors in changes.values.items():
        for entry in step.model[kind]:
            if (value := entry[name]).lower() in successors:
                entry[name] = successors[value.lower()]
                step.note(entry, f"{value or f'a blank {spoken(name)}'} became {entry[name] or 'blank'}")
    rename_kinds(step.model, changes.kinds)
    for entry in rename_outputs(step.model, changes.outputs):
        step.note(entry, "outputs renamed")
    return step


def _note_new_defaults(entries: list[Entry], layout: Layout, step: Step) -> None:
    """The engine's transition program leaves such fields blank too, so the model changes."""
    for name, old in entries[0].layout.details.items():
        new = layout.details.get(name, old).default
        changed = old.default and new and new != old.default and not _is_default(old.default, new)
        if changed and SPELLINGS.get(old.default.lower()) != new and any(not one[name] for one in entries):
            step.note(entries[0], f"a blank {spoken(name)} now means {new}, not {old.default}")


def _is_default(value: str, default: str) -> bool:
    try:
        return float(value) == float(default)
    except ValueError:
        return value.lower() == default.lower()


def _move(old: Entry, layout: Layout, changes: Changes, step: Step) -> Entry:
    plan = _plan(old.layout, layout, changes)
    if plan is None:
        return Entry(layout, old.values)
    new = Entry(layout, [])
    for position, (value, target) in enumerate(zip(old.values, plan, strict=False)):
        name = old.layout.fields[position]
        if target is not None:
            new.values += [""] * (target + 1 - len(new.values))
            new.values[target] = value
            if value and target != position:
                step.note(old, "fields moved")
        elif value and name in changes.dropped.get(old.kind.lower(), ()):
            step.note(old, f"{spoken(name)} dropped")
        elif value and changes.backward and _is_default(value, old.layout.details[name].default):
            step.note(old, f"{spoken(name)} dropped, which had its default")
        elif value:
            step.left.setdefault(new, {})[name] = value
    if any(old.rest):
        if not old.layout.group or len(old.layout.group) > len(layout.group):
            step.left.setdefault(new, {})["field after the last"] = next(filter(None, old.rest))
        else:
            blanks = [""] * (len(layout.group) - len(old.layout.group))
            size, rest = len(old.layout.group), old.rest
            new.rest = [value for at in range(0, len(rest), size) for value in rest[at : at + size] + blanks]
    return new


@cache
def _plan(old: Layout, new: Layout, changes: Changes) -> list[int | None] | None:
    """The new position of each fixed field, or None if the object's values can stay as they are."""
    plan: list[int | None] = [
        new.positions.get(name, new.positions.get(_alias(name, changes))) for name in old.fields
    ]
    matcher = SequenceMatcher(None, old.fields, new.fields, autojunk=False)
    for action, start, end, new_start, new_end in matcher.get_opcodes():
        # A run of fields with new names, between the same neighbours and with the same units, was renamed.
        if action == "replace" and end - start == new_end - new_start:
            for position, target in zip(range(start, end), range(new_start, new_end), strict=True):
                before, after = old.details[old.fields[position]], new.details[new.fields[target]]
                if plan[position] is None and target not in plan and before[:2] == after[:2]:
                    plan[position] = target
    fixed = len(new.fields)
    if new.group and not old.group and all(re.search(r"_\d+", name) for name in old.fields[fixed:]):
        # Numbered fields at the end became a repeating group.
        plan[fixed:] = range(fixed, len(plan))
    same_groups = not old.group or (len(old.fields), len(old.group)) == (fixed, len(new.group))
    return None if same_groups and plan == list(range(len(plan))) else plan


def _alias(name: str, changes: Changes) -> str:
    matches = ((re.fullmatch(pattern, name), new) for pattern, new in changes.fields.items())
    return next((match.expand(new) for match, new in matches if match), name)


def _respell(entry: Entry, step: Step) -> None:
    layout = entry.layout
    positions = _choice_positions(layout, len(entry.values))
    for position in (position for position in positions if entry.values[position].lower() in SPELLINGS):
        value, choices = entry.values[position], layout.details[layout.field_at(position)].choices
        successor = SPELLINGS[value.lower()]
        if value.lower() not in choices and successor.lower() in choices | {""}:
            entry.values[position] = successor
            step.note(entry, f"{value} became {successor or 'blank'}")


@cache
def _choice_positions(layout: Layout, count: int) -> list[int]:
    fields = (layout.details.get(layout.field_at(position)) for position in range(count))
    return [position for position, field in enumerate(fields) if field and field.choices]
