"""When a model's wall clock is an hour ahead."""

from laxcosim.core.clock import DaylightSaving
from laxcosim.inputs.daylight_saving import parse_daylight_saving, weather_daylight_saving
from laxcosim.inputs.weather import Weather
from laxcosim.plants.energyplus.model.objects import Model, same


def daylight_saving(model: Model, weather: Weather) -> DaylightSaving | None:
    """As in the engine, the model's own days win, and else the run period may take the weather file's."""
    for own in model["RunPeriodControl:DaylightSavingTime"]:
        return parse_daylight_saving(own["start_date"], own["end_date"])
    if any(same(run["use_weather_file_daylight_saving_period"], "No") for run in model["RunPeriod"][:1]):
        return None
    return weather_daylight_saving(weather.clean_text)
