"""What a server says of a test case: its inputs and measurements, and its year of prices and bounds."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from laxcosim.plants.boptest.case import YEAR_S, BoptestCase, Series, column_name, gaps_in
from laxcosim.plants.boptest_service.session import SLOW_STEPS, Session
from laxcosim.plants.fmu.description import Description, Variable
from laxcosim.plants.fmu.job import CO_SIMULATION, Binary, Reference

# The finest that BOPTEST's test cases give their prices and bounds.
_INTERVAL_S = 900
_SERVED = Binary(2, CO_SIMULATION, "", "", "", 0, 0, False, True, varies_step=False, log_categories=[])


@contextmanager
def reading(session: Session, route: str) -> Iterator[None]:
    """Around the code that takes an answer apart. One that lacks something ends the test."""
    try:
        yield
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        if getattr(error, "exit_status", None):
            raise
        session.close()
        raise session.unreadable(route) from error


def describe_case(session: Session) -> Description:
    """The test case as an FMU would describe it. A variable's number is its place among the variables."""
    variables: dict[str, Variable] = {}
    for route, causality in (("inputs", "input"), ("measurements", "output")):
        points = session.call("GET", route)
        with reading(session, route):
            for name, facts in points.items():
                variables.setdefault(name, _variable(name, facts, causality, len(variables)))
    # The value in force of an input `x_u` is `x_y` in the FMU. The server shows it under the input's name.
    for one in list(variables.values()):
        if one.causality == "input" and one.name.endswith("_u"):
            name = one.name.removesuffix("_u") + "_y"
            shown = Variable(
                name, one.reference, "shown", one.unit, "", None, -math.inf, math.inf, *[False] * 3
            )
            variables.setdefault(name, shown)
    return Description(
        Path(str(session.address)), "2.0", "", variables, {CO_SIMULATION: _SERVED}, [], *[None] * 3
    )


def forecast_case(session: Session) -> BoptestCase:
    """The year's data, by the server's forecast."""
    names = [name for name in session.call("GET", "forecast_points") if column_name(name) == name]
    asked = {"point_names": names, "horizon": YEAR_S - _INTERVAL_S, "interval": _INTERVAL_S}
    forecast = session.call("PUT", "forecast", asked, steps=SLOW_STEPS)
    with reading(session, "forecast"):
        time_s = numbers(forecast["time"]) % YEAR_S
        order = np.argsort(time_s)
        columns = {}
        for name in names:
            values = np.array(forecast[name], dtype=float)[order]
            kept = ~gaps_in(name, values)
            columns[name] = Series(time_s[order][kept], numbers(values[kept]))
    return BoptestCase(session.address.test_case.rpartition("/")[2], columns)


def numbers(values: Any) -> np.ndarray:
    """Raises `ValueError` unless it is a list of finite numbers."""
    array = np.array(values, dtype=float)
    if array.ndim != 1 or not len(array) or not np.isfinite(array).all():
        raise ValueError("not a list of numbers")
    return array


def _variable(name: str, facts: dict[str, Any], causality: str, number: int) -> Variable:
    lowest, highest = facts.get("Minimum"), facts.get("Maximum")
    return Variable(
        name=name,
        reference=Reference("Boolean" if name.endswith("_activate") else "Real", number),
        causality=causality,
        unit=facts["Unit"] and str(facts["Unit"]),
        description=str(facts.get("Description") or ""),
        start=None,
        lowest=-math.inf if lowest is None else float(lowest),
        highest=math.inf if highest is None else float(highest),
        is_array=False,
        is_constant=False,
        is_settable=False,
    )
