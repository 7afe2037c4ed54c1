"""The public names. Add to these lists; never rename or remove what a release has had."""

import inspect
from dataclasses import fields
from typing import get_type_hints

import click
import gymnasium
import pytest

import laxcosim
from laxcosim.cli import commands
from laxcosim.study.options import Options

BUILDING = "-w --weather --actuate --cop --energyplus --map --fmi-backend --step-limit --start --days --quiet"
OUTPUT = "-d --output-directory --seed --quiet"
CASE = f"{BUILDING} {OUTPUT} --tariff --band --meter --rc --ray"
TABLE = "--time --timezone --date-order --stamps --decimal --select"
PRICES = f"{TABLE} --price-column --price-unit"
CONTROL = f"{CASE} {PRICES} --policy --comfort-weight"
TRACE = "--indoor --outdoor --power --solar --power-unit --rated-kw --cooling --temperature-unit --time-unit"
FLAGS = {
    "run": f"{CONTROL} --cap --shed --cap-hours --controller",
    "compare": f"{CONTROL} --cap --shed --cap-hours",
    "train": f"{CONTROL} --learner --episodes",
    "flex": f"{CASE} --hours",
    "calibrate": f"{BUILDING} {OUTPUT} {TABLE} {TRACE} --holdout",
    "inspect": f"{BUILDING} --ray --propose",
    "tariff": f"{PRICES} --start --days --quiet",
    "paper": f"{OUTPUT} --data --scenario --seeds --effort --workers",
    "example": "",
}
CHOICES = {
    "--controller": "thermostat setback llf mpc rl",
    "--learner": "search ppo sac td3 ddpg",
    "--meter": "hvac facility",
    "--actuate": "setpoint power signal",
    "--fmi-backend": "fmpy pyfmi",
    "--date-order": "dmy mdy",
    "--stamps": "start end",
    "--decimal": ". ,",
}
# A function's command, whose flags are its keywords; its other parameters, in order; its result's fields.
FUNCTIONS = {
    "run": ("run", "*models save", "summary timeseries zones baseline controlled warnings directory"),
    "compare": ("compare", "*models save", "summary table timeseries warnings directory"),
    "flex": ("flex", "*models save", "summary table warnings directory"),
    "train": ("train", "*models", "policy summary curve warnings directory"),
    "fit_rc": ("calibrate", "source save", "zones intervals holdout warnings directory"),
    "inspect": ("inspect", "*models", "facts zones skipped warnings"),
}


def options(name):
    command = commands.get_command(click.Context(commands), name)
    return {flag: option for option in command.params for flag in option.opts}


@pytest.mark.parametrize("name", FLAGS)
def test_a_command_keeps_its_flags_and_their_choices(name):
    found = options(name)
    assert set(FLAGS[name].split()) <= found.keys()
    for flag in CHOICES.keys() & found.keys():
        assert set(CHOICES[flag].split()) <= set(found[flag].type.choices)
    assert not [flag for flag, option in found.items() if flag.startswith("-") and option.required]


def test_the_defaults_stay():
    defaults = {"controller": "rl", "band": 1.5, "meter": "hvac", "cop": 3, "seed": 0, "cap": None}
    assert {name: getattr(Options(), name) for name in defaults} == defaults


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_keeps_its_parameters_its_keywords_and_its_results_fields(name):
    function, (command, parameters, attributes) = getattr(laxcosim, name), FUNCTIONS[name]
    own = inspect.signature(function).parameters
    first, *others = parameters.split()
    assert str(next(iter(own.values()))).startswith(f"{first}:")
    flags = {flag[2:].replace("-", "_") for flag in FLAGS[command].split() if flag.startswith("--")}
    # Only the command prints a proposed map. An unknown keyword would be refused before the model is missed.
    keywords = dict.fromkeys(flags - own.keys() - {"propose"}) | dict.fromkeys(others, False)
    with pytest.raises(laxcosim.InputError, match=r"absent\.idf"):
        function("absent.idf", **keywords)
    result = get_type_hints(function)["return"]
    assert set(attributes.split()) <= {*dir(result), *(field.name for field in fields(result))}


def test_the_package_keeps_its_names():
    assert {*FUNCTIONS, "attach", "LaxcosimError", "InputError", "EngineError"} <= set(laxcosim.__all__)
    assert list(inspect.signature(laxcosim.attach).parameters)[:3] == ["api", "state", "model"]
    assert {laxcosim.LaxcosimError, ValueError} <= set(laxcosim.InputError.__mro__)
    assert {laxcosim.LaxcosimError, RuntimeError} <= set(laxcosim.EngineError.__mro__)


def test_the_environment_keeps_its_name_and_keywords():
    keywords = {"weather": None, "start": "07-10", "days": 1, "random_tariffs": True}
    with pytest.raises(laxcosim.InputError, match=r"absent\.idf"):
        gymnasium.make("laxcosim/Laxity-v0", model="absent.idf", **keywords)
