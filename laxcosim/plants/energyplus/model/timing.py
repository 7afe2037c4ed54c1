"""A model's timestep, time zone and run period."""

import calendar
from datetime import date

from laxcosim.core.clock import LEAP_DAY, Period
from laxcosim.errors import InputError
from laxcosim.inputs.weather import Weather
from laxcosim.plants.energyplus.model.objects import Entry, Model, same

# The year that EnergyPlus itself assumes: it starts on a Sunday and has no leap day.
DEFAULT_YEAR = 2017
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_STEPS_PER_HOUR = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)
_FINITE_DIFFERENCE_STEPS = 20
_DESIGN_WEEK_DAYS = 7
_MOST_YEARS = 100
_MIDSUMMER = (7, 21)
_WEATHER_RUN = "run_simulation_for_weather_file_run_periods"


def step_s(model: Model) -> int:
    """The zone timestep, after the corrections that the engine makes."""
    if any(one["override_mode"].lower().startswith("mode") for one in model["PerformancePrecisionTradeoffs"]):
        return 3600
    asked = next((int(one.number("number_of_timesteps_per_hour", 6)) for one in model["Timestep"]), 4)
    if any(same(one["algorithm"], "ConductionFiniteDifference") for one in model["HeatBalanceAlgorithm"]):
        asked = max(asked, _FINITE_DIFFERENCE_STEPS)
    return 3600 // min(_STEPS_PER_HOUR, key=lambda allowed: (abs(allowed - asked), -allowed))


def utc_offset_h(model: Model, weather: Weather) -> float:
    """The engine's clock is in the weather's time zone, unless the model insists on its own site."""
    kept = (site for site in model["Site:Location"] if same(site["keep_site_location_information"], "Yes"))
    return next((site.number("time_zone") for site in kept), weather.utc_offset_h)


def own_period(model: Model, weather: Weather) -> Period:
    """The first run period, in a year whose calendar matches it. With none, the design day's week."""
    if not model["RunPeriod"]:
        return _design_week(model)
    run = model["RunPeriod"][0]
    begin = (int(run.number("begin_month")), int(run.number("begin_day_of_month")))
    end = (int(run.number("end_month")), int(run.number("end_day_of_month")))
    try:
        year = int(run.number("begin_year")) or year_of(begin, run["day_of_week_for_start_day"])
        end_year = int(run.number("end_year")) or year + (end < begin)
        if end == LEAP_DAY and not calendar.isleap(end_year):
            end = (2, 28)
        start, last = date(year, *begin), date(end_year, *end)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{run} has an impossible date: {error}.\nMend its first and last day.") from None
    if last < start:
        raise InputError(f"{run} ends on {last}, before it starts on {start}.\nMend its years.")
    if last.year - start.year >= _MOST_YEARS or last.year == date.max.year:
        raise InputError(
            f"{run} runs from {start} to {last}, past the limit of {_MOST_YEARS} years.\nMend its years."
        )
    days = (last - start).days + 1
    if begin != LEAP_DAY:
        # Leap days that the weather lacks are not simulated.
        days = sum(day <= last for day in weather.days(Period(start, days)))
    return Period(start, days)


def year_of(day: tuple[int, int], weekday: str) -> int:
    """A year in which that month and day is that day of the week."""
    weekday = weekday.lower()
    years = [
        year for year in range(DEFAULT_YEAR, DEFAULT_YEAR - 28, -1) if (year % 4 == 0) == (day == LEAP_DAY)
    ]
    return next((year for year in years if _WEEKDAYS[date(year, *day).weekday()] == weekday), years[0])


def _design_week(model: Model) -> Period:
    days = sorted(
        model["SizingPeriod:DesignDay"], key=lambda day: -day.number("maximum_dry_bulb_temperature")
    )
    month, day = (days[0].number("month"), days[0].number("day_of_month")) if days else _MIDSUMMER
    # Late enough in the month, the week would run off the end of the weather's year.
    return Period(
        date(DEFAULT_YEAR, min(max(int(month), 1), 12), min(max(int(day), 1), 22)), _DESIGN_WEEK_DAYS
    )


def require_weather_run(model: Model, name: str) -> None:
    """For a model that runs as the user wrote it."""
    switches = (control[_WEATHER_RUN].lower() for control in model["SimulationControl"])
    if "no" in switches or not model["RunPeriod"]:
        raise InputError(
            f"As it is written, {name} simulates no days of its weather file.\n"
            "Give it a RunPeriod, and switch weather file run periods on in its SimulationControl."
        )


def reads_by_year(model: Model) -> bool:
    """Whether the engine looks for the run's own year in the weather file."""
    return any(same(run["treat_weather_as_actual"], "Yes") for run in model["RunPeriod"][:1])


def with_period(model: Model, period: Period, weather: Weather) -> Model:
    """A copy that simulates `period` on that year's calendar, with the model's own special days."""
    model = model.copy()
    start, last = period.start, weather.days(period)[-1]
    run: Entry = next(iter(model["RunPeriod"]), model.new("RunPeriod")).copy(
        begin_month=start.month,
        begin_day_of_month=start.day,
        begin_year=start.year,
        end_month=last.month,
        end_day_of_month=last.day,
        end_year=last.year,
        day_of_week_for_start_day=_WEEKDAYS[start.weekday()].title(),
    )
    run["name"] = run.name or "Run period"
    if reads_by_year(model) and not weather.holds(period):
        run["treat_weather_as_actual"] = "No"
    model["RunPeriod"] = [run]
    model["SimulationControl"] = [
        control.copy(**{_WEATHER_RUN: "Yes"}) for control in model["SimulationControl"]
    ]
    return model
