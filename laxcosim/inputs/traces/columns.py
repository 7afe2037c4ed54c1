"""Reads the columns that have a role, gathering the faults of all of them."""

from dataclasses import dataclass, field

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.inputs.table.numbers import read_numbers
from laxcosim.inputs.table.table import Faults, Table
from laxcosim.inputs.traces.quantities import read_power, read_solar, read_temperature
from laxcosim.inputs.traces.roles import Roles


@dataclass
class Columns:
    rows: int
    values: dict[str, Floats] = field(default_factory=dict)
    power_kinds: dict[str, str] = field(default_factory=dict)

    def readings(self) -> Floats:
        return np.column_stack(list(self.values.values()) or [np.zeros(self.rows)])


def read_columns(table: Table, roles: Roles, faults: Faults) -> Columns:
    columns, unit = Columns(len(table.cells)), None
    for heading in roles.indoor:
        with faults.noted():
            columns.values[heading], unit = read_temperature(table, heading, "indoor")
    if roles.outdoor:
        with faults.noted():
            columns.values[roles.outdoor], _ = read_temperature(table, roles.outdoor, "outdoor", like=unit)
    if roles.solar:
        with faults.noted():
            columns.values[roles.solar] = read_solar(table, roles.solar)
    for heading, cooling in (term for terms in roles.power for term in terms):
        with faults.noted():
            columns.values[heading], columns.power_kinds[heading] = read_power(table, heading, cooling)
    for heading in filter(None, roles.occupancy):
        with faults.noted():
            columns.values[heading] = read_numbers(table, heading)
    return columns
