"""Options that several commands share. Their names are the keywords of the Python functions."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]

PATH = click.Path(path_type=Path)


def combine(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set, so that defaults live in the Python functions alone."""
    return {name: value for name, value in options.items() if value is not None and value != ()}


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)


def conclude(result: Any, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a study's warnings, where its report is, and its main table."""
    from laxcosim.report.tables import print_table

    warn(result.warnings)
    click.echo(f"Report: {result.directory / 'report.html'}")
    print_table(header, rows)


models = click.argument("models", nargs=-1, required=True, type=PATH, metavar="MODEL...")

engine = combine(
    click.option(
        "--actuate",
        type=click.Choice(["setpoint", "power", "signal"]),
        help="How zones are driven. [default: the first that the model has]",
    ),
    click.option(
        "--cop", type=float, help="Turns ideal loads and district heat into electricity. [default: 3]"
    ),
    click.option("--energyplus", type=PATH, help="Your EnergyPlus folder. [default: the bundled engine]"),
    click.option("--map", type=PATH, help="An FMU's map. [default: MODEL.toml beside it]"),
    click.option("--fmi-backend", type=click.Choice(["fmpy", "pyfmi"]), help="Runs FMUs. [default: fmpy]"),
    click.option(
        "--step-limit",
        type=float,
        metavar="SECONDS",
        help="After this, a step counts as hung. [default: 120]",
    ),
)

ray = click.option(
    "--ray", metavar="local|HOST:PORT", help="Run buildings as Ray actors: here, or on that cluster."
)

building = combine(
    click.option(
        "-w", "--weather", type=PATH, help="EPW file. [default: beside the model, or near its site]"
    ),
    engine,
)

period = combine(
    click.option("--start", metavar="DATE", help="YYYY-MM-DD or MM-DD. [default: the model's run period]"),
    click.option("--days", type=int, help="How many days. [default: the model's run period]"),
)

zones = combine(
    click.option(
        "--band", type=float, help="K that a zone may stray from its preferred range. [default: 1.5]"
    ),
    click.option(
        "--meter",
        type=click.Choice(["hvac", "facility"]),
        help="What the cap and the bill cover. [default: hvac]",
    ),
    click.option("--rc", type=PATH, help="An rc.json from `calibrate`. [default: calibrate on the spot]"),
)

case = combine(
    period,
    click.option("--tariff", type=PATH, help="TOML, URDB JSON or a price series. [default: an example]"),
    zones,
)

cap = combine(
    click.option(
        "--cap",
        metavar="KW|PERCENT%|FILE",
        help="Limit in kW, as 85% of the baseline's peak, or as a table of times and cap_kw or shed_kw.",
    ),
    click.option("--shed", metavar="KW|PERCENT%", help="Limit this far below the baseline's load."),
    click.option(
        "--cap-hours", metavar="HOURS", help="When --cap or --shed applies, as 14:00-19:00. [default: always]"
    ),
)

comfort_weight = click.option(
    "--comfort-weight",
    type=float,
    metavar="WEIGHT",
    help="The share of the bill that 1 K of mean deviation is worth, to training, mpc and setback. "
    "[default: 0.3]",
)

policy = click.option("--policy", type=PATH, help="A policy from `train`. [default: the bundled one]")

quiet = click.option("--quiet", is_flag=True, help="Show no progress.")

output = combine(
    click.option("-d", "--output-directory", type=PATH, help="Where results go. [default: a new folder]"),
    click.option("--seed", type=click.IntRange(min=0), help="Seed of all random choices. [default: 0]"),
    quiet,
)

# All that sets up a controlled run.
contest = combine(case, cap, policy, comfort_weight, building, ray, output)
