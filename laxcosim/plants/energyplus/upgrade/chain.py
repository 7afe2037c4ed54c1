"""Upgrades a model one version at a time, and refuses it if any value is left without a place."""

from collections.abc import Callable

from laxcosim.errors import InputError
from laxcosim.plants.energyplus.model.objects import Model, spoken
from laxcosim.plants.energyplus.model.refusals import UPDATER
from laxcosim.plants.energyplus.model.schema import Version, schema_files
from laxcosim.plants.energyplus.upgrade import envelope, heat_pumps, hvac, reporting
from laxcosim.plants.energyplus.upgrade.step import Step, carry_over

# What takes more than moving a value, by the version that it leads to.
_RULES: dict[Version, tuple[Callable[[Step], None], ...]] = {
    Version(9, 0): (envelope.shading_controls,),
    Version(9, 2): (hvac.load_fractions,),
    Version(9, 3): (hvac.uncontrolled_terminals, hvac.renamed_components),
    Version(9, 4): (reporting.output_names, reporting.diagnostics),
    Version(9, 5): (envelope.internal_sources, hvac.design_objects, heat_pumps.coefficient_curves),
    Version(9, 6): (envelope.crack_conditions,),
    Version(22, 1): (hvac.cycling_constant_fans,),
    Version(23, 2): (reporting.output_names, hvac.renamed_components, heat_pumps.cycling_losses),
    Version(24, 1): (hvac.heat_exchanger_curves, hvac.no_load_flows),
    Version(24, 2): (hvac.terminal_fans,),
}


def upgrade(model: Model, target: Version, name: str, notes: list[str]) -> Model:
    """`model` is used up. The changes are listed in `notes`."""
    written_for = model.version
    changes: dict[str, set[str]] = {}
    for version in (version for version in schema_files() if written_for < version <= target):
        step = carry_over(model, version)
        for rule in _RULES.get(version, ()):
            rule(step)
        if fault := _fault(step):
            raise InputError(
                f"The model {name} is for EnergyPlus {written_for}, and can't be upgraded safely: {fault}.\n"
                f"{UPDATER}, or name an EnergyPlus {written_for} with --energyplus."
            )
        for change, kinds in step.changes.items():
            changes.setdefault(change, set()).update(kinds)
        model = step.model
    if written_for != target:
        model["Version"] = [model.new("Version", str(target))]
        listed = "; ".join(f"{change} ({', '.join(sorted(kinds))})" for change, kinds in changes.items())
        notes.append(
            f"The model is for EnergyPlus {written_for}, so a private copy was upgraded to {target}: "
            f"{listed or 'no field had to change'}."
        )
    return model


def _fault(step: Step) -> str | None:
    version = step.model.version
    for kind, entries in step.model.kinds.items():
        if entries and kind not in step.model.schema:
            return f"{entries[0]} is of a kind that version {version} replaced"
    for entry, left in step.left.items():
        for name, value in left.items():
            return f"{entry} has {value!r} for its {spoken(name)}, which has no place in version {version}"
    return None
