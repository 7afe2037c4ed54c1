"""Adds programs in Erl, the language of the engine's Energy Management System, to a model."""

import re
import warnings

from laxcosim.errors import InputError
from laxcosim.plants.energyplus.model.objects import Model

_EMS = "EnergyManagementSystem:"
_LOCAL = re.compile(r"\b[a-z][a-z_]*\b")
BEFORE_LOADS = "BeginTimestepBeforePredictor"
AFTER_LOADS = "AfterPredictorBeforeHVACManagers"
BEFORE_REPORTS = "EndOfZoneTimestepBeforeZoneReporting"

# What a command holds where the model is left to itself. Erl has no NaN.
RELEASED = 1e9

# An output variable's name and key.
Variable = tuple[str, str]
# A component's type, a control type, and the component's name.
Actuator = tuple[str, str, str]


def is_given(name: str) -> str:
    return f"{name} < {RELEASED / 2:.0f}"


def models_own(name: str) -> str:
    """One of the model's variables, in the capitals that keep `Erl.run` from taking it for a local."""
    return name.encode().upper().decode()


def is_bad_pattern(key: str) -> bool:
    """The engine takes the key of a variable for a regular expression too, and stops at a faulty one."""
    try:
        with warnings.catch_warnings(action="ignore"):
            re.compile(key)
    except (re.error, OverflowError, RecursionError):
        return True
    # Python knows more kinds of repeats, groups and escapes than the engine's RE2.
    return bool(re.search(r"[*+?}][*+{]|\(\?|\\", key))


class Erl:
    """Each method returns the name that programs use."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._sensors: dict[Variable, str] = {}
        # The names of the components that have an actuator of ours.
        self.actuated: set[str] = set()
        # True during sizing and warm-up. Sizing periods come first among the engine's environments.
        self.before_run = f"WarmupFlag || (CurrentEnvironment <> {len(model.family('SizingPeriod:')) + 1})"

    def sensor(self, variable: str, key: str) -> str:
        if is_bad_pattern(key):
            raise InputError(
                f"EnergyPlus can't read the {variable} of {key!r}, since it takes that name for a faulty "
                "regular expression.\nRename it without brackets, backslashes, + and *."
            )
        if (variable, key) not in self._sensors:
            self._sensors[variable, key] = self._add("Sensor", key, variable)
        return self._sensors[variable, key]

    def schedule(self, name: str) -> str:
        return self.sensor("Schedule Value", name)

    def actuator(self, actuator: Actuator) -> str:
        """Of two actuators on one control the later wins, and that is to be the model's own."""
        kind, control, key = actuator
        self.actuated.add(key)
        name = self._add("Actuator", key, kind, control)
        *others, own = self._model[f"{_EMS}Actuator"]
        self._model[own.kind] = [own, *others]
        return name

    def variable(self) -> str:
        return self._add("GlobalVariable")

    def flag(self) -> str:
        """A variable that starts each environment at zero."""
        name = self.variable()
        self.run([f"SET {name} = 0"], "BeginNewEnvironment")
        return name

    def output(self, name: str) -> Variable:
        """Lets a variable be read from outside."""
        return self._add("OutputVariable", name, "Averaged", "ZoneTimestep"), "EMS"

    def curve(self, name: str) -> str:
        return self._add("CurveOrTableIndexVariable", name)

    def run(self, lines: list[str], *calling_points: str) -> None:
        """Words in lower case are local variables. A global of the model's would take their place."""
        program = self._add("Program", *(_LOCAL.sub(r"Laxcosim_\g<0>", line) for line in lines))
        for calling_point in calling_points:
            self._add("ProgramCallingManager", calling_point, program)

    def run_in_period(self, lines: list[str], calling_point: str) -> None:
        """Sensors of schedules read zero until the engine has set up its outputs."""
        self.run([f"IF {self.before_run}", "RETURN", "ENDIF", *lines], calling_point)

    def _add(self, kind: str, *values: str) -> str:
        return self._model.add(_EMS + kind, self._model.fresh_name(f"Laxcosim{kind}"), *values).name
