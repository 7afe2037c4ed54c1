"""Reruns the benchmarks, one after another: python -m benchmarks [--list] [NAME...]

Each script here is run with no arguments, unless the table below says otherwise. One that needs something
from outside the project says so and is skipped.
"""

import os
import shlex
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import NamedTuple

import click

HERE = Path(__file__).resolve().parent
SHARED = HERE.parents[1] / "shared"


class Need(NamedTuple):
    what: str
    is_met: bool


def variable(name: str, what: str) -> Need:
    return Need(f"${name} to name {what}", bool(os.environ.get(name)))


def shared(name: str) -> Need:
    return Need(f"../shared/{name}, which is not part of the project", (SHARED / name).exists())


LINUX = Need("Linux", sys.platform == "linux")
PYFMI = Need("PyFMI, from conda-forge", bool(find_spec("pyfmi")))
BOPTEST = variable("BOPTEST_FMUS", "a folder with house.fmu, vav.fmu and rc.fmu (see docs/fmus.md)")
OUTSIDE_FMUS = [f"$BOPTEST_FMUS/{name}.fmu" for name in ("house", "vav", "rc")]

# By script: the arguments of each of its runs, and what that run needs.
RUNS: dict[str, dict[str, list[Need]]] = {
    "calibration": {"errors": []},
    "caps": {"": [shared("data/models.tar.xz")]},
    "commands": {"repeat": [LINUX], "neighbours": [LINUX], "zones": [LINUX]},
    "energyplus_models": {"packaged --days 1": [], "archive": [shared("data/models.tar.xz")]},
    "energyplus_replay": {"": [shared("benchmark")]},
    "engine_speed": {figure: [LINUX] for figure in ("year", "reset", "episodes", "stepping", "starts")},
    "fleets": {"cap": [], "cores": [LINUX], "cost": [LINUX], "million": [LINUX]},
    "fmus": {
        "saving fmus/heat_pump_house.fmu": [],
        "memory fmus/heat_pump_house.fmu": [LINUX],
        "backends fmus/heat_pump_house.fmu": [PYFMI],
        f"speed {OUTSIDE_FMUS[0]}": [BOPTEST, LINUX],
        **{f"saving {fmu}": [BOPTEST] for fmu in OUTSIDE_FMUS},
        **{f"backends {fmu}": [BOPTEST, PYFMI] for fmu in OUTSIDE_FMUS},
    },
    "paper_tuning": {"$PAPER_DATA": [variable("PAPER_DATA", "the paper's data (see docs/paper.md)")]},
    "plugin": {"agreement": [LINUX], "year": [LINUX], "step": [LINUX]},
    # It is scored by hand, and only for a policy that is meant to ship.
    "test_set": {},
    "sinergym_speed": {"$SINERGYM_PYTHON": [variable("SINERGYM_PYTHON", "a Python that runs Sinergym")]},
}


def scripts() -> list[str]:
    found = (
        path for path in sorted(HERE.glob("[a-z]*.py")) if "__main__" in path.read_text(encoding="utf-8")
    )
    return [path.stem for path in found]


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(scripts()), metavar="[NAME]...")
@click.option("--list", "only_list", is_flag=True, help="Say what would run.")
def main(names: tuple[str, ...], only_list: bool) -> None:
    failed = []
    for name in names or scripts():
        for arguments, needs in RUNS.get(name, {"": []}).items():
            title = f"{name} {arguments}".strip()
            lacking = " and ".join(need.what for need in needs if not need.is_met)
            click.echo(f"== {title}" + (f": skipped, as it needs {lacking}" if lacking else ""))
            if lacking or only_list:
                continue
            words = [Template(word).substitute(os.environ) for word in shlex.split(arguments)]
            started = time.monotonic()
            if subprocess.run(
                [sys.executable, "-m", f"benchmarks.{name}", *words], cwd=HERE.parent
            ).returncode:
                failed.append(title)
            click.echo(f"   ({time.monotonic() - started:.0f} s)\n")
    if failed:
        raise click.ClickException(f"These failed: {'; '.join(failed)}")


if __name__ == "__main__":
    main()
