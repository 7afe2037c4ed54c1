"""Values that a weather file marks as missing: what takes their place, and what the user is told."""

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools, Floats
from laxcosim.inputs.epw import DAY, FIELDS, HOUR, MONTH, Location
from laxcosim.inputs.sun import sun_direction

_SUN = {"direct_normal_kw_m2": "direct sun", "diffuse_kw_m2": "diffuse sun"}
# The readings that change a building's loads, with what EnergyPlus assumes until it meets the first one.
_HELD = {
    "outdoor_c": ("air temperature", np.nan),
    "humidity_percent": ("humidity", 50.0),
    "pressure_pa": ("pressure", 101_325.0),
    "wind_speed_m_s": ("wind speed", 2.5),
    "wind_direction_deg": ("wind direction", 180.0),
}
# Magnus's formula for the vapour pressure over water, with Alduchov and Eskridge's constants.
_MAGNUS, _MAGNUS_C = 17.625, 243.04
_DAYS_BEFORE_MONTH = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


def filled(records: Floats, column: str, place: Location) -> Floats:
    """A column of whole days' records, in the file's unit, with its gaps filled as EnergyPlus fills them.

    Global radiation and the dew point, which the engine does without, come from the columns that it uses.
    Only a column with no value at all, and no substitute, is left as NaN.
    """
    values, gaps = records[:, FIELDS[column].position], _gaps(records, column)
    if column == "solar_kw_m2" and not values[~gaps].any():
        # Converters that have no global radiation also write zeros.
        gaps = np.ones_like(gaps)
    if not gaps.any():
        return values
    if column in _SUN:
        return np.where(gaps, 0.0, values)
    if column == "solar_kw_m2":
        direct, diffuse = (filled(records, part, place) for part in _SUN)
        return np.where(gaps, direct * np.maximum(_sun_height(records, place), 0) + diffuse, values)
    if column == "dew_point_c":
        air_c, humidity = (filled(records, part, place) for part in ("outdoor_c", "humidity_percent"))
        exponent = np.log(np.clip(humidity, 1, 100) / 100) + _MAGNUS * air_c / (_MAGNUS_C + air_c)
        return np.where(gaps, _MAGNUS_C * exponent / (_MAGNUS - exponent), values)
    held = pd.Series(np.where(gaps, np.nan, values)).ffill().bfill()
    return held.fillna(_HELD[column][1] if column in _HELD else np.nan).to_numpy()


def gap_warnings(records: Floats, place: Location, name: str) -> list[str]:
    """For the gaps in these records that change a run. `name` is the file's."""
    by_day = _sun_height(records, place) > 0
    sun = {word: np.count_nonzero(_gaps(records, column) & by_day) for column, word in _SUN.items()}
    held = {word: np.count_nonzero(_gaps(records, column)) for column, (word, _) in _HELD.items()}
    # The engine turns to the dew point only for the sky's radiation, where the file has none.
    held["dew point and sky radiation"] = np.count_nonzero(
        _gaps(records, "dew_point_c") & _gaps(records, "infrared_kw_m2")
    )
    outcomes = (
        (sun, "Those hours get none, so cooling loads come out too low and heating loads too high."),
        (held, "The last known value is held, as in EnergyPlus."),
    )
    return [
        f"{name} lacks {', '.join(parts)} of the run's {len(records)}. {outcome}"
        for counts, outcome in outcomes
        if (parts := [f"the {word} in {count} records" for word, count in counts.items() if count])
    ]


def _gaps(records: Floats, column: str) -> Bools:
    field = FIELDS[column]
    values = records[:, field.position]
    return ~((values >= field.least) & (values < field.missing))


def _sun_height(records: Floats, place: Location) -> Floats:
    """The sine of the sun's altitude in the middle of each record's time."""
    per_hour = int(np.argmax(records[:, HOUR] != records[0, HOUR]))
    clock_h = (np.arange(len(records)) % (24 * per_hour) + 0.5) / per_hour
    day_of_year = _DAYS_BEFORE_MONTH[records[:, MONTH].astype(int) - 1] + records[:, DAY]
    return sun_direction(place, day_of_year, clock_h)[2]
