"""The files of `laxcosim train`, besides the policy."""

from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from laxcosim.report.page import BLUE, GREY, ORANGE, RED, figure, legend_above, svg, time_axis, write_report
from laxcosim.report.tables import write_csv

HEADER = ("On the validation days", "Cost", "ATD, K", "Score")


def training_rows(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    points = {
        "Starting policy": summary["start"],
        "Kept policy": summary["best"],
        "Plain rule": summary["rule"],
    }
    return [
        (name, f"{-p['saving']:+z.1%}", f"{p['added_atd_k']:+z.3f}", f"{p['score']:.4f}")
        for name, p in points.items()
    ]


def write_training(folder: Path, summary: dict[str, Any], curve: pd.DataFrame, day: pd.DataFrame) -> None:
    write_csv(folder / "training.csv", curve)
    drawing, panels = figure(1, 3)
    lines = {"score": ("Score", 1), "saving": ("Cost saved, %", 100), "added_atd_k": ("ATD added, K", 1)}
    for axes, (key, (name, scale)) in zip(panels, lines.items(), strict=True):
        axes.axhline(scale * summary["start"][key], color=GREY, ls="--", label="Starting policy")
        axes.axhline(scale * summary["rule"][key], color=ORANGE, ls=":", label="Plain rule")
        axes.plot(curve["episodes"], scale * curve[key], "o-", color=BLUE, ms=4)
        axes.plot(
            summary["best"]["episodes"], scale * summary["best"][key], "*", color=RED, ms=13, label="Kept"
        )
        axes.set(xlabel="Episodes", ylabel=name)
    panels[0].legend(frameon=False)
    write_report(
        folder,
        "train.html",
        summary,
        title="Training",
        header=HEADER,
        rows=training_rows(summary),
        played=curve["episodes"].max(),
        curve=svg(drawing),
        day=_day(day),
    )


def _day(day: pd.DataFrame) -> Markup:
    drawing, (power, deviation, price) = figure(3, height=5.5, share_x=True, ratios=(3, 2, 1))
    runs = {
        "baseline": ("Thermostats", GREY),
        "before": ("Starting policy", ORANGE),
        "after": ("Kept policy", BLUE),
    }
    for key, (name, colour) in runs.items():
        power.step(day["time"], day[f"{key}_kw"], where="post", color=colour, label=name)
        deviation.step(day["time"], day[f"{key}_deviation_k"], where="post", color=colour)
    price.step(day["time"], day["price"], where="post", color=GREY)
    for axes, name in ((power, "Power, kW"), (deviation, "Deviation, K"), (price, "Price")):
        axes.set_ylabel(name)
    legend_above(power)
    time_axis(price)
    return svg(drawing)
