"""Makes a model give itself a run's commands, with nothing but the engine's own EMS."""

from pathlib import Path

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Floats
from laxcosim.core.clock import Timeline
from laxcosim.plants.energyplus.model.objects import Model
from laxcosim.plants.energyplus.wiring.erl import RELEASED, Actuator, Erl, is_given

# Where the worker takes its commands, so the two runs agree to the last digit.
_CALLING_POINTS = ("AfterNewEnvironmentWarmUpIsComplete", "EndOfZoneTimestepAfterZoneReporting")
_FIRST_ROW = 2


def add_commands(
    model: Model, actuators: list[Actuator], values: Floats, timeline: Timeline, table: Path
) -> None:
    """Write `values` (steps × actuators) to `table`, which is to lie beside the model.

    The model counts steps and looks each one up. A `Schedule:File` would tie the rows to a calendar, with
    its leap days and daylight saving, and would need a whole year of them.
    """
    columns = pd.DataFrame(np.nan_to_num(values, nan=RELEASED), columns=[_heading(one) for one in actuators])
    columns.insert(0, "step", np.arange(1, timeline.steps + 1))
    columns.insert(0, "time", timeline.standard.strftime("%Y-%m-%dT%H:%M"))
    columns.to_csv(table, index=False, lineterminator="\n")

    def column(number: int) -> dict[str, str | float]:
        return {
            "external_file_name": table.name,
            "external_file_column_number": number,
            "external_file_starting_row_number": _FIRST_ROW,
        }

    steps = model.add(
        "Table:IndependentVariable", model.fresh_name("Laxcosim step"), "Linear", "Constant", **column(2)
    )
    axes = model.add("Table:IndependentVariableList", model.fresh_name("Laxcosim steps"), steps.name)
    erl = Erl(model)
    step = erl.variable()
    lines = [f"IF {erl.before_run}", f"SET {step} = 0", "RETURN", "ENDIF"]
    lines.append(f"SET {step} = {step} + 1")
    for number, actuator in enumerate(actuators, start=3):
        lookup = model.add("Table:Lookup", model.fresh_name("Laxcosim command"), axes.name, **column(number))
        target = erl.actuator(actuator)
        lines += [f"SET command = @CurveValue {erl.curve(lookup.name)} {step}", f"SET {target} = Null"]
        lines += [f"IF {is_given('command')}", f"SET {target} = command", "ENDIF"]
    erl.run(lines, *_CALLING_POINTS)


def _heading(actuator: Actuator) -> str:
    """Starts with words of our own, so that no spreadsheet takes a zone's name for a formula."""
    kind, control, key = actuator
    return key if kind.startswith("Schedule") else f"{control} of {key}".replace('"', "'")
