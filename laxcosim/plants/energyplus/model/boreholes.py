"""From version 25.2 on, the engine needs its own Python for some ground heat exchangers."""

from laxcosim.plants.energyplus.model.objects import Entry, Model, same
from laxcosim.plants.energyplus.model.schema import Version

_METHOD = "g_function_calculation_method"


def python_boreholes(model: Model) -> list[Entry]:
    if model.version < Version(25, 2):
        return []
    fields = model["GroundHeatExchanger:System"]
    computed = [field for field in fields if not field["ghe_vertical_responsefactors_object_name"]]
    return [field for field in computed if field[_METHOD].lower() not in ("", "uhfcalc")]


def do_without_python(model: Model, notes: list[str]) -> None:
    """The two boundary conditions differ only over months and years."""
    for field in python_boreholes(model):
        if same(field[_METHOD], "UBHWTcalc"):
            field[_METHOD] = "UHFcalc"
            notes.append(
                f"This engine lacks the Python that UBHWTcalc needs, so in a private copy {field} gets its "
                "g-functions by UHFcalc. Name a full installation with --energyplus to keep UBHWTcalc."
            )
