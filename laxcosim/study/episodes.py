"""The episodes of `Laxity-v1`: drawn from lists of models, weather and starts, each set up as `run` does."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from laxcosim.calibrate.result import Calibration, MeterMap
from laxcosim.control.case import Case
from laxcosim.control.own.encodings import Encoding
from laxcosim.core.clock import Period
from laxcosim.core.rc import RcModel
from laxcosim.errors import InputError, suggest
from laxcosim.learn.agent_episode import AgentEpisode, needs_laxity
from laxcosim.learn.rewards import RewardChoice
from laxcosim.learn.tariffs import draw_rates
from laxcosim.plants.base import Building, Plant
from laxcosim.study.fleet.members import is_fleet
from laxcosim.study.fleet.setup import open_setup
from laxcosim.study.setup.base import BuildingSetup, Calibrated, Setup
from laxcosim.study.setup.buildings import open_building
from laxcosim.study.setup.options import Options, option_path

_DRAWN = ("model", "weather", "start")
_RESET_OPTIONS = (*_DRAWN, "test")


@dataclass(frozen=True)
class Settings:
    """The environment's keywords, other than those that are drawn."""

    options: Options
    encoding: Encoding
    reward: RewardChoice
    # By their names in `info`.
    variables: dict[str, str]
    random_tariffs: bool
    max_engines: int

    @property
    def needs_laxity(self) -> bool:
        return needs_laxity(self.encoding, self.reward)


@dataclass
class _Prepared:
    """A model under one weather from one start. Its case outlasts its engine."""

    setup: Setup
    case: Case | None = None
    plant: Plant | None = None
    episode: AgentEpisode | None = None

    def stop(self) -> None:
        if self.plant:
            self.plant.close()
        self.plant = self.episode = None
        # A fleet's case lives in its workers.
        if not isinstance(self.setup, BuildingSetup):
            self.case = None


class DrawnEpisodes:
    """Each choice keeps its warmed-up engine, so playing it again costs only a reset.

    The keywords are each one value or a list. Among the models, a list in the list is a fleet.
    """

    def __init__(self, settings: Settings, *, model: Any, weather: Any, start: Any, test_start: Any) -> None:
        self._settings = settings
        given = zip(_DRAWN, (model, weather, start), strict=True)
        self._lists = {name: _listed(name, value) for name, value in given}
        self._test_starts = [] if test_start is None else _listed("test_start", test_start)
        self._buildings: dict[Any, Building] = {}
        # The one that was played last comes last.
        self._prepared: dict[Any, _Prepared] = {}
        self._zone_count: int | None = None
        self.zone_names: list[str] = []
        with ExitStack() as stack:
            stack.callback(self.close)
            self._check_lists()
            if settings.encoding.needs_zones or settings.variables:
                # What only an engine can tell is to show now too.
                episodes = (self._episode(self._first() | {"model": one}) for one in self._lists["model"])
                self.zone_names = [list(one.zones.facts.names) for one in episodes][0]  # noqa: RUF015
            stack.pop_all()

    def draw(
        self, rng: np.random.Generator, options: Mapping[str, Any]
    ) -> tuple[AgentEpisode, dict[str, Any]]:
        _check_options(options)
        lists = self._lists
        if options.get("test"):
            if not self._test_starts:
                raise InputError('The option "test" needs held-out days.\nName their starts in test_start.')
            lists = lists | {"start": self._test_starts}
        # All are drawn, so that naming one leaves the draw of the others as it was.
        choice = {name: values[int(rng.integers(len(values)))] for name, values in lists.items()}
        choice |= {name: options[name] for name in _DRAWN if options.get(name) is not None}
        episode = self._episode(choice)
        if self._settings.random_tariffs:
            rates = draw_rates(episode.case.grid.timeline, rng)
            episode = self._new_episode(episode.case.under(rates), episode.plant)
        setup = self._prepared[_key(choice)].setup
        weather = setup.building.weather if isinstance(setup, BuildingSetup) else None
        return episode, {
            "model": str(choice["model"]) if isinstance(choice["model"], str | PathLike) else setup.name,
            "weather": str(weather.path if weather else choice["weather"] or ""),
            "start": str(setup.period.start),
        }

    def close(self) -> None:
        while self._prepared:
            self._prepared.popitem()[1].stop()

    def _first(self) -> dict[str, Any]:
        return {name: values[0] for name, values in self._lists.items()}

    def _check_lists(self) -> None:
        """Every file is read and every start checked before an engine runs."""
        others = [{name: value} for name in ("model", "weather") for value in self._lists[name][1:]]
        for other in ({}, *others):
            setup = self._open(self._first() | other).setup
            own = setup.building.own_period if isinstance(setup, BuildingSetup) else setup.period
            trained, tested = (
                [replace(setup.options, start=start).period(own) for start in starts]
                for starts in (self._lists["start"], self._test_starts)
            )
            for period in (*trained, *tested):
                setup.check_period(period)
            _check_apart(trained, tested)

    def _open(self, choice: dict[str, Any]) -> _Prepared:
        if (key := _key(choice)) not in self._prepared:
            model, weather, start = (choice[name] for name in _DRAWN)
            weather = None if weather is None else option_path("weather", weather)
            options = replace(self._settings.options, weather=weather, start=start)
            models, variables = (
                list(model) if isinstance(model, list | tuple) else [model],
                self._settings.variables,
            )
            if not is_fleet(models, options):
                if key[:2] not in self._buildings:
                    self._buildings[key[:2]] = open_building(models[0], options, list(variables.values()))
                models = [self._buildings[key[:2]]]
            elif variables:
                raise InputError("variables are read from one model, and this is a fleet.\nLeave them out.")
            self._prepared[key] = _Prepared(open_setup(models, options))
        self._prepared[key] = self._prepared.pop(key)
        return self._prepared[key]

    def _episode(self, choice: dict[str, Any]) -> AgentEpisode:
        prepared = self._open(choice)
        if prepared.episode:
            return prepared.episode
        running = [one for one in self._prepared.values() if one.plant]
        for oldest in running[: max(len(running) + 1 - self._settings.max_engines, 0)]:
            oldest.stop()
        setup = prepared.setup
        with ExitStack() as stack:
            stack.callback(prepared.stop)
            prepared.plant = plant = setup.plant(setup.period)
            if self._settings.variables:
                # A wrong name is not to wait for the calibration.
                plant.reset()
                plant.variables()  # type: ignore[attr-defined]
            if isinstance(setup, BuildingSetup) and not (self._settings.needs_laxity or setup.options.rc):
                setup.calibrated = _never_run(plant.zones.names)
            prepared.case = prepared.case or setup.prepare(plant).case
            prepared.episode = episode = self._new_episode(prepared.case, plant)
            if self._settings.encoding.needs_zones:
                self._check_zones(setup.name, len(episode.zones.facts.names))
            stack.pop_all()
        return episode

    def _new_episode(self, case: Case, plant: Plant) -> AgentEpisode:
        settings = self._settings
        weight = settings.options.comfort_weight
        return AgentEpisode(case, plant, settings.encoding, settings.reward, weight, settings.variables)

    def _check_zones(self, name: str, count: int) -> None:
        self._zone_count = self._zone_count or count
        if count != self._zone_count:
            raise InputError(
                f"{name} has {count} zones and the first model has {self._zone_count}, but this observation "
                "or action has numbers for each zone.\n"
                'Use models with equally many, or observation="aggregate" and action="budget", which fit any.'
            )


def _never_run(names: Sequence[str]) -> Calibrated:
    """A case must have RC models. Where no episode runs them, any will do, which saves calibrating."""
    ones, sides = np.ones(len(names)), np.ones((2, len(names)))
    return Calibrated(Calibration(names, RcModel(ones, ones), sides, MeterMap(sides, sides)), None, [])


def _listed(name: str, given: Any) -> list[Any]:
    """A model in memory may be iterable too, so only a list or a tuple holds several models."""
    many = isinstance(given, list | tuple if name == "model" else Iterable) and not isinstance(given, str)
    if not (values := list(given) if many else [given]):
        raise InputError(f"{name} is an empty list.\nName at least one.")
    return values


def _key(value: Any) -> Any:
    if isinstance(value, dict):
        return _key(value["model"]), str(value["weather"]), str(value["start"])
    if isinstance(value, list | tuple):
        return tuple(map(_key, value))
    return str(value) if isinstance(value, str | PathLike) else _Itself(value)


class _Itself:
    """Keeps a model in memory alive, and tells it from any other."""

    def __init__(self, model: Any) -> None:
        self._model = model

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Itself) and other._model is self._model

    def __hash__(self) -> int:
        return id(self._model)


def _check_options(options: Any) -> None:
    if not isinstance(options, Mapping):
        raise InputError(
            f'The options of reset are a dict, not {options!r}.\nWrite options={{"start": "07-10"}}.'
        )
    for name, value in options.items():
        if name not in _RESET_OPTIONS:
            raise InputError(
                f"There is no option {name!r} of reset.{suggest(str(name), _RESET_OPTIONS)}\n"
                f"Its options are {', '.join(_RESET_OPTIONS)}."
            )
        if name == "test" and value not in (True, False, None):
            raise InputError(f'The option "test" is True or False, not {value!r}.\nName a day in "start".')


def _check_apart(trained: list[Period], tested: list[Period]) -> None:
    for one in tested:
        if clash := next((other for other in trained if one.overlaps(other)), None):
            raise InputError(
                f"The test days {one} are not held out: the episode of {clash} plays some of them.\n"
                "Move a start, or give fewer days."
            )
