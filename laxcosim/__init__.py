"""Laxity-based HVAC control, co-simulated with EnergyPlus and FMU building models."""

from importlib import import_module
from typing import Any

from laxcosim.errors import EngineError, InputError, LaxcosimError
from laxcosim.learn.registration import register_environment

__version__ = "0.1.0"

# Loaded on first use, so that `--help` and the engines' worker processes stay light.
_HOMES = {
    "attach": "laxcosim.study.attach",
    "fit_rc": "laxcosim.study.calibrate",
    "compare": "laxcosim.study.compare",
    "flex": "laxcosim.study.flex",
    "train": "laxcosim.study.train",
    "inspect": "laxcosim.study.inspect",
    "run": "laxcosim.study.run",
}

__all__ = ["EngineError", "InputError", "LaxcosimError", *_HOMES]

register_environment()


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'laxcosim' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
