"""A plant made of an engine that the user's own script runs."""

import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.errors import EngineError, InputError
from laxcosim.plants.base import Command, Plant, Reading, Zones
from laxcosim.plants.energyplus.codec import Codec
from laxcosim.plants.energyplus.probe import Probe
from laxcosim.plants.energyplus.signals import Signals


def engine_folder(api: Any) -> Path:
    """Where the engine behind an `EnergyPlusAPI` lies."""
    modules = (sys.modules.get(parent.__module__) for parent in type(api).__mro__)
    for module in modules:
        if module and module.__name__ == "pyenergyplus.api" and module.__file__:
            return Path(module.__file__).parents[1]
    raise InputError(f"A {type(api).__name__} is not an engine.\nGive a pyenergyplus.api.EnergyPlusAPI.")


class AttachedPlant(Plant):
    """Covers `steps` steps of the first run period, after `skipped` steps. It can be run only once.

    The engine calls us, while the control loop expects to call its plant. So `control` runs in a thread,
    and it and the engine take turns.
    """

    def __init__(
        self,
        api: Any,
        state: Any,
        signals: Signals,
        steps: int,
        skipped: int,
        control: Callable[[Plant], None],
    ) -> None:
        self.step_s, self.steps = signals.step_s, steps
        # What stopped the control, if anything did.
        self.error: Exception | None = None
        self._stop_engine = lambda: api.runtime.stop_simulation(state)
        # The user's file has none of our meters.
        self._signals = replace(signals, heat_meters=[])
        self._probe = Probe(api, state, self._signals.spec())
        self._control, self._waiting, self._finished = control, skipped, False
        self._readings: SimpleQueue[Floats] = SimpleQueue()
        self._commands: SimpleQueue[Floats | None] = SimpleQueue()
        self._codec: Codec
        runtime = api.runtime
        runtime.callback_after_new_environment_warmup_complete(state, self._guarded(self._on_start))
        runtime.callback_end_system_timestep_after_hvac_reporting(
            state, self._guarded(self._probe.add_system_step)
        )
        runtime.callback_end_zone_timestep_after_zone_reporting(state, self._guarded(self._on_step))

    @property
    def zones(self) -> Zones:
        return self._codec.zones

    def reset(self) -> Reading:
        return self._codec.decode(self._readings.get())

    def step(self, command: Command) -> Reading:
        self._commands.put(self._signals.encode(command))
        return self._codec.decode(self._readings.get())

    def branch(self) -> AbstractContextManager[None]:
        raise EngineError("An engine that your own script runs can't go back in time.\nUse laxcosim.run.")

    def _on_start(self) -> None:
        if not self._probe.connected and self._probe.in_run_period():
            self._codec = Codec(self._signals, self._probe.connect())
            threading.Thread(target=self._run_control, daemon=True).start()
            self._on_step()

    def _on_step(self) -> None:
        if not self._probe.connected:
            return
        values = self._probe.read()
        if self._waiting:
            self._waiting -= 1
            return
        self._readings.put(np.frombuffer(values))
        command = self._commands.get()
        self._finished = command is None
        self._probe.write([] if command is None else command.tolist())
        if self.error:
            raise self.error

    def _run_control(self) -> None:
        try:
            self._control(self)
        except Exception as error:
            self.error = error
        finally:
            self._commands.put(None)

    def _guarded(self, action: Callable[[], None]) -> Callable[[Any], None]:
        # The engine would carry on uncontrolled after an exception in a callback.
        def callback(_state: Any) -> None:
            try:
                if not self._finished:
                    action()
            except Exception as error:
                self.error, self._finished = error, True
                self._stop_engine()
                raise

        return callback
