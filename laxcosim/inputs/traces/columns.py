"""Reads the columns that have a role, gathering the faults of all of them."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError
from laxcosim.inputs.table.table import Faults, Table
from laxcosim.inputs.traces.quantities import read_gain, read_power, read_solar, read_temperature
from laxcosim.inputs.traces.roles import Roles


@dataclass
class Columns:
    """The numbers under each heading, in the project's units."""

    rows: int
    values: dict[str, Floats] = field(default_factory=dict)
    power_kinds: dict[str, str] = field(default_factory=dict)
    # True where the sun's column is no irradiance, and was scaled to look like one.
    relative_sun: bool = False

    def readings(self) -> Floats:
        """Rows × columns."""
        return np.column_stack(list(self.values.values()) or [np.zeros(self.rows)])


def read_columns(owner: Callable[[str], Table], rows: int, roles: Roles, faults: Faults) -> Columns:
    """`owner` gives each heading's table. A setpoint that nobody named loses its role if it is faulty."""
    columns, unit = Columns(rows), None
    for heading in roles.indoor:
        with faults.noted():
            columns.values[heading], unit = read_temperature(owner(heading), heading, "indoor")
    if outdoor := roles.outdoor:
        with faults.noted():
            columns.values[outdoor], _ = read_temperature(owner(outdoor), outdoor, "outdoor", like=unit)
    if solar := roles.solar:
        with faults.noted():
            columns.values[solar], columns.relative_sun = read_solar(owner(solar), solar)
    for heading, cooling in (term for terms in roles.power for term in terms):
        with faults.noted():
            columns.values[heading], columns.power_kinds[heading] = read_power(
                owner(heading), heading, cooling
            )
    for heading in roles.gains:
        with faults.noted():
            columns.values[heading], kind = read_gain(owner(heading), heading)
            columns.power_kinds |= {heading: kind} if kind else {}
    for heading in list(roles.setpoints):
        try:
            columns.values[heading], _ = read_temperature(owner(heading), heading, "setpoint")
        except InputError as error:
            del roles.setpoints[heading]
            if owner(heading).options.setpoint:
                faults.add(str(error))
    return columns
