from pathlib import Path
from typing import Any

import click

from laxcosim.cli import _options as shared
from laxcosim.cli._tables import price_options


@click.command()
@shared.models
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
    """Every controller on the same case, with cost against comfort."""
    from laxcosim.report.compare import HEADER, controller_rows
    from laxcosim.report.tables import print_table
    from laxcosim.study.compare import compare

    result = compare(*models, save=True, **shared.given(options))
    shared.warn(result.warnings)
    click.echo(f"Report: {result.directory}/report.html")
    print_table(HEADER, controller_rows(result.summary))
