"""Passes commands on inside the model, where the engine's setpoint actuators alone won't do.

Those actuators set an air temperature even for an operative thermostat, and leave a single setpoint
single. Cutout thermostats, staged thermostats and radiant systems ignore them, and an actuator of the
model's own cancels them. A relay is Erl, so a replay holds the same one, and it does nothing until a
command is given.
"""

from laxcosim.plants.energyplus.model.objects import Entry, Model, Slot, same
from laxcosim.plants.energyplus.wiring import radiant
from laxcosim.plants.energyplus.wiring.erl import (
    AFTER_LOADS,
    BEFORE_LOADS,
    BEFORE_REPORTS,
    RELEASED,
    Actuator,
    Erl,
    Variable,
    is_given,
    models_own,
)
from laxcosim.plants.energyplus.wiring.heat import radiant_heat
from laxcosim.plants.energyplus.wiring.overrides import Overrides
from laxcosim.plants.energyplus.wiring.ports import Port, plain_port
from laxcosim.plants.energyplus.wiring.thermostats import (
    COOLING,
    DUAL,
    EITHER,
    HEATING,
    SIDES,
    Controls,
    add_dual_setpoint,
    schedule_slots,
    setpoint_fields,
    type_field,
)

_SCHEDULES = ("Schedule:Compact", "Schedule:Year", "Schedule:Constant", "Schedule:File")
_OPPOSITE = {"heating": "cooling", "cooling": "heating"}
# The function of Erl that gives the less demanding of two setpoints.
_EASIER = {"heating": "@Min", "cooling": "@Max"}
# The engine pushes a staged thermostat's setpoints this far apart.
_STAGED_GAP_K = 0.1


def needs_relay(controls: Controls) -> str | None:
    """What about the zone calls for one."""
    features = {
        "a staged thermostat": controls.staged,
        "a cutout thermostat": controls.cutout_k,
        "a radiant system": controls.radiant,
        "an operative thermostat": controls.operative,
        "one setpoint for heating and cooling": controls.undivided,
        "an EMS actuator on its setpoint": controls.own_actuators,
        "a plugin that actuates its setpoint": controls.plugins,
    }
    return next((feature for feature, present in features.items() if present), None)


class Relay:
    """Changes `model` for one zone, whose thermostats must be its alone. `finish` writes the programs."""

    def __init__(self, model: Model, erl: Erl, controls: Controls, overrides: Overrides) -> None:
        self._overrides = overrides
        self.model, self.erl, self.controls = model, erl, controls
        self.port = plain_port(controls)
        self.before_loads: list[str] = []
        self.after_loads: list[str] = []
        self.before_reports: list[str] = []
        self._has_thermostat = bool(controls.thermostat or controls.comfort)
        # By side: the engine's setpoint actuators, the commands, and the setpoints in force.
        sets = self._has_thermostat and not controls.plugins
        self.setters = [erl.actuator(one) for one in self.port.actuators] if sets else []
        self.port.actuators = []
        self._commands = [self.input(f"{side} setpoint") for side in SIDES]
        self.in_force = [erl.variable() for _ in SIDES]
        self._type = (
            erl.schedule(controls.thermostat["control_type_schedule_name"]) if controls.thermostat else ""
        )
        self._own = {side: self._named(self._slots(side)) for side in SIDES}
        self._connect()

    def input(self, what: str) -> str:
        """A value that is set from outside."""
        name = self.model.fresh_name(f"Laxcosim {what}")
        self.model.add("Schedule:Constant", name, self.any_number(), RELEASED)
        self.port.actuators.append(("Schedule:Constant", "Schedule Value", name))
        return self.erl.schedule(name)

    def any_number(self) -> str:
        """The name of schedule limits that allow any value."""
        name = "Laxcosim any number"
        return (
            self.model.find("ScheduleTypeLimits", name) or self.model.add("ScheduleTypeLimits", name)
        ).name

    def own_setpoint(self, target: str, side: str) -> list[str]:
        """Lines that set `target` to the model's own setpoint, if the side has one just now."""
        return self._pick(target, self._own[side])

    def copy_schedule(self, name: str) -> Actuator | None:
        """The actuator on a new copy. None where a copy would miss an override of the original."""
        original = next(filter(None, (self.model.find(kind, name) for kind in _SCHEDULES)), None)
        if original is None or name in self.erl.actuated or self._overrides.on_schedule(name):
            return None
        return original.kind, "Schedule Value", self._copied(original, "schedule")

    def finish(self) -> Port:
        setters = dict(zip(SIDES, self.setters, strict=False))
        own = {side: models_own(one.name) for side, one in self.controls.own_actuators.items() if setters}
        # All limits come first, since a borrowed actuator no longer shows whether the model holds it.
        for side, actuator in own.items():
            self._keep_from_crossing(side, actuator, setters[_OPPOSITE[side]])
        for side, actuator in own.items():
            self._borrow(actuator, setters[side])
        self.erl.run_in_period(self.before_loads, BEFORE_LOADS)
        if self.after_loads:
            self.erl.run_in_period(self.after_loads, AFTER_LOADS)
        self.erl.run(self.before_reports, BEFORE_REPORTS)
        self.port.setpoints = [self.erl.output(name) for name in self.in_force]
        return self.port

    def _connect(self) -> None:
        controls, port = self.controls, self.port
        self._unshare()
        # Cutout and staged thermostats sense the air, whatever else the model says.
        switches = controls.switches
        self._pass_on(None if switches else self._radiant_share())
        if controls.by_schedule or controls.radiant:
            self._move_schedules(controls.by_schedule)
        if switches or not self._has_thermostat:
            for side, in_force in zip(SIDES, self.in_force, strict=True):
                self.before_reports += self._pick(in_force, self._named(self._slots(side)))
        else:
            for thermostat in controls.undivided:
                self._open_deadband(thermostat)
        if controls.staged or not self._has_thermostat:
            heats, cools = (bool(self._own[side]) for side in SIDES)
            port.control_type = self._report(str(DUAL if heats and cools else HEATING if heats else COOLING))
        port.gap_k = _STAGED_GAP_K if controls.staged else 2 * controls.cutout_k
        port.heat += [heat for system in controls.radiant for heat in radiant_heat(system)]

    def _pass_on(self, share: str | None) -> None:
        """Between what the thermostat senses and the air temperatures in which the engine works."""
        erl, port = self.erl, self.port
        radiant_c = erl.sensor("Zone Mean Radiant Temperature", port.zone) if share else ""
        if share:
            port.temperature = self._report(_blend(erl.sensor(*port.temperature), radiant_c, share))
        for number, (command, in_force) in enumerate(zip(self._commands, self.in_force, strict=True)):
            reported = "0"
            if self.setters:
                air_c = f"({command} - {share} * {radiant_c}) / (1 - {share})" if share else command
                self.before_loads += _override(self.setters[number], is_given(command), air_c)
            if self._has_thermostat:
                reported = _blend(erl.sensor(*port.setpoints[number]), radiant_c, share)
            self.before_reports.append(f"SET {in_force} = {reported}")

    def _move_schedules(self, of_thermostat: bool) -> None:
        """Each moves as far as the command lies from the model's own setpoint."""
        for side, command in zip(SIDES, self._commands, strict=True):
            self.before_loads += [
                f"SET own = {command}",
                *self.own_setpoint("own", side),
                f"SET {side}_by = 0",
            ]
            self.before_loads += [f"IF {is_given(command)}", f"SET {side}_by = {command} - own", "ENDIF"]
            if of_thermostat and self.controls.holders_of(_OPPOSITE[side]):
                # What the other side is held at can't be seen in time, so this one is only ever eased.
                self.before_loads.append(f"SET {side}_by = {_EASIER[side]} {side}_by 0")
            for slots in self._slots(side).values() if of_thermostat else ():
                self._move(slots, side)
        for system in self.controls.radiant:
            self.before_loads += radiant.keep_apart(self.model, self.erl, system)
        for side in SIDES:
            self._move(self._radiant_slots(side), side)

    def _move(self, slots: list[Slot], side: str) -> None:
        for entry, name in slots:
            # A schedule that is given back keeps its override for one more step, so it is never given back.
            taken, moved = self.erl.flag(), f"{self.erl.schedule(entry[name])} + {side}_by"
            self.before_loads += [f"IF {side}_by <> 0", f"SET {taken} = 1", "ENDIF"]
            self._override_schedule((entry, name), taken, moved)

    def _override_schedule(self, slot: Slot, condition: str, value: str) -> None:
        """Points the slot at a copy of its schedule, so that no other user of that is touched."""
        entry, name = slot
        if actuator := self.copy_schedule(entry[name]):
            entry[name] = actuator[2]
            self.before_loads += _override(self.erl.actuator(actuator), condition, value)

    def _report(self, value: str) -> Variable:
        name = self.erl.variable()
        self.before_reports.append(f"SET {name} = {value}")
        return self.erl.output(name)

    def _unshare(self) -> None:
        """Setpoint and design objects may serve other zones too."""
        model, thermostat = self.model, self.controls.thermostat
        if thermostat and (self.controls.cutout_k or self.controls.plugins):
            for kind, naming in setpoint_fields(thermostat).values():
                if setpoint := model.find(thermostat[kind], thermostat[naming]):
                    thermostat[naming] = self._copied(setpoint, "setpoint")
        for system in self.controls.radiant:
            if design := radiant.design_of(model, system):
                system["design_object"] = self._copied(design, "design")

    def _copied(self, original: Entry, what: str) -> str:
        """Adds a copy to the model, and returns its name."""
        return self.model.append(original.copy(name=self.model.fresh_name(f"Laxcosim {what}"))).name

    def _slots(self, side: str) -> dict[int | None, list[Slot]]:
        """The schedules whose mean is this side's setpoint, by control type; None is for all types."""
        if self.controls.staged or self._has_thermostat:
            return {
                kind: [slot]
                for kind, slot in schedule_slots(self.model, self.controls, side).items()
                if not (kind == EITHER and self.controls.cutout_k)
            }
        return {None: own} if (own := self._radiant_slots(side)) else {}

    def _radiant_slots(self, side: str) -> list[Slot]:
        return [
            slot
            for system in self.controls.radiant
            for slot in radiant.setpoint_slots(self.model, system, side)
        ]

    def _named(self, slots: dict[int | None, list[Slot]]) -> dict[int | None, list[str]]:
        return {kind: [entry[name] for entry, name in group] for kind, group in slots.items()}

    def _pick(self, target: str, schedules: dict[int | None, list[str]]) -> list[str]:
        lines = []
        for kind, names in schedules.items():
            line = f"SET {target} = ({' + '.join(map(self.erl.schedule, names))}) / {len(names)}"
            lines += [line] if kind is None else [f"IF {self._type} == {kind}", line, "ENDIF"]
        return lines

    def _radiant_share(self) -> str | None:
        """How much of what is sensed is the mean radiant temperature."""
        if operative := self.controls.operative:
            if same(operative["radiative_fraction_input_mode"], "Scheduled"):
                return self.erl.schedule(operative["radiative_fraction_schedule_name"])
            share: float | None = operative.number("fixed_radiative_fraction")
        else:
            share = (
                0.0 if self._has_thermostat else radiant.sensed_share(self.model, self.controls.radiant[0])
            )
        return f"{share:f}" if share else None

    def _open_deadband(self, thermostat: Entry) -> None:
        """While commands are given, a single setpoint for heating and cooling becomes two."""
        add_dual_setpoint(self.model, thermostat)
        naming = type_field(thermostat)
        wanted = f"({is_given(self._commands[0])}) && ({self.erl.schedule(thermostat[naming])} == {EITHER})"
        self._override_schedule((thermostat, naming), wanted, str(DUAL))

    def _keep_from_crossing(self, side: str, own: str, other_setter: str) -> None:
        """A heating setpoint above the cooling one is fatal, so a command stops at what the model holds."""
        limit = f"SET {other_setter} = {_EASIER[_OPPOSITE[side]]} {other_setter} {own}"
        self.before_loads += [f"IF ({own} == Null) || ({other_setter} == Null)", "ELSE", limit, "ENDIF"]

    def _borrow(self, own: str, setter: str) -> None:
        """The model's own actuator cancels ours even while it is Null. So then the command goes through it,
        and it is Null again before the model's programs next look at it.
        """
        lent = self.erl.variable()
        self.before_loads += [f"SET {lent} = 0", f"IF {own} == Null", f"SET {own} = {setter}"]
        self.before_loads += [f"SET {lent} = 1", "ENDIF"]
        self.after_loads += [f"IF {lent} && ({own} == {setter})", f"SET {own} = Null", "ENDIF"]


def _override(actuator: str, condition: str, value: str) -> list[str]:
    return [f"IF {condition}", f"SET {actuator} = {value}", "ELSE", f"SET {actuator} = Null", "ENDIF"]


def _blend(air_c: str, radiant_c: str, share: str | None) -> str:
    return f"(1 - {share}) * {air_c} + {share} * {radiant_c}" if share else air_c
