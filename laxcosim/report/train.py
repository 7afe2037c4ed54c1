"""The files of `laxcosim train`, besides the policy."""

from pathlib import Path
from typing import Any

import pandas as pd

from laxcosim.report.page import BLUE, GREY, RED, figure, svg, write_report
from laxcosim.report.tables import write_csv

HEADER = ("On the validation days", "Cost", "ATD, K", "Score")


def training_rows(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    points = {"Starting policy": summary["start"], "Kept policy": summary["best"]}
    return [
        (name, f"{-p['saving']:+z.1%}", f"{p['added_atd_k']:+z.3f}", f"{p['score']:.4f}")
        for name, p in points.items()
    ]


def write_training(folder: Path, summary: dict[str, Any], curve: pd.DataFrame) -> None:
    write_csv(folder / "training.csv", curve)
    drawing, panels = figure(1, 3)
    lines = {"score": ("Score", 1), "saving": ("Cost saved, %", 100), "added_atd_k": ("ATD added, K", 1)}
    for axes, (key, (name, scale)) in zip(panels, lines.items(), strict=True):
        axes.axhline(scale * summary["start"][key], color=GREY, ls="--", label="Starting policy")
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
    )
