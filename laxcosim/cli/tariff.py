from pathlib import Path
from typing import Any

import click

from laxcosim.cli._options import PATH, given
from laxcosim.cli._tables import price_options


@click.command()
@click.argument("file", type=PATH)
@click.option(
    "--start", metavar="DATE", help="First local day: YYYY-MM-DD or MM-DD. [default: the file's, or today]"
)
@click.option("--days", type=int, help="Number of days. [default: all of a series, or 7]")
@price_options
@click.option("--quiet", is_flag=True, help="Don't say how the file was understood.")
def command(file: Path, **options: Any) -> None:
    """Print the prices in FILE as understood, as CSV.

    FILE is a TOML tariff, a URDB record or a table of prices.
    """
    from laxcosim.study.tariff import list_prices

    # Fifteen digits keep all that a file gives, without the noise of binary fractions.
    click.echo(
        list_prices(file, **given(options)).to_csv(index=False, float_format="%.15g", lineterminator="\n"),
        nl=False,
    )
