"""The options of every study on buildings, with their defaults. Names are those of the flags."""

import calendar
import math
import os
import re
from dataclasses import asdict, dataclass, field, fields
from datetime import date
from numbers import Real
from pathlib import Path
from typing import Any, Self

from laxcosim.core.arrays import Values
from laxcosim.core.clock import LEAP_DAY, Period
from laxcosim.core.metrics import COMFORT_WEIGHT
from laxcosim.errors import InputError
from laxcosim.inputs.table.options import TableOptions
from laxcosim.plants.base import DEFAULT_COP, METERS
from laxcosim.progress import Progress
from laxcosim.study.setup.keywords import check_keywords
from laxcosim.study.setup.registry import CONTROLLERS

_CHOICES = {
    "meter": METERS,
    "forecast_error": ("none", "low", "medium", "high"),
    "actuate": ("setpoint", "power", "signal"),
    "fmi_backend": ("fmpy", "pyfmi"),
}
_PATHS = ("weather", "output_directory", "tariff", "policy", "rc", "energyplus", "map", "carbon")
# The file that is meant where a result's folder is named.
_RESULTS = {"rc": "rc.json", "policy": "policy.json"}
_POSITIVE = ("comfort_weight", "cop", "step_limit")
_PRICES = {"fuel_price": "kWh of fuel", "carbon_price": "tonne of CO₂"}
_WHOLE = {"days": (1, 3660), "seed": (0, 2**31 - 1)}
_WIDEST_BAND_K = 10.0
# A user's own controller, as FILE.py:NAME.
OWN_CONTROLLER = re.compile(r"(.+\.py):([^\W\d]\w*)", re.IGNORECASE)


@dataclass(frozen=True)
class Options:
    weather: Path | None = None
    output_directory: Path | None = None
    start: date | str | None = None
    days: int | None = None
    tariff: Path | None = None
    fuel_price: float | None = None
    carbon: Path | None = None
    carbon_price: float | None = None
    # A name in `CONTROLLERS`, FILE.py:NAME, a function or an `Agent`.
    controller: Any = "rl"
    policy: Path | None = None
    rc: Path | None = None
    no_cache: bool = False
    forecast_error: str = "none"
    band: float = 1.5
    hard_band: bool = False
    cap: float | str | Path | None = None
    shed: float | str | None = None
    cap_hours: str | None = None
    meter: str = "hvac"
    actuate: str | None = None
    comfort_weight: float = COMFORT_WEIGHT
    cop: float = DEFAULT_COP
    energyplus: Path | None = None
    map: Path | None = None
    scenario: str | None = None
    fmi_backend: str = "fmpy"
    step_limit: float = 120.0
    ray: str | None = None
    seed: int = 0
    fahrenheit: bool = False
    quiet: bool = False
    table: TableOptions = field(default_factory=TableOptions)

    @classmethod
    def parse(cls, keywords: dict[str, Any], function: str = "run") -> Self:
        """From a user's keywords to `function`. None means the default, and the table options lie flat."""
        check_keywords(function, keywords)
        given = {name: value for name, value in keywords.items() if value is not None}
        given |= {name: option_path(name, given[name]) for name in _PATHS if name in given}
        table = TableOptions(
            **{one.name: given.pop(one.name) for one in fields(TableOptions) if one.name in given}
        )
        # For flex, the hours alone name the events.
        if function != "flex" and "cap_hours" in given and given.keys().isdisjoint({"cap", "shed"}):
            raise InputError("--cap-hours says when a cap applies, but there is none.\nAdd --cap or --shed.")
        return cls(**given, table=table)

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) is not None and str(value) not in choices:
                raise InputError(f"{flag(name)} {value} is unknown.\nChoose from {', '.join(choices)}.")
        for name in ("band", *_POSITIVE):
            _require_number(name, getattr(self, name))
        if not 0 <= self.band <= _WIDEST_BAND_K:
            raise InputError(f"--band {self.band} is out of range.\nGive 0 to {_WIDEST_BAND_K:g} kelvin.")
        for name in _POSITIVE:
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(
                    f"{flag(name)} {getattr(self, name)} is out of range.\nGive a positive number."
                )
        for name, limits in _WHOLE.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(name, value, *limits))
        if not isinstance(self.ray, str | None):
            raise InputError(f'ray={self.ray!r} is not an address.\nGive "local", or the head\'s HOST:PORT.')
        if self.cap is not None and self.shed is not None:
            raise InputError("--cap and --shed both set the limit.\nGive one of them.")
        self.cap_kw(baseline_peak_kw=1.0)
        self.shed_kw(baseline_kw=1.0)
        self._check_prices()
        check_controller(self.controller)

    def _check_prices(self) -> None:
        for name, unit in _PRICES.items():
            if (value := getattr(self, name)) is not None:
                _require_number(name, value)
                if not 0 <= value < math.inf:
                    raise InputError(
                        f"{flag(name)} {value} is out of range.\nGive a price per {unit}, of 0 or more."
                    )
        table = self.table
        given = (self.carbon_price, table.carbon_column, table.carbon_unit, table.carbon_select or None)
        for name, value in zip(("price", "column", "unit", "select"), given, strict=True):
            if value is not None and self.carbon is None:
                raise InputError(f"--carbon-{name} needs a series of carbon intensities.\nAdd --carbon FILE.")

    @property
    def controller_name(self) -> str:
        return controller_name(self.controller)

    def recorded(self) -> dict[str, Any]:
        """Every option, flat, as a result records it. Table options appear only where they are set."""
        own = {one.name: getattr(self, one.name) for one in fields(self) if one.name != "table"}
        table = {name: value for name, value in asdict(self.table).items() if value}
        # Each study takes only some switches, so one that is off is left out.
        own = {name: value for name, value in own.items() if value is not False or name == "quiet"}
        return own | table | {"controller": self.controller_name}

    @property
    def progress(self) -> Progress:
        return Progress(self.quiet)

    @property
    def cap_file(self) -> Path | None:
        """The cap as a time series, where `cap` names a file and not a power."""
        if isinstance(self.cap, str) and not re.search(r"\.[A-Za-z]{2,4}$", self.cap):
            return Path(self.cap) if math.isnan(_amount(self.cap)) and os.path.isfile(self.cap) else None  # noqa: PTH113
        return user_path(self.cap) if isinstance(self.cap, str | Path) else None

    def cap_kw(self, baseline_peak_kw: float) -> float | None:
        if self.cap is None or self.cap_file:
            return None
        share = "a share of the baseline's peak, such as 85%, or a file of times and kW"
        return float(_power_kw("cap", self.cap, baseline_peak_kw, share))

    def shed_kw(self, baseline_kw: Values) -> Values:
        if self.shed is None:
            return 0.0
        share = "a share of the baseline's load, such as 15%. A table of shed_kw goes to --cap"
        return _power_kw("shed", self.shed, baseline_kw, share)

    def period(self, own: Period) -> Period:
        """The days to score. What is not given comes from `own`, the model's run period."""
        start = own.start if self.start is None else _parse_date(self.start, own.start.year)
        if self.days is not None:
            return Period(start, self.days)
        remaining = (own.last - start).days + 1
        return Period(start, remaining if 0 < remaining <= own.days else own.days)


def check_controller(controller: Any) -> None:
    """Refuse what is neither a built-in name, FILE.py:NAME, a function nor an agent."""
    if isinstance(controller, str):
        known = controller in CONTROLLERS or bool(OWN_CONTROLLER.fullmatch(controller))
    else:
        known = callable(controller) or hasattr(controller, "predict")
    if not known:
        raise InputError(
            f"--controller {controller} is unknown.\n"
            f"Choose from {', '.join(CONTROLLERS)}, or name your own function as FILE.py:NAME."
        )


def controller_name(controller: Any) -> str:
    """For tables and summaries: a string as it is, else the name of the function or of the object's class."""
    if isinstance(controller, str):
        return controller
    name = getattr(controller, "name", None) or getattr(controller, "__name__", type(controller).__name__)
    return str(name).strip("<>")


def user_path(name: str | os.PathLike[str]) -> Path:
    """`Path.expanduser` fails on a name that only starts with a tilde, as backups' and lock files' do."""
    return Path(os.path.expanduser(name))  # noqa: PTH111


def option_path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} takes a path, not a {type(value).__name__}.\nSave it, and name the file.")
    path = user_path(value)
    return path / _RESULTS[name] if name in _RESULTS and os.path.isfile(path / _RESULTS[name]) else path  # noqa: PTH113


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """Also from 2.0 or a NumPy number, as a table of cases gives them."""
    _require_number(name, value)
    if not least <= value <= most or value % 1:
        raise InputError(
            f"{flag(name)} {value} is out of range.\nGive a whole number from {least} to {most}."
        )
    return int(value)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _require_number(name: str, value: object) -> None:
    if not isinstance(value, Real):
        raise InputError(f"{name}={value!r} is not a number.\nGive an int or a float.")


def _amount(value: object) -> float:
    try:
        return float(str(value).strip().lower().removesuffix("%").removesuffix("kw"))
    except ValueError:
        return math.nan


def _power_kw(name: str, value: object, whole_kw: Values, other_forms: str) -> Values:
    if not 0 <= (amount := _amount(value)) < math.inf:
        cause = "is negative" if amount < 0 else "is not a power"
        raise InputError(f"--{name} {value} {cause}.\nGive kW, such as 120, or {other_forms}.")
    return amount / 100 * whole_kw if str(value).strip().endswith("%") else amount


def _parse_date(value: date | str, year: int) -> date:
    if isinstance(value, date):
        return date(value.year, value.month, value.day)
    parts = re.fullmatch(r"(?:(\d{4})-)?(\d{1,2})-(\d{1,2})", str(value).strip())
    if not parts:
        raise InputError(f"--start {value} is not a date.\nWrite YYYY-MM-DD or MM-DD, such as 07-10.")
    if not parts[1] and (int(parts[2]), int(parts[3])) == LEAP_DAY:
        # The model's own year may have no such day.
        year = next(one for one in range(year, year - 8, -1) if calendar.isleap(one))
    try:
        start = date(int(parts[1] or year), int(parts[2]), int(parts[3]))
    except ValueError as error:
        raise InputError(
            f"--start {value} is not a day of {parts[1] or year}: {error}.\nWrite YYYY-MM-DD or MM-DD."
        ) from None
    if not 1900 <= start.year <= 2200:
        raise InputError(f"--start {value} is out of range.\nGive a year from 1900 to 2200.")
    return start
