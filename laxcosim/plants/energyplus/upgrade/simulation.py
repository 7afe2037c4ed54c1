"""Upgrades of run periods, EMS programs, plugins and output settings."""

import re

from laxcosim.plants.energyplus.model.timing import year_of
from laxcosim.plants.energyplus.upgrade.step import Step

# An argument of an Erl function: a name, a number, or anything in brackets.
_ARGUMENT = r"(?:\s+-?[\w.]+(?:(?<=\d[eE])[+-]\d+)?|\s*\((?:[^()]|\([^()]*\))*\))"
_SPECIFIC_HEAT = "@CpAirFnWTdb"


def repeated_periods(step: Step) -> None:
    """A count of repeats became an end year."""
    for period in step.model["RunPeriod"]:
        count = step.take_number(period, "number_of_times_runperiod_to_be_repeated", 1)
        if count > 1:
            begin = int(period.number("begin_month")), int(period.number("begin_day_of_month"))
            weekday = period["day_of_week_for_start_day"] or "Sunday"
            try:
                period["begin_year"] = int(period.number("begin_year")) or year_of(begin, weekday)
            except (ValueError, OverflowError):
                step.faults.append(f"{period} begins on an impossible day")
            period["end_year"] = int(period.number("begin_year") + count)
            step.note(period, "repeats became an end year")


def period_names(step: Step) -> None:
    for period in step.model["RunPeriod"]:
        period["name"] = period.name or step.model.fresh_name("Run period")


def specific_heat_calls(step: Step) -> None:
    """Erl's function for the specific heat of air lost its second argument, the temperature."""
    for program in (
        step.model["EnergyManagementSystem:Program"] + step.model["EnergyManagementSystem:Subroutine"]
    ):
        call = f"{_SPECIFIC_HEAT}({_ARGUMENT}){_ARGUMENT}"
        lines = [re.sub(call, r"@CpAirFnW\1", line, flags=re.I) for line in program.values]
        if lines != program.values:
            program.values = lines
            step.note(program, f"{_SPECIFIC_HEAT} became @CpAirFnW")
        if any(_SPECIFIC_HEAT.lower() in line.lower() for line in lines):
            step.faults.append(f"{program} calls {_SPECIFIC_HEAT} with arguments that can't be told apart")


def first_plugins(step: Step) -> None:
    for plugin in step.model["PythonPlugin:Instance"]:
        step.faults.append(f"{plugin} is written for the first plugin API, whose calls take no `state`")


def diagnostics(step: Step) -> None:
    """A model may now have only one of each."""
    model = step.model
    if len(several := model["Output:Diagnostics"]) > 1:
        keys = [key for entry in several for key in entry.values if key]
        model["Output:Diagnostics"] = [model.new("Output:Diagnostics", *keys)]
        step.note(several[0], "merged")
    for debugging in model["Output:DebuggingData"][:1]:
        switches = ["Yes" if re.fullmatch(r"1(\.\d*)?", value) else "No" for value in debugging.values]
        model["Output:DebuggingData"] = [model.new(debugging.kind, *switches)]
        step.note(debugging, "numbers became Yes and No")


def space_sizing_file(step: Step) -> None:
    for files in step.model["OutputControl:Files"]:
        files["output_space_sizing"] = files["output_zone_sizing"]
