"""One member of a fleet as the user gave it, and how that is opened."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from laxcosim.errors import InputError, LaxcosimError
from laxcosim.inputs.weather import read_weather
from laxcosim.plants.base import Building
from laxcosim.plants.population import Population
from laxcosim.plants.rc_building import STEP_S
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.options import Options
from laxcosim.study.setup.rc_model import open_rc_model

# The options that name a file of the member's own.
OWN_FILES = ("weather", "rc", "map")


@dataclass(frozen=True)
class Entry:
    name: str
    # As `open_building` takes it. None for a population that is drawn from ranges.
    model: Any
    options: Options
    # Like buildings, or the zones of a population.
    count: int = 1
    # The settings of a population, and None for anything else.
    population: dict[str, Any] | None = None
    step_s: int = STEP_S
    # Of one building, or of each zone of a population. It outranks the model's.
    area_m2: float | None = None

    @property
    def copies(self) -> int:
        return self.count if self.population is None else 1

    def open(self) -> Building:
        options = self.options
        if self.population is None:
            return open_building(self.model, options)
        like = open_rc_model(Path(self.model), options) if self.model else None
        if like:
            weather = like.weather
        elif options.weather:
            weather = read_weather(options.weather)
        else:
            raise InputError(
                'A population needs weather.\nGive it weather = "site.epw", or name one with -w.'
            )
        return Population(
            self.count, weather, self.population, like=like, seed=options.seed, step_s=self.step_s
        )


def named(name: str, error: LaxcosimError) -> LaxcosimError:
    return type(error)(f"Member {name!r}: {error}")


@contextmanager
def naming(name: str) -> Iterator[None]:
    try:
        yield
    except LaxcosimError as error:
        raise named(name, error) from None
