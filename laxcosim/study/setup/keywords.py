"""The keywords that each function has a use for, besides its own parameters: its command's flags."""

from collections.abc import Iterable

from laxcosim.errors import InputError, suggest

_ENERGYPLUS = {"weather", "start", "days", "actuate", "cop", "energyplus", "step_limit", "quiet"}
_FMU = {"map", "fmi_backend", "scenario"}
_ZONES = {"band", "meter", "rc", "no_cache", "seed"}
_TABLE = {"time", "timezone", "date_order", "stamps", "decimal", "select"}
_PRICES = _TABLE | {"price_column", "price_unit"}
_TRACE = _TABLE | {"indoor", "outdoor", "power", "solar", "cooling", "rated_kw", "holdout"}
_TRACE |= {"power_unit", "temperature_unit", "time_unit", "gain", "setpoint"}
_CASE = _ENERGYPLUS | _ZONES | _PRICES | {"tariff", "fuel_price", "comfort_weight", "forecast_error"}
_CARBON = {"carbon", "carbon_price", "carbon_column", "carbon_unit", "carbon_select"}
_LIMIT = {"cap", "shed", "cap_hours", "hard_band"}
_STUDY = _FMU | {"ray", "output_directory"}
_RUN = _CASE | _STUDY | _LIMIT | _CARBON | {"policy", "controller", "fahrenheit"}

KEYWORDS = {
    "run": _RUN,
    "export": _RUN,
    "compare": _RUN,
    "train": _CASE | _STUDY | {"policy"},
    # A tariff sets only the demand window of a firm bid.
    "flex": _ENERGYPLUS | _STUDY | _ZONES | {"tariff", "cap_hours", "fahrenheit"},
    "fit_rc": _ENERGYPLUS | _FMU | _TRACE | {"output_directory", "seed", "no_cache"},
    "inspect": _ENERGYPLUS | _FMU | {"ray"},
    "attach": _CASE | _LIMIT | _CARBON | {"policy", "controller"},
    "the environment": _CASE | _FMU | _LIMIT | _CARBON | {"ray"},
}


def check_keywords(function: str, given: Iterable[str]) -> None:
    """Refuse what `function` has no use for, so that no option is dropped without a word."""
    known = KEYWORDS[function]
    lines = []
    for name in (name for name in given if name not in known):
        if takers := [other for other, own in KEYWORDS.items() if name in own]:
            lines.append(f"{name!r} is no option of {function}, only of {', '.join(takers)}. Leave it out.")
        else:
            remedy = " Give models first, with no keyword." if name in ("model", "models") else ""
            lines.append(f"There is no option {name!r} of {function}.{remedy or suggest(name, known)}")
    if lines:
        raise InputError("\n".join(lines))
