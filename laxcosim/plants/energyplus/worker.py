"""The worker process: runs EnergyPlus through its API, and stops at each zone step for a command."""

import json
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from laxcosim.plants.channel import Channel
from laxcosim.plants.energyplus.library import load_api
from laxcosim.plants.energyplus.probe import Probe


class _Session:
    """The engine's callbacks.

    With the job's `overlap`, the engine starts on each step's surfaces while the controller decides, and
    waits for the command only when it comes to the thermostats.
    """

    def __init__(self, channel: Channel, probe: Probe, job: dict[str, Any]) -> None:
        self._channel, self._probe = channel, probe
        self._overlap, self._steps_left = job["overlap"], job["steps"]
        self._awaiting = False
        self.finishing = False

    def on_start(self) -> None:
        self._channel.hello(self._probe.connect())
        self.on_step()

    def on_step(self) -> None:
        if not self.finishing:
            self._channel.report(self._probe.read())
            self._awaiting = True
            if not (self._overlap and self._steps_left):
                self.take_command()

    def take_command(self) -> None:
        if self._awaiting:
            command = self._channel.wait()
            self._awaiting, self.finishing = False, command is None
            self._steps_left -= 1
            if command is not None:
                self._probe.write(command)


def serve(job: dict[str, Any]) -> None:
    channel = Channel()
    api = load_api(job["engine"], plugins=job["plugins"])
    runtime, state = api.runtime, api.state_manager.new_state()
    probe = Probe(api, state, job["probe"])
    session = _Session(channel, probe, job)

    def guarded(action: Callable[[], None]) -> Callable[[Any], None]:
        # The engine would print an exception in a callback and carry on.
        def callback(_state: Any) -> None:
            try:
                action()
            except Exception as error:
                traceback.print_exc()
                channel.fail(f"could not be read or commanded: {error}")

        return callback

    def after_warm_up() -> None:
        # Only from here on, since sizing and warm-up take thousands of steps that need no callback.
        if probe.in_run_period():
            runtime.callback_end_zone_timestep_after_zone_reporting(state, guarded(session.on_step))
            if job["overlap"]:
                runtime.callback_begin_system_timestep_before_predictor(state, guarded(session.take_command))
            if job["probe"]["sums"]:
                runtime.callback_end_system_timestep_after_hvac_reporting(
                    state, guarded(probe.add_system_step)
                )
            session.on_start()

    runtime.callback_after_new_environment_warmup_complete(state, guarded(after_warm_up))
    runtime.set_console_output_status(state, False)
    if runtime.run_energyplus(state, job["arguments"]):
        channel.fail("stopped with a fatal error", input_at_fault=not probe.connected)
    if not session.finishing:
        channel.fail("ended before the last step of the period")
    # Its files are closed with its state.
    api.state_manager.delete_state(state)
    channel.done()


if __name__ == "__main__":
    serve(json.loads(Path(sys.argv[1]).read_text(encoding="utf-8")))
