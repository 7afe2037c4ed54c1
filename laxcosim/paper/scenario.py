"""A scenario: the city, the buildings and the cases, read from JSON."""

import math
from dataclasses import dataclass
from datetime import date
from importlib.resources import as_file, files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.errors import InputError, check_format, suggest
from laxcosim.inputs.documents import parse_json
from laxcosim.inputs.text import read_text
from laxcosim.paper.cluster import Cluster

FORMAT = 1
MOST_BUILDINGS, MOST_CASES = 100, 24
_MAX_BYTES = 2**20

# Each key's meaning, least and greatest value.
_SETTINGS = {
    "steps": ("a whole number of steps", 2, 1000),
    "step_h": ("a step in hours", 1 / 12, 1),
    "target_c": ("a temperature in °C", -30, 60),
    "band_k": ("a half-width in K", 0.01, 50),
    "max_kw": ("a power in kW", 0.001, 1e6),
}
_BUILDING = {
    "a": ("a rate per hour", 1e-5, 100),
    "b": ("a rise in K per kWh", 1e-6, 1000),
    "initial_c": ("a temperature in °C", -30, 60),
    "request_steps": ("a whole number of steps", 1, 10_000),
}


class Case(NamedTuple):
    start: date
    # Rows of ATD and TEC from an outside source, for scoring alone.
    front: Floats | None


@dataclass(frozen=True, eq=False)
class Scenario:
    city: str
    steps: int
    target_c: float
    cluster: Cluster
    cases: tuple[Case, ...]


def read_scenario(path: Path | str | None = None) -> Scenario:
    """Read a scenario, by default our reconstruction of the paper's."""
    if path is None:
        with as_file(files(__package__) / "scenario.json") as bundled:
            return read_scenario(bundled)
    content = parse_json(read_text(path, what="scenario", max_bytes=_MAX_BYTES), Path(path), what="scenario")
    where = f"The scenario {path}"
    check_format(content, FORMAT, where)
    _check_keys(content, ["city", *_SETTINGS, "buildings", "cases"], where)
    if not isinstance(content["city"], str) or not content["city"].strip():
        raise InputError(f'{where} has the city {content["city"]!r}.\nWrite its name, such as "valencia".')
    steps, step_h, target_c, band_k, max_kw = _numbers(content, _SETTINGS, where)
    rows = []
    for number, entry in enumerate(_entries(content, "buildings", MOST_BUILDINGS, where), start=1):
        _check_keys(entry, list(_BUILDING), place := f"Building {number} of the scenario {path}")
        rows.append(_numbers(entry, _BUILDING, place))
    cases = tuple(
        _case(entry, f"Case {number} of the scenario {path}")
        for number, entry in enumerate(_entries(content, "cases", MOST_CASES, where), start=1)
    )
    a, b, initial_c, request_steps = np.transpose(rows).copy()
    cluster = Cluster(a, b, initial_c, request_steps, max_kw, band_k, round(step_h * 3600) / 3600)
    return Scenario(content["city"].strip().lower(), int(steps), target_c, cluster, cases)


def _check_keys(entry: Any, required: list[str], where: str, optional: tuple[str, ...] = ()) -> None:
    remedy = f"It needs: {', '.join(required)}."
    if not isinstance(entry, dict):
        raise InputError(f"{where} is not an object in braces.\n{remedy}")
    if missing := [key for key in required if key not in entry]:
        raise InputError(f"{where} has no {missing[0]!r}.\n{remedy}")
    # Other keys may be the author's notes, but a near miss of an optional one would be lost unseen.
    for key in entry.keys() - {*required, *optional}:
        if hint := suggest(key, optional):
            raise InputError(f"{where} has the unknown key {key!r}.{hint}")


def _entries(content: dict[str, Any], key: str, most: int, where: str) -> list[Any]:
    if not isinstance(content[key], list) or not 1 <= len(content[key]) <= most:
        raise InputError(f"{where} has no usable {key!r}.\nWrite a list of 1 to {most} in square brackets.")
    return content[key]


def _numbers(entry: dict[str, Any], rules: dict[str, Any], where: str) -> list[float]:
    for key, (meaning, least, most) in rules.items():
        value = entry[key]
        if (
            type(value) not in (int, float)
            or not least <= value <= most
            or (key.endswith("steps") and value % 1)
        ):
            raise InputError(f"{where} has {key} = {value!r}.\nWrite {meaning} from {least:.3g} to {most:g}.")
    return [float(entry[key]) for key in rules]


def _case(entry: Any, where: str) -> Case:
    _check_keys(entry, ["start"], where, optional=("optimal_atd_tec",))
    try:
        start = date.fromisoformat(entry["start"])
    except (TypeError, ValueError):
        start = date.min
    if not 1900 < start.year < 2200:
        raise InputError(f"{where} starts on {entry['start']!r}.\nWrite a real date as YYYY-MM-DD.")
    if not (points := entry.get("optimal_atd_tec")):
        return Case(start, None)
    try:
        front = np.array(points, dtype=float)
    except (TypeError, ValueError, OverflowError):
        front = np.array(math.nan)
    if front.ndim != 2 or front.shape[1] != 2 or not np.isfinite(front).all():
        raise InputError(
            f"{where} has a malformed optimal_atd_tec.\nWrite [ATD, TEC] pairs, or leave it out."
        )
    return Case(start, front[front[:, 0].argsort()])
