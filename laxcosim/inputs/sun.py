"""Where the sun stands."""

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.inputs.epw import Location


def sun_direction(place: Location, day_of_year: Floats, clock_h: Floats) -> tuple[Floats, Floats, Floats]:
    """The unit vector towards the sun, as its parts to the north, to the east and upwards.

    `clock_h` is local standard time. Cooper's declination and a three-term equation of time are good to
    about a degree.
    """
    declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + day_of_year) / 365)
    season = 2 * np.pi * (day_of_year - 81) / 364
    equation_h = (9.87 * np.sin(2 * season) - 7.53 * np.cos(season) - 1.5 * np.sin(season)) / 60
    angle = np.radians(15 * (clock_h + equation_h - place.utc_offset_h - 12) + place.longitude)
    latitude = np.radians(place.latitude)
    towards_noon = np.cos(declination) * np.cos(angle)
    north = np.cos(latitude) * np.sin(declination) - np.sin(latitude) * towards_noon
    up = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * towards_noon
    return north, -np.cos(declination) * np.sin(angle), up
