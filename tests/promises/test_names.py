"""The public names, all of them. Add to these lists; never rename or remove what a release has had."""

import inspect
import re
from dataclasses import fields
from operator import attrgetter
from pathlib import Path
from typing import get_type_hints

import click
import gymnasium
import pytest
from gymnasium.spaces import Box

import laxcosim
from laxcosim.cli import commands
from laxcosim.control.scoring import Figures
from laxcosim.control.v0.encoding import OBSERVATIONS
from laxcosim.inputs.table.options import TableOptions
from laxcosim.live.controller import Decision, LiveController
from laxcosim.study.compare import CompareResult
from laxcosim.study.run import RunResult
from laxcosim.study.setup.options import Options
from tests.kit import ColdOffice

BUILDING = "-w --weather --actuate --cop --energyplus --map --fmi-backend --step-limit --start --days --quiet"
BUILDING += " --scenario"
OUTPUT = "-d --output-directory --seed --quiet"
CASE = f"{BUILDING} {OUTPUT} --tariff --band --meter --rc --ray"
CASE += " --no-cache"
TABLE = "--time --timezone --date-order --stamps --decimal --select"
PRICES = f"{TABLE} --price-column --price-unit"
CONTROL = f"{CASE} {PRICES} --policy --comfort-weight"
CONTROL += " --fuel-price --forecast-error"
CARBON = "--carbon --carbon-price --carbon-column --carbon-unit --carbon-select"
TRACE = "--indoor --outdoor --power --solar --power-unit --rated-kw --cooling --temperature-unit --time-unit"
FLAGS = {
    "run": f"{CONTROL} --cap --shed --cap-hours --controller --hard-band {CARBON} --fahrenheit",
    "compare": f"{CONTROL} --cap --shed --cap-hours --hard-band {CARBON} --controller --fahrenheit",
    "train": f"{CONTROL} --learner --episodes --observation",
    "flex": f"{CASE} --hours --cap-hours --fahrenheit",
    "calibrate": f"{BUILDING} {OUTPUT} {TABLE} {TRACE} --holdout --gain --setpoint --no-cache",
    "inspect": f"{BUILDING} --ray --propose",
    "tariff": f"{PRICES} --start --days --quiet",
    "paper": f"{OUTPUT} --data --scenario --seeds --effort --workers",
    "example": "",
    "serve": "--state",
}
FLAGS["export"] = FLAGS["run"]
CHOICES = {
    "--controller": "thermostat setback llf mpc rl hindsight",
    "--learner": "search ppo sac td3 ddpg",
    "--observation": "planner paper",
    "--meter": "hvac facility net",
    "--forecast-error": "none low medium high",
    "--actuate": "setpoint power signal",
    "--fmi-backend": "fmpy pyfmi",
    "--date-order": "dmy mdy ymd",
    "--stamps": "start end",
    "--decimal": ". ,",
}
DEFAULTS = [
    ("run", "controller", "rl"),
    ("run", "band", 1.5),
    ("run", "meter", "hvac"),
    ("run", "forecast_error", "none"),
    ("run", "cop", 3),
    ("run", "comfort_weight", 0.3),
    ("run", "fmi_backend", "fmpy"),
    ("run", "step_limit", 120),
    ("run", "seed", 0),
    ("flex", "hours", 4),
    ("train", "learner", "search"),
    ("train", "episodes", 320),
]
OBSERVATION = (
    "worth worth_1h rebound_4h rebound_12h rebounding laxity laxity_x_worth laxity_x_rise_3h "
    "laxity_x_rise_8h excess_1h excess_3h firm_excess_2h firm_excess_6h load mean_load spike floor balance "
    "peak_so_far usual_peak demand_charge owed"
)
# A function's command, whose flags are its keywords; its other parameters, in order; its result's fields.
FUNCTIONS = {
    "run": (
        "run",
        "*models save",
        "summary timeseries zones events members baseline controlled warnings directory",
    ),
    "compare": ("compare", "*models save", "summary table timeseries warnings directory"),
    "flex": ("flex", "*models save", "summary table warnings directory"),
    "train": ("train", "*models", "policy summary curve warnings directory"),
    "fit_rc": ("calibrate", "source save", "zones intervals holdout warnings directory"),
    "export": ("export", "*models", "directory controller_file model_file warnings"),
    "inspect": ("inspect", "*models", "facts zones skipped warnings"),
}

# Since 0.2.0. Parameters that may be given by place, in their order; after *, those given by name.
SIGNATURES = {
    "method.rc_step": "temperature_c power_kw outdoor_c a_per_h b_k_per_kwh step_h",
    "method.laxity_h": "temperature_c outdoor_c * heating_c cooling_c a_per_h b_k_per_kwh heating_kw "
    "cooling_kw band_k=1.5 step_h=0.25",
    "method.aggregate": "laxity_h request_kw",
    "method.least_laxity_first": "laxity_h request_kw budget_kw gain_h=None",
    "method.Aggregate": "laxity_sum_h request_kw",
    "Agent": "predict observation=None action=None name=agent",
    "Budget": "power_kw=inf",
    "Setpoints": "heating_c cooling_c",
    "save_policy": "model path=policy.json * observation=None action=None",
    "load_controller": "directory",
}
FIELDS = {
    laxcosim.View: "time step window_h price prices_ahead outdoor_c outdoor_ahead_c metered_kw peak_kw "
    "cap_kw request_kw requests_ahead_kw least_kw most_kw laxity_sum_h zones",
    laxcosim.ZoneView: "names area_m2 band_k temperature_c laxity_h heating_c cooling_c",
    RunResult: "bills",
    CompareResult: "verdict",
    Figures: "cost electricity_kwh fuel_kwh peak_kw atd_k discomfort_kh worst_zone_kh occupied_atd_k "
    "occupied_hours_over_1k worst_deviation_k emissions_kg carbon_cost",
    LiveController: "zones step_s due step describe start state restore",
    Decision: "time until heating_c cooling_c released budget_kw laxity_h warnings",
}


def options(name):
    command = commands.get_command(click.Context(commands), name)
    return {flag: option for option in command.params for flag in option.opts}


@pytest.mark.parametrize("name", FLAGS)
def test_a_command_keeps_its_flags_and_their_choices(name):
    found = options(name)
    assert set(FLAGS[name].split()) == {flag for flag in found if flag.startswith("-")}
    for flag in CHOICES.keys() & found.keys():
        assert set(CHOICES[flag].split()) == set(found[flag].type.choices)
    assert not [flag for flag, option in found.items() if flag.startswith("-") and option.required]


def test_the_commands_are_these():
    assert set(commands.list_commands(click.Context(commands))) == FLAGS.keys()


@pytest.mark.parametrize(("command", "name", "value"), DEFAULTS)
def test_a_default_stays_and_the_help_states_it(command, name, value):
    own = inspect.signature(getattr(laxcosim, command)).parameters
    assert (own[name].default if name in own else getattr(Options(), name)) == value
    assert f"[default: {value}]" in options(command)[f"--{name.replace('_', '-')}"].help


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


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_refuses_every_keyword_that_is_no_flag_of_its_command(name):
    flags = {flag[2:].replace("-", "_") for flag in options(FUNCTIONS[name][0])}
    others = {field.name for field in (*fields(Options), *fields(TableOptions))} - flags - {"table"}
    for keyword in others:
        with pytest.raises(laxcosim.InputError, match=f"'{keyword}' is no option of {name}, only of"):
            getattr(laxcosim, name)("absent.idf", **{keyword: 1})


@pytest.mark.parametrize("keyword", ["output_directory", "map", "holdout", "actuate"])
def test_attach_refuses_what_it_has_no_use_for(keyword):
    with pytest.raises(laxcosim.InputError, match=keyword):
        laxcosim.attach(None, None, "absent.idf", **{keyword: "signal"})


@pytest.mark.parametrize("keyword", ["output_directory", "controller", "policy", "indoor"])
def test_the_environment_refuses_what_it_has_no_use_for(keyword):
    with pytest.raises(laxcosim.InputError, match=f"'{keyword}' is no option of the environment"):
        gymnasium.make("laxcosim/Laxity-v0", model="absent.idf", **{keyword: "llf"})


def test_the_package_keeps_its_names():
    names = {*FUNCTIONS, "attach", "LaxcosimError", "InputError", "EngineError"}
    names |= {"Agent", "Budget", "ControllerError", "Setpoints", "View", "ZoneView", "method", "save_policy"}
    names |= {"export", "load_controller"}
    assert set(laxcosim.__all__) == set(dir(laxcosim)) - {"__version__"} == names
    assert set(re.findall(r" as (\w+)", Path(laxcosim.__file__).with_suffix(".pyi").read_text())) == names
    assert list(inspect.signature(laxcosim.attach).parameters)[:3] == ["api", "state", "model"]
    assert {laxcosim.LaxcosimError, ValueError} <= set(laxcosim.InputError.__mro__)
    assert {laxcosim.LaxcosimError, RuntimeError} <= set(laxcosim.EngineError.__mro__)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_later_function_keeps_its_parameters_and_their_defaults(name):
    by_place, by_name = [], []
    for one in inspect.signature(attrgetter(name)(laxcosim)).parameters.values():
        word = one.name if one.default is one.empty else f"{one.name}={one.default}"
        (by_name if one.kind is one.KEYWORD_ONLY else by_place).append(word)
    placed, _, named = (words.split() for words in SIGNATURES[name].partition("*"))
    assert by_place[: len(placed)] == placed and set(named) <= set(by_name)
    assert all("=" in word for word in {*by_place, *by_name} - {*placed, *named})


@pytest.mark.parametrize("kind", FIELDS, ids=lambda kind: kind.__name__)
def test_what_users_are_handed_keeps_its_fields(kind):
    assert set(FIELDS[kind].split()) <= {*dir(kind), *kind.__annotations__}


def test_the_method_the_environments_and_a_controllers_error_keep_their_names():
    assert {f"method.{name}" for name in laxcosim.method.__all__} == {one for one in SIGNATURES if "." in one}
    ours = {name for name in gymnasium.registry if name.startswith("laxcosim/")}
    assert ours == {"laxcosim/Laxity-v0", "laxcosim/Laxity-v1"}
    assert issubclass(laxcosim.ControllerError, laxcosim.InputError)


def test_the_environment_keeps_its_name_keywords_and_spaces():
    keywords = {"weather": None, "start": "07-10", "days": 1, "random_tariffs": True}
    with gymnasium.make("laxcosim/Laxity-v0", model=ColdOffice(), **keywords) as env:
        assert (env.observation_space, env.action_space) == (Box(-10, 10, (22,)), Box(-1, 1, (2,)))
    assert " ".join(OBSERVATIONS) == OBSERVATION
