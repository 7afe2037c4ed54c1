from pathlib import Path
from typing import Any

import click

from laxcosim.cli import _options as shared


@click.command()
@click.argument("model", type=shared.PATH)
@shared.combine(shared.period, shared.building, shared.quiet)
@click.option("--propose", is_flag=True, help="Propose a map for an FMU even if it has one.")
def command(model: Path, propose: bool, **options: Any) -> None:
    """What was found in a model, and what can be controlled.

    For an FMU with no map, this prints a proposed one, ready to be saved.
    """
    from laxcosim.report.inspection import print_inspection
    from laxcosim.study.inspect import inspect, proposed_map

    if proposal := proposed_map(model, always=propose, **shared.given(options)):
        click.echo(proposal, nl=False)
        return
    found = inspect(model, **shared.given(options))
    shared.warn(found.warnings)
    print_inspection(found.facts, found.zones, found.skipped)
