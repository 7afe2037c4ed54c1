"""Turns a study's tariff, cap and calendar into the forms that an exported controller keeps."""

import re
from dataclasses import replace

import numpy as np

from laxcosim.control.building_case import BuildingCase
from laxcosim.core.arrays import Floats
from laxcosim.core.clock import Period, Timeline, YearlyDay
from laxcosim.errors import InputError
from laxcosim.inputs.caps import CapSeries, read_caps
from laxcosim.inputs.carbon import read_carbon
from laxcosim.inputs.daylight_saving import parse_daylight_saving
from laxcosim.inputs.recurring import parse_recurring, recurring_mask
from laxcosim.inputs.series import Series
from laxcosim.inputs.tariffs.periods import PeriodTariff
from laxcosim.inputs.tariffs.series import PriceSeries
from laxcosim.inputs.tariffs.urdb import UrdbTariff
from laxcosim.live.stored.calendar import Calendar, Holiday
from laxcosim.live.stored.prices import Dated, Prices, demand_charges, weekly_table
from laxcosim.live.stored.profiles import Profiles
from laxcosim.plants.energyplus.building import EnergyPlusBuilding
from laxcosim.plants.energyplus.model.objects import same
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.options import Options


def read_stored_caps(options: Options) -> CapSeries | None:
    """The table of caps, if there is one. Refuses a limit that is measured from a baseline."""
    series = read_caps(options.cap_file, options.table) if options.cap_file else None
    if options.shed is not None or (series and series.sheds):
        raise InputError(
            "A shed is measured from a baseline, which an exported controller does not have.\n"
            "Give --cap in kW, or send cap_kw in the forecast when an event is called."
        )
    return series


def stored_prices(
    setup: BuildingSetup, case: BuildingCase, caps: CapSeries | None, profiles: Profiles
) -> Prices:
    options, tariff, timeline, rates = setup.options, setup.tariff.tariff, case.timeline, case.rates
    facts = tariff.name, tariff.currency, rates.fuel_price, rates.window_s
    if isinstance(tariff, PeriodTariff | UrdbTariff):
        price = weekly_table(profiles, lambda week: tariff.rates(week).price)
        prices = Prices(profiles, *facts, price, demand_charges(profiles, tariff))
    else:
        slot = timeline.clock_s // timeline.step_s
        mean_day = np.bincount(slot, rates.billed_price) / np.maximum(np.bincount(slot), 1)
        dated = Dated.over(timeline, rates.billed_price)
        if isinstance(tariff, PriceSeries):
            dated = _dated(tariff.series, timeline)
        prices = Prices(profiles, *facts, np.full((12, 7), profiles.add(mean_day)), dated_price=dated)
    if options.carbon and rates.carbon_price_per_kg:
        carbon = _dated(read_carbon(options.carbon, options.table), timeline)
        per_kwh = carbon._replace(values=rates.carbon_price_per_kg * carbon.values)
        prices = replace(prices, dated_carbon_price=per_kwh)
    if case.cap_kw is None:
        return prices
    if options.cap_hours is not None:
        hours = parse_recurring(options.cap_hours)
        mask = weekly_table(profiles, lambda week: recurring_mask(hours, week).astype(float))
        prices = replace(prices, cap_hours=mask)
    if caps and not caps.daily:
        limited = np.isfinite(caps.power_kw)
        rows = caps.start_s[limited], caps.end_s[limited], caps.power_kw[limited]
        return replace(prices, dated_cap_kw=Dated(*rows, caps.zoned))
    cap_kw = float(case.cap_kw.min())

    def on(week: Timeline) -> Floats:
        if caps is None:
            return np.full(week.steps, cap_kw)
        found = caps.on(replace(week, utc_offset_h=timeline.utc_offset_h))
        return np.where(np.isinf(found), np.nan, found)

    return replace(prices, cap_kw=weekly_table(profiles, on))


def _dated(series: Series, timeline: Timeline) -> Dated:
    """Where the building's place is unknown, it keeps the series' own standard time."""
    is_placed = timeline.utc_offset_h is not None
    shift_s = series.offset_s.min() if series.zoned and not is_placed else 0.0
    return Dated(series.start_s + shift_s, series.end_s + shift_s, series.values, series.zoned and is_placed)


def model_calendar(building: EnergyPlusBuilding, period: Period) -> Calendar:
    """The model's own special days follow the weather file's, since they win."""
    model, _ = building.models(period)
    run = model["RunPeriod"][0]
    days = [
        (one["start_date"], int(one.number("duration", 1)), one["special_day_type"] or "Holiday")
        for one in model["RunPeriodControl:SpecialDays"]
    ]
    header = re.search(r"^HOLIDAY.*", building.weather.clean_text[:50_000], re.MULTILINE | re.IGNORECASE)
    if header and not same(run["use_weather_file_holidays_and_special_days"], "No"):
        days[:0] = [(text, 1, "Holiday") for text in header[0].split(",")[6::2]]
    moves = same(run["apply_weekend_holiday_rule"], "Yes")
    return Calendar(
        building.utc_offset_h,
        building.daylight_saving,
        tuple(
            Holiday(first, count, kind.lower(), moves and first.weekday is None)
            for text, count, kind in days
            if (first := _yearly_day(text))
        ),
        zone_from_weather=not any(
            same(s["keep_site_location_information"], "Yes") for s in model["Site:Location"]
        ),
        saving_from_weather=not model["RunPeriodControl:DaylightSavingTime"]
        and not same(run["use_weather_file_daylight_saving_period"], "No"),
    )


def _yearly_day(text: str) -> YearlyDay | None:
    """Special days are written as the days of daylight saving are."""
    days = parse_daylight_saving(text, text)
    return days.first if days else None
