from pathlib import Path
from typing import Any

import click

from laxcosim.cli import _options as shared
from laxcosim.cli._tables import price_options


@click.command()
@shared.models
@shared.combine(shared.contest, price_options)
def command(models: tuple[Path, ...], **options: Any) -> None:
    """Every controller on the same case, with cost against comfort."""
    from laxcosim.report.compare import controller_header, controller_rows
    from laxcosim.study.compare import compare

    result = compare(*models, save=True, **shared.given(options))
    shared.conclude(result, controller_header(result.summary), controller_rows(result.summary))
