"""What whole commands cost, from start-up to the report: python -m benchmarks.commands FIGURE. Linux only.

repeat      `run examples/office.idf`: the very first, an uncached and a repeated run, beside release 0.1.0;
            a number after it sets the rounds
neighbours  four such runs at once, beside a lone one
zones       a day of 10,000 zones from an rc.json
"""

import compileall
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
OFFICE = ROOT / "examples" / "office.idf"
FIRST_RELEASE = "7a8ee3f"


class Cost(NamedTuple):
    """Of one command, with its engines."""

    wall_s: float
    processor_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.wall_s:.1f} s, {self.processor_s:.1f} s of processor time, {self.peak_mb:.0f} MB"


def timed(folder: Path, *words: object, count: int = 1, package: Path = ROOT, **variables: str) -> Cost:
    """Run `count` commands at once, with the laxcosim that lies in `package`."""
    variables |= {"XDG_CACHE_HOME": str(folder / "cache"), "PYTHONPATH": str(package)}
    command = [sys.executable, "-m", "laxcosim", "run", *map(str, words), "--quiet", "-d"]
    started, quiet = time.perf_counter(), subprocess.DEVNULL
    runs = [
        subprocess.Popen(
            [*command, tempfile.mkdtemp(dir=folder)],
            cwd=package,
            env=os.environ | variables,
            stdout=quiet,
            stderr=quiet,
        )
        for _ in range(count)
    ]
    _, statuses, used = zip(*(os.wait4(run.pid, 0) for run in runs), strict=True)
    if any(statuses):
        sys.exit(f"This failed: {' '.join(command[2:-1])}")
    processor_s = float(np.mean([one.ru_utime + one.ru_stime for one in used]))
    return Cost(time.perf_counter() - started, processor_s, max(one.ru_maxrss for one in used) / 1024)


def repeat(folder: Path, count: str = "3") -> None:
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / "old")
    # As pip does on installing.
    for package in (folder / "old", ROOT):
        compileall.compile_dir(package / "laxcosim", quiet=1)
    kernels = {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    print(f"very first, which compiles: {(first := timed(folder, OFFICE, **kernels))}")
    rounds = [
        (
            timed(folder, OFFICE, package=folder / "old"),
            timed(folder, OFFICE, "--no-cache", **kernels),
            timed(folder, OFFICE, **kernels),
        )
        for _ in range(int(count))
    ]
    old, uncached, repeated = map(Cost._make, np.median(rounds, axis=0))
    print(f"release 0.1.0: {old}\nuncached: {uncached}\nrepeated: {repeated}")
    wall, processor, _ = np.divide(uncached, old)
    print(f"An uncached run takes {wall:.2f} x the release's time, and {processor:.2f} x its processor time.")
    print(
        f"A repeated run takes {repeated.processor_s / uncached.processor_s:.2f} x the processor time of an "
        f"uncached one, and {repeated.processor_s / first.processor_s:.2f} x that of the very first."
    )


def neighbours(folder: Path) -> None:
    timed(folder, OFFICE, "--days", 2)
    lone, four = (timed(folder, OFFICE, "--no-cache", count=count) for count in (1, 4))
    print(f"alone: {lone}\nfour at once: {four}")
    print(f"Each of four takes {four.processor_s / lone.processor_s:.2f} x the processor time of a lone run.")


def zones(folder: Path) -> None:
    weather = next((ROOT / "weather").glob("*.epw"))
    # The first size only compiles.
    for count in (2000, 10_000):
        rates = np.random.default_rng(0).uniform((0.03, 0.2), (0.1, 0.5), (count, 2))
        content = {"zones": [{"a_per_h": a, "b_k_per_kwh": b} for a, b in rates]}
        (model := folder / "rc.json").write_text(json.dumps(content))
        cost = timed(folder, model, "-w", weather, "--days", 1)
    print(f"{count:,} zones for a day: {cost}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {run.__name__: run for run in (repeat, neighbours, zones)}[sys.argv[1]](Path(scratch), *sys.argv[2:])
