"""What `gymnasium.make` calls for `laxcosim/Laxity-v0` and `laxcosim/Laxity-v1`."""

from collections.abc import Mapping
from typing import Any

from laxcosim.control.own.encodings import Encoding
from laxcosim.errors import InputError
from laxcosim.learn.agent_episode import INFO_KEYS
from laxcosim.learn.building_task import BuildingTask, TrainingCase
from laxcosim.learn.env import LaxityEnv
from laxcosim.learn.env_v1 import LaxityEnvV1
from laxcosim.learn.rewards import RewardChoice, check_reward
from laxcosim.learn.tariffs import draw_rates
from laxcosim.study.episodes import DrawnEpisodes, Settings
from laxcosim.study.fleet.setup import open_setup
from laxcosim.study.setup.options import Options, whole_number

# A warmed-up EnergyPlus takes about 200 MB with its running episode.
MAX_ENGINES = 32


def make_environment(
    model: Any = None,
    *,
    random_tariffs: bool = False,
    render_mode: None = None,
    **keywords: Any,
) -> LaxityEnv:
    """The environment of a model, a fleet's file or a list of models.

    Keywords are the options of `laxcosim.run` that set up the case. With `random_tariffs`, each episode's
    seed draws a made-up tariff.
    """
    options = _options(model, render_mode, keywords)
    setup = open_setup(model if isinstance(model, list | tuple) else [model], options)
    # Its observation and action were shaped on zones of two nodes.
    setup.nodes = 2
    plant = setup.plant(setup.period)
    try:
        case = setup.prepare(plant).case
    except BaseException:
        plant.close()
        raise
    scene = TrainingCase(
        case, plant, (lambda rng: draw_rates(case.grid.timeline, rng)) if random_tariffs else None
    )
    return LaxityEnv(BuildingTask([scene], options.comfort_weight))


def make_environment_v1(
    model: Any = None,
    *,
    observation: str | None = None,
    action: str | None = None,
    reward: RewardChoice = None,
    weather: Any = None,
    start: Any = None,
    test_start: Any = None,
    variables: Any = (),
    random_tariffs: bool = False,
    max_engines: int = MAX_ENGINES,
    render_mode: None = None,
    **keywords: Any,
) -> LaxityEnvV1:
    """The environment of docs/environment.md. Other keywords set up the case, as in `laxcosim.run`.

    `model`, `weather` and `start` may each be a list, from which every reset draws. `test_start` names the
    starts that are held out. `variables` are EnergyPlus outputs or FMU variables for `info`: a list of names,
    or a dict from keys of your own to names. At most `max_engines` engines are kept warmed up.
    """
    options = _options(model, render_mode, keywords)
    encoding = Encoding(observation or Encoding.observation, action or Encoding.action)
    check_reward(reward)
    max_engines = whole_number("max_engines", max_engines, 1, 10_000)
    settings = Settings(options, encoding, reward, _variables(variables), random_tariffs, max_engines)
    episodes = DrawnEpisodes(settings, model=model, weather=weather, start=start, test_start=test_start)
    return LaxityEnvV1(episodes, encoding)


def _options(model: Any, render_mode: None, keywords: dict[str, Any]) -> Options:
    if render_mode is not None:
        # Stable-Baselines3 asks for pictures, and asks again without if it gets this error.
        raise TypeError("The environment has no render mode.")
    if model is None:
        raise InputError('The environment needs a building.\nPass one, as in model="office.idf".')
    return Options.parse({"quiet": True} | keywords, "the environment")


def _variables(given: Any) -> dict[str, str]:
    """By their keys in `info`. A pair (variable, key), as EnergyPlus's API takes it, becomes KEY:VARIABLE."""
    listed = [given] if isinstance(given, str) else given or ()
    found = {}
    for key, name in given.items() if isinstance(given, Mapping) else ((None, one) for one in listed):
        if isinstance(name, list | tuple) and len(name) == 2:
            name = f"{name[1]}:{name[0]}"
        if not (isinstance(name, str) and name.strip()):
            raise InputError(
                f"{name!r} names no variable.\n"
                'Give names such as "Core:Zone Air Relative Humidity", or those of an FMU\'s variables.'
            )
        key = name if key is None else key
        if key in INFO_KEYS:
            raise InputError(f"info has a key {key!r} already.\nGive variables={{'my_{key}': {name!r}}}.")
        found[key] = name
    return found
