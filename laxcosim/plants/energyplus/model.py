"""Reads a user's model, and writes the private copy that the engine runs."""

import re
from datetime import date
from pathlib import Path
from typing import Any

import idfkit

from laxcosim.core.clock import Period
from laxcosim.errors import InputError
from laxcosim.inputs.text import read_text
from laxcosim.plants.scratch import Scratch

Document = Any

# The year that EnergyPlus itself assumes: it starts on a Sunday and has no leap day.
DEFAULT_YEAR = 2017
_DEFAULT_STEPS_PER_HOUR = 4
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def read_model(path: Path) -> Document:
    text = read_text(path, what="model")
    if not re.sub(r"!.*", "", text).rstrip().endswith(";"):
        raise InputError(
            f"The model {path} is cut off: its last object has no closing semicolon.\n"
            "Save or copy the file again."
        )
    scratch = Scratch()
    copy = scratch.path / "in.idf"
    copy.write_text(text, encoding="latin-1", errors="replace")
    try:
        return idfkit.load_idf(str(copy), strict_parsing=False, strict=False)
    except idfkit.IdfKitError as error:
        raise InputError(f"The model {path} can't be read: {error}") from None
    finally:
        scratch.close()


def step_s(document: Document) -> int:
    steps = [one.number_of_timesteps_per_hour for one in document["Timestep"]]
    return 3600 // int(steps[0] or 6 if steps else _DEFAULT_STEPS_PER_HOUR)


def own_period(document: Document) -> Period:
    """The first run period, in a year whose calendar matches it."""
    for run in document["RunPeriod"]:
        begin = (int(run.begin_month), int(run.begin_day_of_month))
        end = (int(run.end_month), int(run.end_day_of_month))
        year = int(run.begin_year or _year_of(begin, str(run.day_of_week_for_start_day or "").lower()))
        start = date(year, *begin)
        return Period(start, (date(int(run.end_year or year + (end < begin)), *end) - start).days + 1)
    raise InputError("The model has no RunPeriod.\nName the days with --start and --days.")


def _year_of(day: tuple[int, int], weekday: str) -> int:
    years = (year for year in range(DEFAULT_YEAR, DEFAULT_YEAR - 28, -1) if year % 4)
    return next((year for year in years if _WEEKDAYS[date(year, *day).weekday()] == weekday), DEFAULT_YEAR)


def for_run(document: Document, period: Period, *, keep_outputs: bool) -> Document:
    """A copy that simulates `period` on that year's calendar, with the model's own special days."""
    copy = document.copy()
    runs = list(copy["RunPeriod"])
    for extra in runs[1:]:
        copy.removeidfobject(extra)
    days = {
        "begin_month": period.start.month,
        "begin_day_of_month": period.start.day,
        "begin_year": period.start.year,
        "end_month": period.last.month,
        "end_day_of_month": period.last.day,
        "end_year": period.last.year,
        "day_of_week_for_start_day": _WEEKDAYS[period.start.weekday()].title(),
    }
    run = runs[0] if runs else copy.add("RunPeriod", "Run period", **days)
    for name, value in days.items():
        setattr(run, name, value)
    for control in copy["SimulationControl"]:
        control.run_simulation_for_weather_file_run_periods = "Yes"
    if not keep_outputs:
        for kind in [kind for kind in copy if kind.startswith(("Output:", "OutputControl:Table"))]:
            if kind != "Output:Diagnostics":
                for output in list(copy[kind]):
                    copy.removeidfobject(output)
    return copy
