"""The rows of timeseries.csv."""

import numpy as np
import pandas as pd

from laxcosim.control.case import Case
from laxcosim.control.scoring import Run


def timeseries(case: Case, record: Run) -> pd.DataFrame:
    grid, usual, outcome = case.grid, case.usual, record.outcome
    cap_kw = np.inf if grid.cap_kw is None else grid.cap_kw
    columns = {
        "time": grid.timeline.instants,
        "price": grid.rates.billed_price,
        "baseline_kw": usual.metered_kw,
        "controlled_kw": outcome.metered_kw,
        "budget_kw": np.where(np.isinf(record.budget_kw), np.nan, np.maximum(record.budget_kw, 0.0)),
        "cap_kw": np.where(np.isinf(cap_kw), np.nan, cap_kw),
        "baseline_fuel_kw": usual.fuel_kw,
        "controlled_fuel_kw": outcome.fuel_kw,
        "baseline_deviation_k": usual.deviation_k,
        "controlled_deviation_k": outcome.deviation_k,
        "outdoor_c": case.outdoor_c,
        "wall_clock": grid.timeline.wall,
        "baseline_occupied_worst_k": usual.occupied_worst_k,
        "controlled_occupied_worst_k": outcome.occupied_worst_k,
    }
    if np.any(usual.exported_kw) or np.any(outcome.exported_kw):
        columns |= {"baseline_exported_kw": usual.exported_kw, "controlled_exported_kw": outcome.exported_kw}
    if grid.rates.carbon_kg_per_kwh is not None:
        columns["carbon_kg_per_kwh"] = grid.rates.carbon_kg_per_kwh
    return pd.DataFrame(columns)
