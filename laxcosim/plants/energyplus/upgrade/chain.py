"""Takes a model from version to version, and refuses it if any value is left without a place."""

from collections.abc import Callable, Iterator

from laxcosim.errors import InputError
from laxcosim.plants.energyplus.model.objects import Model, spoken
from laxcosim.plants.energyplus.model.schema import Version, load_schema, schema_files
from laxcosim.plants.energyplus.upgrade import back, envelope, heat_pumps, hvac, simulation, tables, terminals
from laxcosim.plants.energyplus.upgrade.changes import DOWNGRADES, UPGRADES
from laxcosim.plants.energyplus.upgrade.step import Step, carry_over

OLDEST = Version(8, 9)
_UPDATER = "Convert it with IDFVersionUpdater, which comes with EnergyPlus"
# Only preprocessors read these, by rules of their own.
_UNCHECKED = ("groundheattransfer:", "hvactemplate:")

# What takes more than a table, by the version that it leads to.
_Rules = dict[Version, tuple[Callable[[Step], None], ...]]
_UP_RULES: _Rules = {
    Version(9, 0): (envelope.shading_controls, hvac.network_mixers, simulation.repeated_periods),
    Version(9, 2): (hvac.load_fractions, simulation.period_names, tables.lookup_tables),
    Version(9, 3): (terminals.uncontrolled_terminals, simulation.specific_heat_calls),
    Version(9, 4): (simulation.diagnostics, simulation.first_plugins),
    Version(9, 5): (envelope.internal_sources, hvac.design_objects, heat_pumps.coefficient_curves),
    Version(22, 1): (hvac.cycling_constant_fans,),
    Version(23, 2): (heat_pumps.cycling_losses,),
    Version(24, 1): (hvac.heat_exchanger_curves, hvac.no_load_flows),
    Version(24, 2): (hvac.terminal_fans, simulation.space_sizing_file),
}
_DOWN_RULES: _Rules = {
    Version(26, 1): (back.internal_gains, back.inside_faces),
    Version(25, 2): (back.reheat_inlets,),
}


def route(start: Version, target: Version) -> list[Version] | None:
    """The versions that a model passes on its way, the target last. None if a step is not known."""
    versions = [version for version in (OLDEST, *UPGRADES) if version in schema_files()]
    if start == target:
        return []
    if start not in versions or target not in versions:
        return None
    if start < target:
        return [version for version in versions if start < version <= target]
    steps = [version for version in reversed(versions) if target <= version < start]
    return steps if all(version in DOWNGRADES for version in steps) else None


def other_ways(written_for: Version, engine: Version) -> str:
    """What a user can do with a model that laxcosim can't convert."""
    if written_for > engine:
        return f"Install EnergyPlus {written_for}, and name its folder with --energyplus."
    return f"{_UPDATER}, or name an EnergyPlus {written_for} with --energyplus."


def upgrade(model: Model, target: Version, name: str, notes: list[str]) -> Model:
    """Convert to a newer or an older `target`. `model` is used up, and the changes are listed in `notes`."""
    written_for = model.version
    if written_for == target:
        return model
    going_up = written_for < target
    tables, rules = (UPGRADES, _UP_RULES) if going_up else (DOWNGRADES, _DOWN_RULES)
    verb = "upgraded" if going_up else "mapped down"

    def refuse(faults: Iterator[str]) -> None:
        for fault in faults:
            raise InputError(
                f"The model {name} is for EnergyPlus {written_for}, and can't be {verb} safely: {fault}.\n"
                + other_ways(written_for, target)
            )

    changes: dict[str, set[str]] = {}
    for version in route(written_for, target) or ():
        step = carry_over(model, version, tables[version])
        for rule in rules.get(version, ()):
            rule(step)
        refuse(_unplaced(step))
        for change, kinds in step.changes.items():
            changes.setdefault(change, set()).update(kinds)
        model = step.model
    refuse(_not_accepted(model, written_for))
    model["Version"] = [model.new("Version", str(target))]
    listed = "; ".join(f"{change} ({', '.join(sorted(kinds))})" for change, kinds in changes.items())
    notes.append(
        f"The model is for EnergyPlus {written_for}, so a private copy was {verb} to {target}: "
        f"{listed or 'no field had to change'}."
        + ("" if going_up else f" Results are those of {target}, without the fixes of later engines.")
    )
    return model


def _unplaced(step: Step) -> Iterator[str]:
    version = step.model.version
    yield from step.faults
    for kind, entries in step.model.kinds.items():
        if entries and kind not in step.model.schema:
            yield f"{entries[0]} is of a kind that version {version} lacks"
    for entry, left in step.left.items():
        for name, value in left.items():
            yield f"{entry} has {value!r} for its {spoken(name)}, which has no place in version {version}"


def _not_accepted(model: Model, written_for: Version) -> Iterator[str]:
    """Choices that the new version withdrew or does not know yet, and blanks that it does not allow."""
    before = load_schema(written_for)
    for kind, entries in model.kinds.items():
        if not entries or kind not in before or kind.startswith(_UNCHECKED):
            continue
        layout, was = entries[0].layout, before[kind].details
        changed = {name: now for name, now in layout.details.items() if was.get(name) != now}
        for entry in entries if changed else ():
            for position in range(max(len(entry.values), len(layout.fields))):
                name, value = layout.field_at(position), "".join(entry.values[position : position + 1])
                if not (now := changed.get(name)):
                    continue
                if not now.accepts(value):
                    yield f"{entry} has {value!r} for its {spoken(name)}, which version {model.version} lacks"
                newly = name not in was or (model.version < written_for and not was[name].required)
                if not value and now.required and newly:
                    yield f"{entry} has no {spoken(name)}, which version {model.version} needs"
