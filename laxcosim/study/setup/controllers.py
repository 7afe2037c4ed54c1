"""Makes and runs the controllers of `study/setup/registry.py`."""

from collections.abc import Callable
from typing import Any

from laxcosim.control.case import Case
from laxcosim.control.loop import Controller, Watcher
from laxcosim.control.record import run_controller
from laxcosim.control.scoring import Run
from laxcosim.plants.base import Plant
from laxcosim.study.setup.base import Setup
from laxcosim.study.setup.options import Options, flag
from laxcosim.study.setup.registry import CONTROLLERS, build, parameters
from laxcosim.study.setup.yardsticks import Yardsticks

# Options, and the parameters through which each reaches a controller.
_USED_BY = {"policy": {"policy"}, "comfort_weight": {"comfort_weight", "yardsticks"}}


def sees_zones(name: str) -> bool:
    """A controller that asks for the `building_case` gets one building's temperatures and RC models."""
    return "building_case" in parameters(CONTROLLERS[name])


def unused_options(options: Options) -> list[str]:
    """Warnings for the options that were given, and that the chosen controller does not ask for."""
    asked = parameters(CONTROLLERS[options.controller])
    return [
        f"{flag(name)} has no effect on {options.controller}."
        for name, users in _USED_BY.items()
        if getattr(options, name) != getattr(Options, name) and users.isdisjoint(asked)
    ]


class Controllers:
    def __init__(self, setup: Setup, case: Case) -> None:
        self._setup, self._case = setup, case
        self.yardsticks = Yardsticks(setup, case)

    def make(self, name: str) -> Controller:
        offers: dict[str, Callable[[], Any]] = {
            "grid": lambda: self._case.grid,
            "policy": lambda: self._setup.policy,
            "comfort_weight": lambda: self._setup.options.comfort_weight,
            "yardsticks": lambda: self.yardsticks,
            "case": lambda: self._case,
            "building_case": lambda: self._case,
        }
        entry = CONTROLLERS[name]
        return build(entry, {one: offers[one]() for one in parameters(entry) if one in offers})

    def play(self, name: str, plant: Plant, watcher: Watcher | None = None) -> Run:
        setup = self._setup
        # A fleet has no one case, so there each member runs such a controller for itself.
        apart = sees_zones(name) and getattr(setup, "play_apart", None)
        controller = None if apart else self.make(name)
        with setup.options.progress.task(f"Controlled run under {name}", total=1) as advance:
            if apart:
                return apart(self._case, name, advance)
            assert controller
            return run_controller(self._case, plant, controller, advance, watcher)

    def description(self, name: str) -> str | None:
        """What a tuned yardstick does, in words that a facility manager could program."""
        tuned = (
            isinstance(name, str) and name in CONTROLLERS and "yardsticks" in parameters(CONTROLLERS[name])
        )
        return getattr(self.make(name), "description", None) if tuned else None
