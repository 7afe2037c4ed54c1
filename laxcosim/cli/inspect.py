from pathlib import Path
from typing import Any

import click

from laxcosim.cli import _options as shared


@click.command()
@click.argument("model", type=shared.PATH)
@shared.combine(shared.period, shared.building, shared.quiet)
def command(model: Path, **options: Any) -> None:
    """What was found in a model, and what can be controlled."""
    from laxcosim.report.inspection import print_inspection
    from laxcosim.study.inspect import inspect

    found = inspect(model, **shared.given(options))
    shared.warn(found.warnings)
    print_inspection(found.facts, found.zones, found.skipped)
