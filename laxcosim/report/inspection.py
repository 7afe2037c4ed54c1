"""What `laxcosim inspect` prints."""

import math

import pandas as pd

from laxcosim.report.tables import amount, print_table


def print_inspection(facts: dict[str, str], zones: pd.DataFrame, skipped: dict[str, str]) -> None:
    for name, fact in facts.items():
        print(f"{name[0].upper()}{name[1:]}: {fact}".replace(" \n", "\n"))
    rows = [
        (
            f"{row.member}: {row.zone}" if "member" in zones else row.zone,
            amount(row.weight),
            _span(row.heating_low_c, row.heating_high_c),
            _span(row.cooling_low_c, row.cooling_high_c),
        )
        for row in zones.itertuples()
    ]
    # A fleet lists one of each count of like buildings, and only some of a population.
    heading = "Controlled zones" if "member" in zones else f"Controlled zones: {len(rows)}"
    print_table((heading, "Area × multipliers", "Heating, °C", "Cooling, °C"), rows)
    if skipped:
        print_table(("Left alone", "Reason"), skipped.items(), text_columns=2)


def _span(low_c: float, high_c: float) -> str:
    if math.isnan(low_c):
        return "none"
    return f"{low_c:.1f}" if high_c - low_c < 0.05 else f"{low_c:.1f} to {high_c:.1f}"
