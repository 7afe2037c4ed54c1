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
@shared.once("--tariff", type=shared.PATH, help="With --cap-hours, it sets the demand window.")
@shared.combine(shared.period, shared.zones, shared.building, shared.ray, shared.fahrenheit, shared.output)
def command(models: tuple[Path, ...], **options: Any) -> None:
    """What can be shed, for how long, with what rebound."""
    from laxcosim.report.bid import BID_HEADER, bid_rows, bid_verdict
    from laxcosim.report.flex import best_hours
    from laxcosim.study.flex import flex

    result = flex(*models, save=True, **shared.given(options))
    if "firm_kw" in result.summary:
        shared.conclude(result, BID_HEADER, bid_rows(result.summary), bid_verdict(result.summary))
    else:
        shared.conclude(result, *best_hours(result.summary, result.table))
