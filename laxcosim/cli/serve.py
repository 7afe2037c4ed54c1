import os
import sys
from pathlib import Path

import click

from laxcosim.cli import _options as shared


@click.command()
@click.argument("directory", type=shared.PATH, metavar="DIR")
@click.option(
    "--state", type=shared.PATH, help="Go on from this file if it exists, and save each step to it."
)
def command(directory: Path, state: Path | None) -> None:
    """Step an exported controller with JSON lines on standard input and output.

    DIR is a folder that `export` wrote. Each line gets one line back; try {"command": "describe"}.
    No engine runs, and no port is opened.
    """
    # On matrices this small, more threads only spin and take memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from laxcosim.live.controller import load_controller
    from laxcosim.live.service import Service

    Service(load_controller(directory), state).run(sys.stdin.buffer, sys.stdout.buffer)
