"""Watches a building's first days, so that what `inspect` reports is what the engine does."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from laxcosim.core.clock import Period
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Building, Plant
from laxcosim.plants.trace import record
from laxcosim.progress import Advance
from laxcosim.report.tables import amount


@dataclass(frozen=True)
class Inspection:
    facts: dict[str, str]
    # One row per controlled zone: its weight, and the setpoints seen in the first days.
    zones: pd.DataFrame
    # The zones that can't be controlled, each with the reason.
    skipped: dict[str, str]
    warnings: list[str]


def look_at(
    building: Building,
    plant: Plant,
    period: Period,
    advance: Advance | None = None,
    listed: int | None = None,
) -> Inspection:
    zones, trace = plant.zones, record(plant, advance=advance, listed=listed)
    heating_c = pd.DataFrame(np.where(trace.heating_c > NO_HEATING_C, trace.heating_c, np.nan))
    cooling_c = pd.DataFrame(np.where(trace.cooling_c < NO_COOLING_C, trace.cooling_c, np.nan))
    table = {
        "zone": zones.names[:listed],
        "weight": zones.weights[:listed],
        "heating_low_c": heating_c.min(),
        "heating_high_c": heating_c.max(),
        "cooling_low_c": cooling_c.min(),
        "cooling_high_c": cooling_c.max(),
    }
    facts = {
        **building.describe(),
        "step": f"{plant.step_s / 60:g} min",
        "actuation": ", ".join(building.actuations),
        **({"zones listed": f"the first {listed}"} if listed and listed < len(zones.names) else {}),
        f"highest load, {period}": (
            f"{amount(np.max(trace.hvac_kw))} kW HVAC electricity, "
            f"{amount(np.max(trace.fuel_kw))} kW HVAC fuel, "
            f"{amount(np.max(trace.facility_kw))} kW facility electricity"
        ),
    }
    return Inspection(facts, pd.DataFrame(table), zones.skipped, building.warnings)
