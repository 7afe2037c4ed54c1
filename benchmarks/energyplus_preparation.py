"""What it takes to prepare a model, beside the engine's own start-up, in CPU time. Needs a POSIX system.

Run from the checkout: python -m benchmarks.energyplus_preparation [MODEL]
By default the model is the largest that comes with the engine.
"""

import resource
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

from benchmarks.energyplus_models import weather_for
from laxcosim.core.clock import Period
from laxcosim.plants.energyplus.building import EnergyPlusBuilding
from laxcosim.plants.energyplus.engine import bundled_package

# Reads the model, sizes it and warms it up, and stops at the first step of the weather run.
_START_UP = """
import os, sys
from pyenergyplus.api import EnergyPlusAPI
api = EnergyPlusAPI()
state = api.state_manager.new_state()
stop = lambda state: os._exit(0) if api.exchange.kind_of_sim(state) == 3 else None
api.runtime.callback_after_new_environment_warmup_complete(state, stop)
api.runtime.run_energyplus(state, sys.argv[1:])
sys.exit("The engine never reached its run period.")
"""


def children_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main(model: Path) -> None:
    period, weather = Period(date(2017, 7, 10), 7), weather_for(model)
    before_s = time.process_time() + children_s()
    building = EnergyPlusBuilding(model, weather=weather)
    building.plant(period).close()
    preparing_s = time.process_time() + children_s() - before_s
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    with tempfile.TemporaryDirectory() as scratch:
        building.write_replay(period, None, Path(scratch))
        before_s = children_s()
        command = [sys.executable, "-c", _START_UP, "-w", weather, f"{building.name}.idf"]
        subprocess.run(command, cwd=scratch, check=True, capture_output=True)
        start_up_s = children_s() - before_s
    print(f"{model.name}, {model.stat().st_size / 2**20:.1f} MB")
    print(f"Preparing: {preparing_s:.2f} s, and {peak_mb:.0f} MB for the whole Python process")
    print(
        f"The engine's start-up: {start_up_s:.2f} s; preparing takes {preparing_s / start_up_s:.1%} of that"
    )


if __name__ == "__main__":
    packaged = (bundled_package() / "data" / "model").glob("*.idf")
    main(Path(sys.argv[1]) if sys.argv[1:] else max(packaged, key=lambda path: path.stat().st_size))
