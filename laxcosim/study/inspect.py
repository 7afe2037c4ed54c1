"""`laxcosim inspect`: what was found in a model, and what can be controlled."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.core.clock import Period
from laxcosim.errors import InputError
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C
from laxcosim.plants.trace import record
from laxcosim.study.buildings import open_building
from laxcosim.study.options import Options

_DAYS = 3


@dataclass(frozen=True)
class Inspection:
    facts: dict[str, str]
    # One row per controlled zone: its weight, and the setpoints seen in the first days.
    zones: pd.DataFrame
    # The zones that can't be controlled, each with the reason.
    skipped: dict[str, str]
    warnings: list[str]


def proposed_map(model: Path, *, always: bool = False, **keywords: Any) -> str | None:
    """A map for an FMU that has none, as the text of a file. With `always`, for one that has a map too."""
    if model.suffix.lower() != ".fmu":
        if always:
            raise InputError(f"Only an FMU has a map, and {model} is none.\nLeave --propose out.")
        return None
    from laxcosim.plants.fmu.building import map_beside
    from laxcosim.plants.fmu.listing import annotated_proposal

    has_map = Options.parse(keywords).map or map_beside(model)
    return annotated_proposal(model) if always or not has_map else None


def inspect(model: Any, **keywords: Any) -> Inspection:
    """Start the model and watch its first days, so that what is reported is what the engine does."""
    options = Options.parse(keywords)
    building = open_building(model, options)
    whole = options.period(building.own_period)
    period = Period(whole.start, min(whole.days, _DAYS))
    building.check_period(period)
    with (
        building.plant(period) as plant,
        options.progress.task(f"Starting {building.name}", total=1) as advance,
    ):
        zones, trace = plant.zones, record(plant, advance=advance)
    heating_c = pd.DataFrame(np.where(trace.heating_c > NO_HEATING_C, trace.heating_c, np.nan))
    cooling_c = pd.DataFrame(np.where(trace.cooling_c < NO_COOLING_C, trace.cooling_c, np.nan))
    table = {
        "zone": zones.names,
        "weight": zones.weights,
        "heating_low_c": heating_c.min(),
        "heating_high_c": heating_c.max(),
        "cooling_low_c": cooling_c.min(),
        "cooling_high_c": cooling_c.max(),
    }
    facts = {
        "model": building.name,
        **building.describe(),
        "run period": str(whole),
        "step": f"{plant.step_s / 60:g} min",
        "actuation": ", ".join(building.actuations),
        f"highest load, {period}": (
            f"{np.max(trace.hvac_kw):.4g} kW HVAC electricity, {np.max(trace.fuel_kw):.4g} kW HVAC fuel, "
            f"{np.max(trace.facility_kw):.4g} kW facility electricity"
        ),
    }
    return Inspection(facts, pd.DataFrame(table), zones.skipped, building.warnings)
