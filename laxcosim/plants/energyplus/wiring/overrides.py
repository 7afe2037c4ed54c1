"""What a model's own EMS programs and Python plugins can actuate."""

import re
from collections.abc import Iterable
from pathlib import Path

from laxcosim.plants.energyplus.model.objects import Entry, Model

_STRING = re.compile(r"""(["'])([^"'\n]{1,200})\1""")
_SCHEDULE_VALUE = "SCHEDULE VALUE"


class Overrides:
    """EMS declares its actuators. A plugin asks for them as it runs, so its source is searched for names.

    A plugin that spells out a kind of actuator, but no zone or schedule, is taken to act on all of them.
    """

    def __init__(self, model: Model, plugin_files: Iterable[Path] = ()) -> None:
        sources = (file.read_text(encoding="utf-8", errors="replace") for file in plugin_files)
        self._strings = {found[2].upper() for source in sources for found in _STRING.finditer(source)}
        self._plugins = model["PythonPlugin:Instance"]
        self._zones = self._spelled_out(model["Zone"])
        self._schedules = self._spelled_out(model.family("Schedule:"))
        self._actuators: dict[tuple[str, str], list[Entry]] = {}
        for actuator in model["EnergyManagementSystem:Actuator"]:
            key = actuator["actuated_component_unique_name"], actuator["actuated_component_control_type"]
            self._actuators.setdefault((key[0].upper(), key[1].upper()), []).append(actuator)
        controls = self._strings | {control for _, control in self._actuators}
        self.any_on_schedules = _SCHEDULE_VALUE in controls

    def actuators_on_setpoint(self, component: str, zone: str, side: str) -> list[Entry]:
        """The EMS actuators on a zone's heating or cooling setpoint, for this kind of component."""
        found = self._actuators.get((zone.upper(), f"{side} setpoint".upper()), [])
        return [one for one in found if one["actuated_component_type"].upper() == component.upper()]

    def plugins_on_setpoint(self, component: str, zone: str, side: str) -> list[Entry]:
        """The plugins, if they may actuate that setpoint."""
        controls = {"HEATING SETPOINT", "COOLING SETPOINT"}
        named = f"{side} setpoint".upper() in (controls & self._strings or controls)
        acts = named and component.upper() in self._strings and zone.upper() in self._zones
        return self._plugins if acts else []

    def on_schedule(self, name: str) -> list[Entry]:
        """The EMS actuators and plugins that may replace a schedule's value."""
        by_plugin = _SCHEDULE_VALUE in self._strings and name.upper() in self._schedules
        return self._actuators.get((name.upper(), _SCHEDULE_VALUE), []) + self._plugins * by_plugin

    def _spelled_out(self, entries: list[Entry]) -> set[str]:
        names = {entry.name.upper() for entry in entries}
        return names & self._strings or names
