from pathlib import Path
from typing import Any

import click

from laxcosim.cli import _options as shared
from laxcosim.cli._tables import price_options


@click.command()
@shared.models
@click.option(
    "-w", "--weather", type=shared.PATH, multiple=True, help="EPW file. Repeat it to train on several."
)
@click.option(
    "--learner",
    type=click.Choice(["search", "ppo", "sac", "td3", "ddpg"]),
    help="All but search need the extra 'train'. [default: search]",
)
@click.option("--episodes", type=int, help="One-week episodes to train for. [default: 320]")
@click.option(
    "--policy",
    type=shared.PATH,
    help="The policy to start from, or 'random' for random weights. [default: the bundled one]",
)
@click.option(
    "--observation",
    type=click.Choice(["planner", "paper"]),
    help="With paper: the paper's state, action and reward. [default: the policy's own]",
)
@shared.combine(shared.comfort_weight, shared.case, shared.engine, shared.ray, shared.output, price_options)
def command(models: tuple[Path, ...], **options: Any) -> None:
    """Train a policy on these buildings.

    It trains and validates on weeks around --start and --days, and leaves those days for `run` to score.
    Repeat the command with the same -d to go on after a stop.
    """
    from laxcosim.report.train import HEADER, training_rows
    from laxcosim.study.train import train

    result = train(*models, **shared.given(options))
    click.echo(f"Policy: {result.policy}")
    shared.conclude(result, HEADER, training_rows(result.summary))
