"""The lists of what is read from an FMU and written to it, as the wiring builds them up."""

from collections.abc import Collection
from typing import Any, NamedTuple

from laxcosim.errors import InputError
from laxcosim.plants.boptest.case import ZERO_C_K
from laxcosim.plants.fmu.description import Variable
from laxcosim.plants.fmu.entries import is_number
from laxcosim.plants.fmu.job import Drive, Gauge, Reference, Sampling, Setting
from laxcosim.plants.fmu.preferred import Edge
from laxcosim.plants.fmu.units import Unit
from laxcosim.plants.fmu.variables import Variables


class CaseColumn(NamedTuple):
    """A column of a BOPTEST test case's data, and what turns it into the project's unit."""

    name: str
    offset: float = 0.0


# A column of the weather file by name, a schedule, or a column of the test case.
Source = Edge | CaseColumn


class Connections:
    """A map may name the `case_columns` as it does the FMU's variables."""

    def __init__(self, variables: Variables, case_columns: Collection[str]) -> None:
        self.variables, self.case_columns = variables, case_columns
        self.gauges: list[Gauge] = []
        self.drives: list[Drive] = []
        self.parameters: list[Setting] = []
        self.fixed_inputs: list[Setting] = []
        self.overrides: list[Reference] = []
        self.columns: list[tuple[int, int]] = []
        # The table's columns.
        self.sources: dict[Source, int] = {}
        # Not by name, since one variable may have several.
        self.claimed: set[Reference] = set()

    def read(self, variable: Variable, unit: Unit, channel: int, sampling: Sampling) -> None:
        self.gauges.append(
            Gauge(variable.name, unit.name, variable.reference, channel, unit.scale, unit.offset, sampling)
        )

    def read_temperature(self, name: str, channel: int, sampling: Sampling) -> None:
        if name in self.case_columns:
            return self.read_table(CaseColumn(name, -ZERO_C_K), channel)
        variable = self.variables.number(name)
        self.read(variable, self.variables.unit(variable, "temperature"), channel, sampling)

    def read_powers(self, names: tuple[str, ...], channel: int, factor: float = 1.0) -> None:
        for variable in map(self.variables.number, names):
            unit = self.variables.unit(variable, "power", "energy")
            sampling: Sampling = "mean" if unit.quantity == "power" else "rate"
            self.read(variable, unit._replace(scale=unit.scale * factor), channel, sampling)

    def read_table(self, source: Source, channel: int) -> None:
        self.columns.append((self.column(source), channel))

    def column(self, source: Source) -> int:
        return self.sources.setdefault(source, len(self.sources))

    def drive(
        self, variable: Variable, source: int, unit: Unit, limits: tuple[float, float], *, always: bool = True
    ) -> None:
        """`limits` are in the project's unit. Unless `always`, the input counts only under a command."""
        self.claim(variable, always=always)
        lowest, highest = sorted((limit - unit.offset) / unit.scale for limit in limits)
        offset = -unit.offset / unit.scale
        self.drives.append(Drive(variable.reference, source, 1 / unit.scale, offset, lowest, highest))

    def claim(self, variable: Variable, *, always: bool = True) -> None:
        if variable.reference in self.claimed:
            raise InputError(f"It sets {variable.name} in two places.\nGive each input one use.")
        self.claimed.add(variable.reference)
        if flag := self.variables.flag(variable.name):
            if always:
                self.fixed_inputs.append((flag.reference, True))
            else:
                self.overrides.append(flag.reference)

    def set(self, variable: Variable, value: Any) -> None:
        """Once, before the run, in the FMU's own unit."""
        if variable.causality == "structuralParameter":
            raise InputError(
                f"{variable.name} is a structural parameter, which can change the FMU's variables.\n"
                "Set it in the modelling tool, and export the model again."
            )
        if variable.causality != "input" and not variable.is_settable:
            raise InputError(
                f"{variable.name} is worked out by the FMU, so it can't be set.\nName a parameter."
            )
        is_text = variable.reference.type == "String"
        if not (isinstance(value, str) if is_text else is_number(value) or isinstance(value, bool)):
            kind = "text in double quotes" if is_text else "a number, true or false"
            raise InputError(f"{variable.name} = {value!r} has the wrong type.\nGive {kind}.")
        if not is_text and not variable.lowest <= value <= variable.highest:
            raise InputError(
                f"{variable.name} = {value!r} is out of range.\n"
                f"Give {variable.lowest:g} to {variable.highest:g}, in the FMU's own unit."
            )
        if "Int" in variable.reference.type and value % 1:
            raise InputError(f"{variable.name} = {value!r} is not a whole number.\nThe FMU takes no other.")
        settings = self.fixed_inputs if variable.causality == "input" else self.parameters
        settings.append((variable.reference, value))
