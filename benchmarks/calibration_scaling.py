"""Time and memory of `laxcosim calibrate` as a trace of one-minute rows grows tenfold, up to a year.

Run from the checkout: python -m benchmarks.calibration_scaling
"""

import json
import os
import subprocess
import sys
import tempfile
from itertools import pairwise
from multiprocessing import get_context
from pathlib import Path

ROWS = (5_256, 52_560, 525_600)
MOST_GROWTH = 12
MOST_MB = 1000


def write_trace(path: Path, rows: int) -> None:
    from benchmarks.generated_traces import SECOND_ORDER, generate

    generate(SECOND_ORDER, rows=rows, step_min=1, unmeasured_kw=0.5, gaps=True).to_csv(path, index=False)


def measure(rows: int, folder: Path) -> tuple[float, float]:
    """CPU seconds and peak MB of the whole command, report included."""
    trace, output = folder / f"{rows}.csv", folder / f"{rows}"
    # A child's peak memory starts from its parent's, so this process must stay small.
    writer = get_context("spawn").Process(target=write_trace, args=(trace, rows))
    writer.start()
    writer.join()
    command = [sys.executable, "-m", "laxcosim", "calibrate", str(trace), "-d", str(output), "--quiet"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed.")
    seconds = usage.ru_utime + usage.ru_stime
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    (zone,) = json.loads((output / "rc.json").read_text())["zones"]
    fit = f"{zone['structure']}, {zone['heat_loss_w_per_k']:.1f} W/K"
    print(f"{rows:>8,} rows {seconds:6.1f} s {megabytes:5.0f} MB   {fit}")
    return seconds, megabytes


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        results = [measure(rows, Path(scratch)) for rows in ROWS]
    growth = [(more[0] / fewer[0], more[1] / fewer[1]) for fewer, more in pairwise(results)]
    for time_factor, memory_factor in growth:
        print(f"Ten times the rows: {time_factor:.1f} × the time, {memory_factor:.1f} × the memory")
    sys.exit(max(map(max, growth)) > MOST_GROWTH or results[-1][1] > MOST_MB)
