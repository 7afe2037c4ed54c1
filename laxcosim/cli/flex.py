from pathlib import Path
from typing import Any

import click

from laxcosim.cli import _options as shared


@click.command()
@shared.models
@click.option("--hours", type=int, help="The length of an event. [default: 4]")
@click.option(
    "--cap-hours",
    metavar="TIMES",
    help='The events to find a firm bid for, as "weekdays 16:00-19:00". [default: try every hour]',
)
# Taken, with a warning, so that the flags of a run can be reused.
@click.option("--tariff", type=shared.PATH, hidden=True)
@shared.combine(shared.period, shared.zones, shared.building, shared.ray, shared.fahrenheit, shared.output)
def command(models: tuple[Path, ...], **options: Any) -> None:
    """What can be shed, for how long, with what rebound."""
    from laxcosim.report.flex import HEADER, best_hours
    from laxcosim.study.flex import flex

    result = flex(*models, save=True, **shared.given(options))
    shared.conclude(result, HEADER, best_hours(result.table))
