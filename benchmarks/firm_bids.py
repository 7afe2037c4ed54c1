"""Finds each building's firm bid with `flex`, and holds it against what `run` delivers for it and for more.

Run from the checkout: python -m benchmarks.firm_bids [CASE_NUMBER...]
"""

import sys
from pathlib import Path
from typing import Any

import laxcosim
from laxcosim.plants.energyplus.engine import bundled_package

DATA, OWN = bundled_package() / "data", Path(__file__).parents[1] / "idf"
WEATHER = DATA / "weather/USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"
# The model, the Monday of its five days, and the events.
CASES = [
    (OWN / "heat_pump_home.idf", "2017-01-09", "weekdays 17:00-20:00"),
    (OWN / "ideal_loads.idf", "2017-07-10", "weekdays 14:00-17:00"),
    (DATA / "model/RefBldgSmallOfficeNew2004_Chicago.idf", "2017-07-10", "weekdays 16:00-19:00"),
    (DATA / "model/RefBldgStripMallNew2004_Chicago.idf", "2017-07-10", "weekdays 16:00-19:00"),
]


def least_share(model: Path, bid_kw: float, case: dict[str, Any]) -> float:
    """The share of a bid that the worst half-hour of any event got, from the time series alone."""
    series = laxcosim.run(model, controller="llf", shed=bid_kw, hard_band=True, **case).timeseries
    means = series.set_index("time")[["baseline_kw", "controlled_kw", "cap_kw"]].resample("30min").mean()
    return float((means["baseline_kw"] - means["controlled_kw"])[means["cap_kw"].notna()].min()) / bid_kw


def measure(model: Path, start: str, hours: str) -> dict[str, Any]:
    case = {"weather": WEATHER, "start": start, "days": 5, "cap_hours": hours, "quiet": True}
    found = laxcosim.flex(model, **case)
    firm_kw = found.summary["firm_kw"]
    row = {
        "model": model.stem,
        "runs": len(found.summary["bids"]),
        "load_kw": found.table["baseline_kw"].mean(),
    }
    row |= {key: found.summary[key] for key in ("firm_kw", "p90_kw", "rebound_kw")}
    row["worst_k"] = found.table["worst_deviation_k"].max()
    return row | {
        f"share_at_{times}": least_share(model, times * firm_kw, case) for times in (1, 1.3) if firm_kw
    }


if __name__ == "__main__":
    for case in [CASES[int(number)] for number in sys.argv[1:]] or CASES:
        row = measure(*case)
        print(row.pop("model"), *(f"{name}={value:.4g}" for name, value in row.items()), flush=True)
