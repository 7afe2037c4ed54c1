"""Options that several commands share. Their names are the keywords of the Python functions."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from laxcosim.study.setup.registry import CONTROLLERS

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


def once(*names: str, refuse: bool = False, **settings: Any) -> Decorator:
    """An option that takes one value. Of several, click alone would keep the last without a word."""

    def keep_last(context: click.Context, option: click.Parameter, values: tuple[Any, ...]) -> Any:
        if len(set(values)) > 1:
            cause = f"{names[-1]} is given {len(values)} times, and {context.info_name} takes one."
            if refuse:
                raise click.UsageError(f"{cause} Run the command once for each.")
            warn([f"{cause} The last, {values[-1]}, is used."])
        return values[-1] if values else None

    return click.option(*names, multiple=True, callback=keep_last, **settings)


class ControllerChoice(click.Choice):
    """A built-in controller's name, or FILE.py:NAME, which the options check."""

    def __init__(self) -> None:
        super().__init__(list(CONTROLLERS))

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value if ".py" in str(value).lower() else super().convert(value, param, ctx)

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return f"[{'|'.join(self.choices)}|FILE.py:NAME]"


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)


def conclude(
    result: Any, header: Sequence[str], rows: Iterable[Sequence[str]], verdict: dict[str, str] | None = None
) -> None:
    """Print a study's notes and warnings, where its report is, its main table, and its `verdict` by topic."""
    from laxcosim.report.tables import print_table

    notes = result.summary.get("notes", [])
    for note in notes:
        click.echo(f"Note: {note}", err=True)
    warn([one for one in result.warnings if one not in notes])
    click.echo(f"Report: {result.directory / 'report.html'}")
    print_table(header, rows)
    for topic, text in (verdict or {}).items():
        click.echo(f"{topic}: {text}")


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
    once("--map", type=PATH, help="An FMU's map. [default: MODEL.toml beside it]"),
    click.option(
        "--scenario",
        metavar="PERIOD,PRICES",
        help="A BOPTEST test case's period and prices, as peak_heat_day,highly_dynamic.",
    ),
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
    once(
        "-w",
        "--weather",
        refuse=True,
        type=PATH,
        help="EPW file. [default: beside the model, or near its site]",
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
        type=click.Choice(["hvac", "facility", "net"]),
        help="What the cap and the bill cover. net is what the building buys, after its own generation and "
        "storage. [default: hvac]",
    ),
    once("--rc", type=PATH, help="An rc.json from `calibrate`. [default: calibrate on the spot]"),
    click.option("--no-cache", is_flag=True, help="Use no cached calibration or baseline."),
)

case = combine(
    period,
    once("--tariff", type=PATH, help="TOML, URDB JSON or a price series. [default: an example]"),
    click.option(
        "--fuel-price", type=float, metavar="PRICE", help="Per kWh of fuel. [default: the tariff's]"
    ),
    zones,
    click.option(
        "--forecast-error",
        type=click.Choice(["none", "low", "medium", "high"]),
        help="Seeded error in the weather and occupancy that controllers foresee. [default: none]",
    ),
)

carbon = combine(
    once("--carbon", type=PATH, help="A table of times and carbon intensities, to report emissions."),
    click.option(
        "--carbon-price",
        type=float,
        metavar="PRICE",
        help="Per tonne of CO₂. Controllers add it to the prices; the bill does not.",
    ),
    click.option("--carbon-column", metavar="COLUMN", help="The column of the carbon series to use."),
    click.option("--carbon-unit", metavar="UNIT", help="Of that column, such as g/kWh or lb/MWh."),
    click.option(
        "--carbon-select",
        multiple=True,
        metavar="COLUMN=VALUE",
        help="Keep only these rows of the carbon series. Repeatable.",
    ),
)

cap = combine(
    once(
        "--cap",
        metavar="KW|PERCENT%|FILE",
        help="Limit in kW, as 85% of the baseline's peak, or as a table of times and cap_kw or shed_kw.",
    ),
    click.option("--shed", metavar="KW|PERCENT%", help="Limit this far below the baseline's load."),
    click.option(
        "--cap-hours",
        metavar="TIMES",
        help='When --cap or --shed applies, as 14:00-19:00 or "weekdays jun-sep 16:00-19:00". '
        "[default: always]",
    ),
    click.option("--hard-band", is_flag=True, help="Miss the cap rather than let a zone leave its band."),
)

comfort_weight = click.option(
    "--comfort-weight",
    type=float,
    metavar="WEIGHT",
    help="The share of the bill that 1 K of mean deviation is worth, to training, mpc and setback. "
    "[default: 0.3]",
)

policy = once("--policy", type=PATH, help="A policy from `train`. [default: the bundled one]")

fahrenheit = click.option("--fahrenheit", is_flag=True, help="Show temperatures in °F. Files stay in °C.")

quiet = click.option("--quiet", is_flag=True, help="Show no progress.")

output = combine(
    click.option("-d", "--output-directory", type=PATH, help="Where results go. [default: a new folder]"),
    click.option("--seed", type=click.IntRange(min=0), help="Seed of all random choices. [default: 0]"),
    quiet,
)

# All that sets up a controlled run.
contest = combine(case, cap, carbon, policy, comfort_weight, building, ray, output)
