from pathlib import Path
from typing import Any

import click

from laxcosim.cli import _options as shared
from laxcosim.cli._tables import price_options


@click.command()
@shared.models
@click.option(
    "--controller",
    type=click.Choice(["thermostat", "setback", "llf", "mpc", "rl"]),
    help="[default: rl]",
)
@shared.combine(
    shared.case,
    shared.cap,
    shared.policy,
    shared.comfort_weight,
    shared.building,
    shared.output,
    price_options,
)
def command(models: tuple[Path, ...], **options: Any) -> None:
    """A baseline and a controlled run, with a report."""
    from laxcosim.report.tables import comparison_rows, print_table
    from laxcosim.study.run import run

    result = run(*models, save=True, **shared.given(options))
    shared.warn(result.warnings)
    click.echo(f"Report: {result.directory}/report.html")
    print_table(("", "Baseline", result.summary["controller"], "Change"), comparison_rows(result.summary))
