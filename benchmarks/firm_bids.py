"""Finds each building's firm bid with `flex`, and holds it against what `run` delivers for it and for more.

Run from the checkout: python -m benchmarks.firm_bids [CASE_NUMBER...]
"""

import sys
from typing import Any

import pandas as pd

import laxcosim
from laxcosim.plants.energyplus.engine import bundled_package

WEATHER = "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"
# The model, the first of its 12 days, and the events.
CASES = [
    ("RefBldgSmallOfficeNew2004_Chicago", "2017-07-10", "weekdays 16:00-19:00"),
    ("RefBldgStripMallNew2004_Chicago", "2017-07-10", "weekdays 16:00-19:00"),
    ("RefBldgMediumOfficeNew2004_Chicago", "2017-01-09", "weekdays 07:00-10:00"),
]


def least_share(model: Any, bid_kw: float, case: dict[str, Any]) -> float:
    """The share of a bid that the worst half-hour of any event got, from the time series alone."""
    series = laxcosim.run(model, controller="llf", shed=bid_kw, hard_band=True, **case).timeseries
    means = series.set_index("time")[["baseline_kw", "controlled_kw", "cap_kw"]].resample("30min").mean()
    return float((means["baseline_kw"] - means["controlled_kw"])[means["cap_kw"].notna()].min()) / bid_kw


def measure(name: str, start: str, hours: str) -> dict[str, Any]:
    data = bundled_package() / "data"
    model = data / "model" / f"{name}.idf"
    case = {"weather": data / "weather" / WEATHER, "start": start, "days": 12, "cap_hours": hours, "quiet": True}
    found = laxcosim.flex(model, **case)
    firm_kw = found.summary["firm_kw"]
    row = {"model": name, "runs": len(found.summary["bids"]), "load_kw": found.table["baseline_kw"].mean()}
    row |= {key: found.summary[key] for key in ("firm_kw", "p90_kw", "rebound_kw")}
    row["worst_k"] = found.table["worst_deviation_k"].max()
    return row | {f"share_at_{times}": least_share(model, times * firm_kw, case) for times in (1, 1.3) if firm_kw}


if __name__ == "__main__":
    chosen = [CASES[int(number)] for number in sys.argv[1:]] or CASES
    print(pd.DataFrame([measure(*case) for case in chosen]).round(3).to_string(index=False))
