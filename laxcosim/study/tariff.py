"""Lists a tariff's prices as they were understood."""

from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from laxcosim.core.clock import Period
from laxcosim.inputs.tariff import read_tariff
from laxcosim.study.setup.options import Options, user_path


def list_prices(file: Path | str, **keywords: Any) -> pd.DataFrame:
    """`time` and `price_per_kwh` for the local days asked for: by default a series' own, else a week."""
    options = Options.parse(keywords)
    tariff = read_tariff(user_path(file), options.table)
    period = options.period(tariff.own_period or Period(date.today(), 7))
    prices, warnings = tariff.listing(period)
    summary = f"{tariff.name}: {len(prices)} prices in {tariff.currency or 'its currency'} per kWh, {period}"
    for line in (summary, *(f"  {note}" for note in tariff.notes), *(f"Warning: {w}" for w in warnings)):
        options.progress.note(line)
    return pd.DataFrame(
        {"time": [start.isoformat() for start in prices.index], "price_per_kwh": prices.to_numpy()}
    )
