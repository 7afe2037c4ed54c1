"""`laxcosim inspect`: what was found in a model, and what can be controlled."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from laxcosim.core.clock import Period
from laxcosim.errors import InputError
from laxcosim.study.fleet.members import is_fleet
from laxcosim.study.fleet.setup import FleetSetup
from laxcosim.study.results.look import Inspection, look_at
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.options import Options
from laxcosim.study.setup.registry import is_url

_DAYS = 3


def proposed_map(model: Path, *, always: bool = False, **keywords: Any) -> str | None:
    """A map for an FMU that has none, as the text of a file. With `always`, for one that has a map too."""
    if is_url(model):
        from laxcosim.plants.boptest_service.building import annotated_proposal as served_proposal

        options = Options.parse(keywords)
        return served_proposal(model, options.step_limit) if always or not options.map else None
    if model.suffix.lower() != ".fmu":
        if always:
            raise InputError(f"Only an FMU has a map, and {model} is none.\nLeave --propose out.")
        return None
    from laxcosim.plants.fmu.building import map_beside
    from laxcosim.plants.fmu.listing import annotated_proposal

    has_map = Options.parse(keywords).map or map_beside(model)
    return annotated_proposal(model) if always or not has_map else None


def inspect(*models: Any, **keywords: Any) -> Inspection:
    """Start a model or a fleet, and watch its first days. Keywords are the flags of `laxcosim inspect`."""
    options = Options.parse(keywords, "inspect")
    if is_fleet(models, options):
        return _inspect_fleet(FleetSetup(models, options))
    building = open_building(models[0], options)
    whole = options.period(building.own_period)
    period = Period(whole.start, min(whole.days, _DAYS))
    building.check_period(period)
    with (
        building.plant(period) as plant,
        options.progress.task(f"Starting {building.name}", total=1) as advance,
    ):
        found = look_at(building, plant, period, advance)
    return replace(found, facts={"model": building.name, "run period": str(whole), **found.facts})


def _inspect_fleet(setup: FleetSetup) -> Inspection:
    each = setup.inspect(Period(setup.period.start, min(setup.period.days, _DAYS)))
    facts = {"fleet": setup.name, "run period": str(setup.period)}
    for member, (name, found) in zip(setup.members, each.items(), strict=True):
        own = {"count": f"{member.entry.count:,}", **found.facts, **member.facts}
        if member.entry.area_m2:
            own["area, as the fleet gives it"] = f"{member.entry.area_m2:g} m²"
        facts[f"member {name}"] = "".join(f"\n  {key}: {fact}" for key, fact in own.items())
    zones = pd.concat({name: found.zones for name, found in each.items()}, names=["member"])
    skipped = {f"{name}: {zone}": why for name, found in each.items() for zone, why in found.skipped.items()}
    return Inspection(facts, zones.reset_index("member").reset_index(drop=True), skipped, setup.warnings)
