"""Options that say how to read a table. Their names are the fields of `TableOptions`."""

import click

from laxcosim.cli._options import combine
from laxcosim.inputs.table.options import CHOICES

_any_table = combine(
    click.option("--time", metavar="COLUMN", help="A table's time column, or DATE,TIME for two."),
    click.option("--timezone", metavar="ZONE", help="Of a table's local times, such as Europe/Oslo."),
    click.option(
        "--date-order",
        type=click.Choice(CHOICES["date_order"], case_sensitive=False),
        help="How to read a date such as 01/02/2024.",
    ),
    click.option(
        "--stamps",
        type=click.Choice(CHOICES["stamps"], case_sensitive=False),
        help="Whether a row's time is the start or the end of its interval.",
    ),
    click.option("--decimal", type=click.Choice(CHOICES["decimal"]), help="A table's decimal mark."),
    click.option("--select", multiple=True, metavar="COLUMN=VALUE", help="Keep only these rows. Repeatable."),
)

price_options = combine(
    click.option("--price-column", metavar="COLUMN", help="The column of a price series to use."),
    click.option("--price-unit", metavar="UNIT", help="Of that column, such as EUR/MWh or p/kWh."),
    _any_table,
)

trace_options = combine(
    click.option("--indoor", metavar="COLUMN", help="Indoor temperature; several zones with commas between."),
    click.option("--outdoor", metavar="COLUMN", help="Outdoor temperature."),
    click.option("--power", metavar="COLUMN", help="Heat given to each zone; join columns to add with +."),
    click.option("--solar", metavar="COLUMN", help="Solar irradiance, or `none` to leave it out."),
    click.option(
        "--gain",
        multiple=True,
        metavar="COLUMN",
        help="Measured plug or lighting load, or occupancy. Repeatable.",
    ),
    click.option(
        "--setpoint", multiple=True, metavar="COLUMN", help="A thermostat's setpoint, or `none`. Repeatable."
    ),
    click.option(
        "--power-unit", metavar="UNIT", help="W, kW, Wh or kWh per row, Btu/h, or run time: s, min, %."
    ),
    click.option(
        "--rated-kw",
        type=click.FloatRange(min=0, min_open=True),
        help="The equipment's output, which turns run time into power.",
    ),
    click.option("--cooling", is_flag=True, help="The power is cooling."),
    click.option("--temperature-unit", metavar="UNIT", help="C, F or K."),
    click.option("--time-unit", metavar="UNIT", help="Of elapsed time: s, min, h or d."),
    click.option(
        "--holdout",
        type=click.IntRange(min=1),
        metavar="ROWS",
        help="The last rows, kept out of the fit to test it. [default: a fifth]",
    ),
    _any_table,
)
