"""Makes and runs the controllers of `study/setup/registry.py`, and a user's own."""

from collections.abc import Callable
from typing import Any

from laxcosim.control.case import Case
from laxcosim.control.loop import Controller, Watcher
from laxcosim.control.own.controller import OwnController
from laxcosim.control.own.fleet_zones import zones_of
from laxcosim.control.own.loading import own_controller
from laxcosim.control.record import run_controller
from laxcosim.control.scoring import Run
from laxcosim.plants.base import Plant
from laxcosim.study.setup.base import Setup
from laxcosim.study.setup.options import Options, controller_name, flag
from laxcosim.study.setup.registry import CONTROLLERS, build, parameters
from laxcosim.study.setup.yardsticks import Yardsticks

# Options, and the parameters through which each reaches a controller.
_USED_BY = {"policy": {"policy"}, "comfort_weight": {"comfort_weight", "yardsticks"}}


def _is_built_in(controller: Any) -> bool:
    return isinstance(controller, str) and controller in CONTROLLERS


def _asked(controller: Any) -> list[str]:
    """What a controller asks for by its parameters. An agent's observation may hold the comfort weight."""
    return parameters(CONTROLLERS[controller]) if _is_built_in(controller) else ["comfort_weight"]


def sees_zones(controller: Any) -> bool:
    """A controller that asks for the `building_case` gets one building's temperatures and RC models."""
    return "building_case" in _asked(controller)


def unused_options(options: Options) -> list[str]:
    """Warnings for the options that were given, and that the chosen controller does not ask for."""
    asked = _asked(options.controller)
    return [
        f"{flag(name)} has no effect on {options.controller_name}."
        for name, users in _USED_BY.items()
        if getattr(options, name) != getattr(Options, name) and users.isdisjoint(asked)
    ]


class Controllers:
    def __init__(self, setup: Setup, case: Case) -> None:
        self._setup, self._case = setup, case
        self.yardsticks = Yardsticks(setup, case)

    def make(self, controller: Any) -> Controller:
        """From a built-in name, FILE.py:NAME, a function, a class or an agent."""
        if not _is_built_in(controller):
            name, case, weight = controller_name(controller), self._case, self._setup.options.comfort_weight
            return OwnController(own_controller(controller, name), name, case.grid, zones_of(case), weight)
        offers: dict[str, Callable[[], Any]] = {
            "grid": lambda: self._case.grid,
            "policy": lambda: self._setup.policy,
            "comfort_weight": lambda: self._setup.options.comfort_weight,
            "yardsticks": lambda: self.yardsticks,
            "zones": lambda: zones_of(self._case),
            "case": lambda: self._case,
            "building_case": lambda: self._case,
        }
        entry = CONTROLLERS[controller]
        return build(entry, {one: offers[one]() for one in parameters(entry) if one in offers})

    def play(self, controller: Any, plant: Plant, watcher: Watcher | None = None) -> Run:
        setup, name = self._setup, controller_name(controller)
        # A fleet has no one case, so there each member runs such a controller for itself.
        apart = sees_zones(controller) and getattr(setup, "play_apart", None)
        made = None if apart else self.make(controller)
        with setup.options.progress.task(f"Controlled run under {name}", total=1) as advance:
            if apart:
                return apart(self._case, name, advance)
            assert made
            return run_controller(self._case, plant, made, advance, watcher)

    def description(self, controller: Any) -> str | None:
        """What a tuned yardstick does, in words that a facility manager could program."""
        tuned = "yardsticks" in _asked(controller)
        return getattr(self.make(controller), "description", None) if tuned else None
