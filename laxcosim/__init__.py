"""Laxity-based HVAC control, co-simulated with EnergyPlus and FMU building models."""

from importlib import import_module
from typing import Any

from laxcosim.errors import EngineError, InputError, LaxcosimError
from laxcosim.learn.registration import register_environment

__version__ = "0.2.0"

# Loaded on first use, so that `--help` and the engines' worker processes stay light.
_HOMES = {
    "Agent": "laxcosim.control.own.agent",
    "Budget": "laxcosim.control.messages",
    "ControllerError": "laxcosim.control.own.controller",
    "Setpoints": "laxcosim.plants.base",
    "View": "laxcosim.control.own.view",
    "ZoneView": "laxcosim.control.own.view",
    "attach": "laxcosim.study.attach",
    "export": "laxcosim.study.export",
    "fit_rc": "laxcosim.study.calibrate",
    "compare": "laxcosim.study.compare",
    "flex": "laxcosim.study.flex",
    "train": "laxcosim.study.train",
    "inspect": "laxcosim.study.inspect",
    "load_controller": "laxcosim.live.controller",
    "run": "laxcosim.study.run",
    "save_policy": "laxcosim.learn.export",
}
_MODULES = ("method",)

__all__ = ["EngineError", "InputError", "LaxcosimError", *_HOMES, *_MODULES]

register_environment()


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'laxcosim' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
