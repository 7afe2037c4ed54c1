from pathlib import Path
from typing import Any

import click

from laxcosim.cli import _options as shared
from laxcosim.cli._tables import price_options


@click.command()
@shared.models
@click.option(
    "--controller",
    multiple=True,
    type=shared.ControllerChoice(),
    help="One to compare with thermostat and setback. Repeatable. [default: all but hindsight]",
)
@click.option(
    "--policy",
    multiple=True,
    type=shared.PATH,
    help="A policy from `train`. Repeatable. [default: the bundled one]",
)
@shared.combine(shared.case, shared.cap, shared.carbon, shared.comfort_weight)
@shared.combine(shared.building, shared.ray, shared.output, shared.fahrenheit, price_options)
def command(models: tuple[Path, ...], **options: Any) -> None:
    """Several controllers on the same case, with cost against comfort."""
    from laxcosim.report.compare import controller_header, controller_rows, descriptions
    from laxcosim.study.compare import compare

    result = compare(*models, save=True, **shared.given(options))
    summary = result.summary
    shared.conclude(result, controller_header(summary), controller_rows(summary), descriptions(summary))
    click.echo(f"\n{result.verdict}")
