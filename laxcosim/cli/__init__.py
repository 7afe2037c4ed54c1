"""The command line. Each command is a module here that defines `command`, and holds no logic.

A command imports its study inside its function, so that `--help` loads no heavy library.
"""

import signal
import sys
from importlib import import_module
from pkgutil import iter_modules

import click

from laxcosim import LaxcosimError, __version__


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name for module in iter_modules(__path__) if not module.name.startswith("_")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return import_module(f"{__name__}.{cmd_name}").command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="laxcosim")
def commands() -> None:
    """Laxity-based HVAC control, co-simulated with EnergyPlus and FMU building models."""


def main(arguments: list[str] | None = None) -> None:
    # A polite kill cleans up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        commands(arguments, prog_name="laxcosim")
    except (LaxcosimError, OSError) as error:
        click.echo("\n".join([f"Error: {error}", *getattr(error, "__notes__", [])]), err=True)
        sys.exit(getattr(error, "exit_status", 1))
