"""The monthly bills of a baseline and a controlled run."""

from typing import Any

import pandas as pd

from laxcosim.control.prices import GridSignals
from laxcosim.control.scoring import Outcome
from laxcosim.core.charges import months
from laxcosim.core.statement import Load, monthly_bills, totals


class Bills:
    """`table` holds the rows of bills.csv, and `summary` their totals beside the whole building's."""

    def __init__(self, grid: GridSignals, meter: str, usual: Outcome, controlled: Outcome) -> None:
        billed, rows = list(months(grid.timeline)), []
        self.summary: dict[str, Any] = {"bill": {}, "whole_building_bill": {}}
        for run, outcome in (("baseline", usual), ("controlled", controlled)):
            whole = monthly_bills(grid.rates, billed, outcome.whole_load)
            metered = Load(outcome.metered_kw, outcome.fuel_kw)
            own = whole if meter == "net" else monthly_bills(grid.rates, billed, metered)
            self.summary["bill"][run], self.summary["whole_building_bill"][run] = totals(own), totals(whole)
            rows += [{"month": bill.month, "run": run} | bill._asdict() for bill in own]
        self.table = pd.DataFrame(rows)

    @property
    def exported_kwh(self) -> float:
        """Of the controlled run."""
        return float(self.table["exported_kwh"][self.table["run"] == "controlled"].sum())
