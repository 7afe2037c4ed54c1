"""What `gymnasium.make("laxcosim/Laxity-v0", ...)` calls."""

from typing import Any

from laxcosim.errors import InputError
from laxcosim.learn.building_task import BuildingTask, TrainingCase
from laxcosim.learn.env import LaxityEnv
from laxcosim.learn.tariffs import draw_rates
from laxcosim.study.fleet.setup import open_setup
from laxcosim.study.setup.options import Options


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
    if render_mode is not None:
        # Stable-Baselines3 asks for pictures, and asks again without if it gets this error.
        raise TypeError("The environment has no render mode.")
    if model is None:
        raise InputError('The environment needs a building.\nPass one, as in model="office.idf".')
    options = Options.parse({"quiet": True} | keywords, "the environment")
    setup = open_setup(model if isinstance(model, list | tuple) else [model], options)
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
