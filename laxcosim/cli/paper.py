from typing import Any

import click

from laxcosim.cli import _options as shared


@click.command()
@click.option(
    "--data",
    type=shared.PATH,
    multiple=True,
    help="The joined table, or Kaggle's two files (give it twice) or their folder. [default: generated data]",
)
@click.option(
    "--scenario", type=shared.PATH, help="City, buildings and cases, as JSON. [default: the paper's]"
)
@click.option("--seeds", type=int, help="How many seeds, counted from --seed. [default: 3]")
@click.option(
    "--effort", type=float, help="Scales every learner's steps; 0.1 gives a quick look. [default: 1]"
)
@click.option(
    "--workers", type=click.IntRange(1, 61), help="Processes that train. [default: the cores, up to 4]"
)
@shared.output
def command(**options: Any) -> None:
    """The paper's experiments, beside our version of its policy.

    Run it again with the same -d to resume, or to add seeds.
    """
    from laxcosim.paper.report import economy_sentence, result_rows
    from laxcosim.paper.study import paper
    from laxcosim.report.tables import print_table

    result = paper(**shared.given(options))
    summary = result.summary
    shared.warn(summary["warnings"])
    click.echo(f"Report: {result.directory}/report.html")
    click.echo(f"ATD in K / TEC on {summary['data']}; mean of {summary['options']['seeds']} seed(s):")
    print_table(("Method", *(case["start"] for case in summary["cases"])), result_rows(summary["cases"]))
    click.echo(economy_sentence(summary))
