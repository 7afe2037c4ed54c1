from pathlib import Path
from typing import Any

import click

from laxcosim.cli import _options as shared
from laxcosim.cli._tables import trace_options


@click.command()
@click.argument("source", type=shared.PATH, nargs=-1, required=True)
@shared.combine(trace_options, shared.period, shared.building, shared.output)
@click.option("--no-cache", is_flag=True, help="Calibrate a model afresh.")
def command(source: tuple[Path, ...], **options: Any) -> None:
    """Fit RC models to a trace or a model, and write rc.json.

    SOURCE is a table of measurements, an EnergyPlus output (.csv or .sql), or a model. Several tables are
    joined by time. A model is excited on days beside those of --start and --days. For a trace, --cop is the
    heat per unit of electricity (default 1).
    """
    from laxcosim.report.calibration import VALUE_HEADER, ZONE_HEADER, value_rows, zone_rows
    from laxcosim.report.tables import print_table
    from laxcosim.study.calibrate import fit_rc

    result = fit_rc(source, save=True, **shared.given(options))
    shared.warn(result.warnings)
    click.echo(f"Model: {result.directory}/rc.json\nReport: {result.directory}/report.html")
    if len(result.zones) == 1:
        print_table(VALUE_HEADER, value_rows(result.intervals), text_columns=2)
    rows = zone_rows(result.zones)
    print_table(ZONE_HEADER, rows, text_columns=2)
    if any(cell.endswith("?") for row in rows for cell in row[1:]):
        click.echo("A question mark stands for a value that is poorly determined.")
