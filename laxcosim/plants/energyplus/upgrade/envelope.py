"""Upgrades of windows and constructions."""

from laxcosim.plants.energyplus.model.objects import Entry, same
from laxcosim.plants.energyplus.upgrade.step import Step


def shading_controls(step: Step) -> None:
    """A window named its control. Now a control names its windows, which must share a zone."""
    model = step.model
    surfaces = [surface for surface in model if surface["zone_name"]]
    # One of the model's own spellings for each zone, since the engine ignores only the case of ASCII letters.
    spelled = {surface["zone_name"].upper(): surface["zone_name"] for surface in surfaces}
    zone_of = {surface.name.upper(): spelled[surface["zone_name"].upper()] for surface in surfaces}
    windows: dict[tuple[Entry, str], list[str]] = {}
    for window in model["FenestrationSurface:Detailed"] + model["Window"] + model["GlazedDoor"]:
        named = step.left.get(window, {}).get("shading_control_name", "")
        if control := model.find("WindowProperty:ShadingControl", named):
            step.take(window, "shading_control_name")
            zone = zone_of.get(window["building_surface_name"].upper(), "")
            windows.setdefault((control, zone), []).append(window.name)
    zones: list[str] = []
    for (control, zone), members in windows.items():
        zones.append(zone)
        new = step.add("WindowShadingControl", f"{control.name}-{zone}", zone, zones.count(zone))
        for name, value in zip(control.layout.fields[1:], control.values[1:], strict=False):
            new[name if name in new.layout.positions else f"{name}_"] = value
        daylighting = [one.name for one in model["Daylighting:Controls"] if same(one["zone_name"], zone)]
        new["daylighting_control_object_name"] = "".join(daylighting[:1])
        dims = same(new["shading_type"], "SwitchableGlazing")
        together = dims and same(new["shading_control_type"], "MeetDaylightIlluminanceSetpoint")
        new["multiple_surface_control_type"] = "Group" if together else "Sequential"
        new.rest = members
        step.note(control, "replaced by one WindowShadingControl for each zone")
    model["WindowProperty:ShadingControl"] = []


def internal_sources(step: Step) -> None:
    for old in step.model["Construction:InternalSource"]:
        layers = old.values[old.layout.positions["outside_layer"] :]
        step.model.add("Construction", old.name, *layers)
        step.add(
            "ConstructionProperty:InternalHeatSource",
            f"{old.name} Heat Source",
            old.name,
            *old.values[1 : old.layout.positions["outside_layer"]],
        )
        step.model.replace(old)
        step.note(old, "split into a construction and its heat source")
