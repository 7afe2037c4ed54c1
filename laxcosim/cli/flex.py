from pathlib import Path
from typing import Any

import click

from laxcosim.cli import _options as shared


@click.command()
@shared.models
@click.option("--hours", type=int, help="The length of an event. [default: 4]")
@shared.combine(shared.case, shared.building, shared.output)
def command(models: tuple[Path, ...], **options: Any) -> None:
    """What can be shed, for how long, with what rebound."""
    from laxcosim.report.flex import HEADER, best_hours
    from laxcosim.report.tables import print_table
    from laxcosim.study.flex import flex

    result = flex(*models, save=True, **shared.given(options))
    shared.warn(result.warnings)
    click.echo(f"Report: {result.directory}/report.html")
    print_table(HEADER, best_hours(result.table))
