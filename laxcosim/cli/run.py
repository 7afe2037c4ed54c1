from pathlib import Path
from typing import Any

import click

from laxcosim.cli import _options as shared
from laxcosim.cli._tables import price_options


@click.command()
@shared.models
@shared.once(
    "--controller",
    type=shared.ControllerChoice(),
    help="rl is a trained policy, llf only holds the cap, and the rest are yardsticks. [default: rl]",
)
@shared.combine(shared.contest, shared.fahrenheit, price_options)
def command(models: tuple[Path, ...], **options: Any) -> None:
    """A baseline and a controlled run, with a report.

    MODEL is an IDF, an epJSON, an FMU or an rc.json. Several, or a fleet's TOML, run as one fleet.
    """
    from laxcosim.report.tables import comparison_rows
    from laxcosim.study.run import run

    result = run(*models, save=True, **shared.given(options))
    # Only now, so that `run` can load the report's libraries while its engines warm up.
    from laxcosim.report.verdict import verdict

    header = ("", "Baseline", result.summary["controller"], "Change")
    shared.conclude(result, header, comparison_rows(result.summary), verdict(result.summary))
