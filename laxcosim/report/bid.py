"""The files of `laxcosim flex --cap-hours`."""

from pathlib import Path
from typing import Any

import pandas as pd

from laxcosim.report.events import event_section
from laxcosim.report.page import write_report
from laxcosim.report.tables import amount, counted, kilowatts, write_csv
from laxcosim.report.units import METER_NAMES, Degrees

BID_HEADER = ("Bid tried, kW", "Events missed", "Least delivered, kW")


def bid_rows(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    return [
        (
            _kw(one["bid_kw"]),
            f"{one['events_missed']} of {len(summary['events'])}",
            amount(one["least_delivered_kw"]),
        )
        for one in summary["bids"]
    ]


def bid_verdict(summary: dict[str, Any]) -> dict[str, str]:
    """The headline, by topic."""
    options, events, firm_kw = summary["options"], summary["events"], summary["firm_kw"]
    held = f"{_kw(firm_kw)} kW can be shed" if firm_kw else "Nothing can be shed"
    topics = {
        "Firm bid": f"{held} on the {METER_NAMES[options['meter']]} through every demand window of "
        f"{counted(len(events), 'event')}, {options['cap_hours']}. "
        f"In nine events of ten, it is {_kw(summary['p90_kw'])} kW."
    }
    if firm_kw:
        felt = Degrees.of(summary).gap(max(event["worst_deviation_k"] for event in events), 1)
        topics["Comfort"] = f"In these events, zones in use lie up to {felt} from their preferred range."
        topics["Rebound"] = (
            f"In the two hours after an event, the load is up to {kilowatts(summary['rebound_kw'])} above "
            f"the baseline's, and {amount(abs(summary['rebound_kwh']))} kWh "
            f"{'more' if summary['rebound_kwh'] >= 0 else 'less'} is used on average."
        )
    return topics


def write_bid(folder: Path, summary: dict[str, Any], table: pd.DataFrame, series: pd.DataFrame) -> None:
    """`table` and `series` are the events and the steps of the run at the firm bid."""
    write_csv(folder / "flex.csv", table)
    write_csv(folder / "timeseries.csv", series)
    write_report(
        folder,
        "bid.html",
        summary,
        title=f"Firm bid of {summary['model']}",
        verdict=bid_verdict(summary),
        events=event_section(summary, series) if summary["firm_kw"] else None,
        header=BID_HEADER,
        rows=bid_rows(summary),
        bid=_kw(summary["firm_kw"]),
    )


def _kw(bid_kw: float) -> str:
    return f"{bid_kw:.10g}"
