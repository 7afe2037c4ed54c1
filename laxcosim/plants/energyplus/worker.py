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


def serve(job: dict[str, Any]) -> None:
    channel = Channel(die_with_parent=job["die_with_parent"])
    api = load_api(job["engine"], plugins=job["plugins"])
    state = api.state_manager.new_state()
    probe = Probe(api, state, job["probe"])
    finishing = False

    def exchange() -> None:
        nonlocal finishing
        command = channel.exchange(probe.read())
        finishing = command is None
        if command is not None:
            probe.write(command)

    def on_start() -> None:
        if probe.in_run_period():
            channel.hello(probe.connect())
            exchange()

    def on_step() -> None:
        if probe.connected and not finishing:
            exchange()

    def guarded(action: Callable[[], None]) -> Callable[[Any], None]:
        # The engine would print an exception in a callback and carry on.
        def callback(_state: Any) -> None:
            try:
                action()
            except Exception as error:
                traceback.print_exc()
                channel.fail(f"could not be read or commanded: {error}")

        return callback

    api.runtime.callback_after_new_environment_warmup_complete(state, guarded(on_start))
    api.runtime.callback_end_zone_timestep_after_zone_reporting(state, guarded(on_step))
    api.runtime.set_console_output_status(state, False)
    if api.runtime.run_energyplus(state, job["arguments"]):
        channel.fail("stopped with a fatal error", input_at_fault=not probe.connected)
    if not finishing:
        channel.fail("ended before the last step of the period")
    # Its files are closed with its state.
    api.state_manager.delete_state(state)
    channel.done()


if __name__ == "__main__":
    serve(json.loads(Path(sys.argv[1]).read_text(encoding="utf-8")))
