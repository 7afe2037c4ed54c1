"""Every kind of model and every controller, one line each. Nothing is imported until it is used.

An entry names a class or a function. It gets, by the names of its parameters, what its user offers:
see `study/setup/buildings.py` and `study/setup/controllers.py`.
"""

import re
from collections.abc import Callable, Mapping
from inspect import signature
from os import PathLike
from pkgutil import resolve_name
from typing import Any

MODELS = {
    ".idf": "laxcosim.plants.energyplus.building:EnergyPlusBuilding",
    ".epjson": "laxcosim.plants.energyplus.building:EnergyPlusBuilding",
    ".expidf": "laxcosim.plants.energyplus.building:EnergyPlusBuilding",
    ".fmu": "laxcosim.plants.fmu.building:FmuBuilding",
    ".json": "laxcosim.study.setup.rc_model:open_calibrated",
}
# What a URL names.
SERVER = "laxcosim.plants.boptest_service.building:ServedBuilding"

CONTROLLERS = {
    "thermostat": "laxcosim.control.controllers.setback:Thermostat",
    "setback": "laxcosim.study.setup.yardsticks:setback",
    "llf": "laxcosim.control.controllers.llf:Llf",
    "mpc": "laxcosim.control.controllers.mpc:Mpc",
    "rl": "laxcosim.control.controllers.rl:play_policy",
    "hindsight": "laxcosim.study.setup.yardsticks:hindsight",
}


def is_url(model: Any) -> bool:
    """Also for a URL that has been through a `Path`, and so has one slash after its scheme."""
    return isinstance(model, str | PathLike) and bool(re.match(r"https?:[/\\]", str(model), re.IGNORECASE))


def parameters(entry: str) -> list[str]:
    return list(signature(resolve_name(entry)).parameters)


def build(entry: str, offered: Mapping[str, Any], *first: Any) -> Any:
    maker: Callable[..., Any] = resolve_name(entry)
    return maker(*first, **{name: offered[name] for name in parameters(entry) if name in offered})
