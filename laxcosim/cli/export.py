from pathlib import Path
from typing import Any

import click

from laxcosim.cli import _options as shared
from laxcosim.cli._tables import price_options


@click.command()
@shared.models
@shared.once("--controller", type=shared.ControllerChoice(), help="rl and llf can be exported. [default: rl]")
@shared.combine(shared.contest, shared.fahrenheit, price_options)
def command(models: tuple[Path, ...], **options: Any) -> None:
    """Write a controller that runs without laxcosim's engines.

    controller.json is for `serve` and load_controller. An EnergyPlus model also gets an IDF with a Python
    plugin, which the plain energyplus program runs in closed loop under any weather.
    """
    from laxcosim.study.export import export

    result = export(*models, **shared.given(options))
    shared.warn(result.warnings)
    click.echo(f"Controller: {result.controller_file}")
    if result.model_file:
        click.echo(f'Run it with: energyplus -w WEATHER.epw -r "{result.model_file}"')
