"""The upgrade of the three old kinds of table to `Table:Lookup`, whose values lie on a sorted grid."""

import math
from itertools import product

from laxcosim.plants.energyplus.model.objects import Entry, same, to_number
from laxcosim.plants.energyplus.upgrade.step import Step

# Each kind's names for its axes.
_AXES = {
    "Table:OneIndependentVariable": ("x",),
    "Table:TwoIndependentVariables": ("x", "y"),
    "Table:MultiVariableLookup": tuple(f"x{number}" for number in range(1, 7)),
}
# How to interpolate and to extrapolate. A curve that was fitted to the table has no successor but a cubic.
_METHODS = {
    "linearinterpolationoftable": ("Linear", "Constant"),
    "lagrangeinterpolationlinearextrapolation": ("Cubic", "Linear"),
}
_FITTED = ("Cubic", "Constant")

# A table's output, as written, by the values on its axes.
_Points = dict[tuple[float, ...], str]


def lookup_tables(step: Step) -> None:
    for kind, axes in _AXES.items():
        for old in step.model[kind]:
            if old["external_file_name"]:
                step.faults.append(f"{old} reads a file whose format version 9.2 replaced")
                continue
            points = _blocks(old) if len(axes) > 2 else _rows(old, len(axes))
            grid = [sorted(set(values)) for values in zip(*points, strict=True)]
            if not points or math.prod(map(len, grid)) != len(points) or not all(points.values()):
                step.faults.append(f"the values of {old} do not fill a grid, as version 9.2 needs")
                continue
            _add_lookup(step, old, dict(zip(axes, grid, strict=False)), [points[at] for at in product(*grid)])
        step.model[kind] = []


def _rows(old: Entry, axes: int) -> _Points:
    rows = (list(group.values()) for group in old.groups())
    return {tuple(to_number(value, old) for value in row[:axes]): row[axes] for row in rows}


def _blocks(old: Entry) -> _Points:
    """After the axes' lengths and values come blocks over the first two axes, with the first the fastest.

    Each block starts with its values on the further axes.
    """
    count = int(old.number("number_of_independent_variables"))
    values = old.values[old.layout.positions["number_of_independent_variables"] + 1 :]
    lengths = [int(to_number(value, old)) for value in values[:count]]
    if not 0 < count == len(lengths) <= len(_AXES[old.kind]) or min(lengths) < 1:
        return {}
    if count + sum(lengths) + math.prod(lengths) + (count - 2) * math.prod(lengths[2:]) * (count > 2) > len(
        values
    ):
        return {}
    stream = iter(values[count:])
    axes = [[to_number(next(stream), old) for _ in range(length)] for length in lengths]
    inner = [
        axis[::-1] if same(old[f"x{number}_sort_order"], "Descending") else axis
        for number, axis in enumerate(axes[:2], start=1)
    ]
    points = {}
    for _ in range(math.prod(lengths[2:])):
        further = tuple(to_number(next(stream), old) for _ in axes[2:])
        for slowest_first in product(*reversed(inner)):
            points[slowest_first[::-1] + further] = next(stream)
    return points


def _add_lookup(step: Step, old: Entry, grid: dict[str, list[float]], outputs: list[str]) -> None:
    methods = _METHODS.get(old["interpolation_method"].lower(), _FITTED)
    names = []
    for axis, values in grid.items():
        limits = old[f"minimum_value_of_{axis}"], old[f"maximum_value_of_{axis}"]
        unit = old[f"input_unit_type_for_{axis}"]
        variable = step.add(
            "Table:IndependentVariable", f"{old.name} {axis}", *methods, *limits, unit_type=unit
        )
        variable.rest = values
        names.append(variable.name)
    divisor = old["normalization_reference"]
    lookup = step.model.add(
        "Table:Lookup",
        old.name,
        step.add("Table:IndependentVariableList", f"{old.name} axes", *names).name,
        "DivisorOnly" if divisor else "",
        divisor,
        old["minimum_table_output"],
        old["maximum_table_output"],
        old["output_unit_type"],
    )
    lookup.rest = outputs
    fitted = same(old["interpolation_method"], "EvaluateCurveToLimits")
    step.note(old, "replaced by Table:Lookup" + ", which is interpolated and no longer fitted" * fitted)
