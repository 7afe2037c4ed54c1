"""A test case's scenario: a named period, and one of its three prices of electricity."""

import re
from typing import NamedTuple

from laxcosim.core.billing import Rates
from laxcosim.core.clock import DAY_S, Period, Timeline
from laxcosim.errors import InputError, suggest
from laxcosim.inputs.tariffs.base import Tariff
from laxcosim.plants.boptest.case import (
    ELECTRICITY_PRICES,
    FUELS,
    PERIOD_DAYS,
    PRICE,
    BoptestCase,
    seconds_into_year,
)


class Scenario(NamedTuple):
    """The defaults are BOPTEST's."""

    time_period: str | None = None
    electricity_price: str = "constant"

    def __str__(self) -> str:
        return ",".join(filter(None, self))


def parse_scenario(*texts: str | None) -> Scenario:
    """From texts such as "peak_heat_day,highly_dynamic". What a later one names outranks the earlier."""
    scenario = Scenario()
    for text in filter(None, texts):
        if not isinstance(text, str):
            raise InputError(f'{text!r} is not a scenario.\nWrite it as "peak_heat_day,highly_dynamic".')
        names = re.findall(r"[^\s,;]+", text.lower().replace("-", "_"))
        prices = [name for name in names if name in ELECTRICITY_PRICES]
        periods = [name for name in names if name not in ELECTRICITY_PRICES]
        if len(prices) > 1 or len(periods) > 1:
            raise InputError(
                f"The scenario {text!r} names more than a period and a price."
                f"{''.join(suggest(name, ELECTRICITY_PRICES) for name in periods)}\n"
                f"Give a period, one of {', '.join(ELECTRICITY_PRICES)}, or both, as peak_heat_day,dynamic."
            )
        scenario = Scenario(
            periods[0] if periods else scenario.time_period,
            prices[0] if prices else scenario.electricity_price,
        )
    return scenario


def named_period(case: BoptestCase, name: str) -> Period:
    """The days of one of the test case's named periods."""
    if name not in case.days:
        periods = f"Its periods are {', '.join(case.days)}" if case.days else "It has no days.json"
        raise InputError(
            f"The test case {case.name} has no period {name!r}."
            f"{suggest(name, [*case.days, *ELECTRICITY_PRICES])}\n"
            f"{periods}, and its prices are {', '.join(ELECTRICITY_PRICES)}."
        )
    return case.period_from((case.days[name] - PERIOD_DAYS // 2) * DAY_S)


class ScenarioTariff(Tariff):
    """A test case's own prices. It has no demand charge, and does not name its currency."""

    currency = ""

    def __init__(self, case: BoptestCase, electricity_price: str) -> None:
        self.name = f"{case.name}, {electricity_price.replace('_', ' ')} prices"
        self._electricity = case.columns[ELECTRICITY_PRICES[electricity_price]]
        burnt = [fuel for fuel in FUELS if fuel in case.signals] or FUELS
        self._fuel = next((case.columns[PRICE + one] for one in burnt if PRICE + one in case.columns), None)

    def rates(self, timeline: Timeline) -> Rates:
        steps = seconds_into_year(timeline.period.start), timeline.step_s, timeline.steps
        fuel_price = float(self._fuel.means(*steps).mean()) if self._fuel else 0.0
        return Rates(self._electricity.means(*steps), timeline.step_s, fuel_price)


def scenario_tariff(case: BoptestCase, scenario: Scenario) -> Tariff | None:
    """None for a test case with no prices."""
    column = ELECTRICITY_PRICES[scenario.electricity_price]
    if column in case.columns:
        return ScenarioTariff(case, scenario.electricity_price)
    if scenario.electricity_price == Scenario().electricity_price:
        return None
    raise InputError(
        f"The test case {case.name} has no {scenario.electricity_price} prices.\n"
        f"Add the file with the column {column} to its data, or choose other prices."
    )
