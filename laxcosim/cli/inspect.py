from pathlib import Path
from typing import Any

import click

from laxcosim.cli import _options as shared


@click.command()
@shared.models
@shared.combine(shared.period, shared.building, shared.ray, shared.quiet)
@click.option("--propose", is_flag=True, help="Propose a map for an FMU even if it has one.")
def command(models: tuple[Path, ...], propose: bool, **options: Any) -> None:
    """What can be controlled in a model or a fleet.

    For an FMU with no map, this prints a proposed one, ready to be saved.
    """
    from laxcosim.report.inspection import print_inspection
    from laxcosim.study.inspect import inspect, proposed_map

    if propose and len(models) > 1:
        raise click.UsageError("--propose takes one FMU.")
    if len(models) == 1 and (proposal := proposed_map(models[0], always=propose, **shared.given(options))):
        click.echo(proposal, nl=False)
        return
    found = inspect(*models, **shared.given(options))
    shared.warn(found.warnings)
    print_inspection(found.facts, found.zones, found.skipped)
