"""Reads a fleet's TOML. docs/fleets.md describes it."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from laxcosim.errors import InputError, check_format, check_keys
from laxcosim.inputs.documents import number, parse_toml
from laxcosim.inputs.text import read_text
from laxcosim.plants.population import SETTINGS
from laxcosim.study.fleet.entry import OWN_FILES, Entry, naming
from laxcosim.study.setup.options import Options, option_path, user_path

FORMAT = 1
MOST_MEMBERS = 100_000
MOST_COUNT = 10_000_000
_MOST_BYTES = 32 * 2**20
_KEYS = ("format", "start", "days", "weather", "member")
_OF_ANY = ("name", "model", "count", "weather", "band", "area_m2")
_OF_MODELS = ("rc", "map", "actuate", "cop")
_OF_POPULATIONS = ("step_min", "seed", *SETTINGS)
_OTHER_KINDS = {
    "price": "a tariff.\nName a model first, and this after --tariff",
    "zone": "an FMU's map.\nName the FMU first, and this after --map",
}


class FleetFile(NamedTuple):
    entries: list[Entry]
    # The options, with the file's own start and days where the user named none.
    options: Options


def read_fleet(path: Path, options: Options, warnings: list[str] | None = None) -> FleetFile:
    text = read_text(path, what="fleet", max_bytes=_MOST_BYTES, warnings=warnings)
    content = parse_toml(text, name=f"The fleet {path}")
    check_format(content := _lowered(content), FORMAT, f"The fleet {path}")
    try:
        return _fleet(content, path.parent, options)
    except InputError as error:
        raise InputError(f"In the fleet {path}: {error}") from None


def _fleet(content: dict[str, Any], folder: Path, options: Options) -> FleetFile:
    if "member" not in content and (key := next(filter(content.__contains__, _OTHER_KINDS), None)):
        raise InputError(f"It has no member, and looks like {_OTHER_KINDS[key]}.")
    tables = content.get("member", [])
    tables = tables if isinstance(tables, list) else [tables]
    if not tables or not all(isinstance(table, dict) for table in tables):
        raise InputError(
            'It has no member.\nBegin each with a line [[member]], and then model = "office.idf".'
        )
    if len(tables) > MOST_MEMBERS:
        raise InputError(f"It has {len(tables):,} members, and the limit is {MOST_MEMBERS:,}.\nUse count.")
    check_keys(content, _KEYS)
    if options.start is None and "start" in content:
        options = replace(options, start=content["start"])
    if options.days is None and "days" in content:
        options = replace(options, days=_whole(content["days"], "days", 1))
    common = options
    if options.weather is None and "weather" in content:
        common = replace(options, weather=_path(content["weather"], "weather", folder))
    entries, names = [], set()
    for place, table in enumerate(map(_lowered, tables), start=1):
        stem = Path(str(table.get("model", "population")).replace("\\", "/")).stem
        name = " ".join(str(table.get("name", "")).split())
        if name in names:
            raise InputError(f"Two members are named {name!r}.\nGive each a name of its own.")
        names |= {name} - {""}
        with naming(name or f"{stem} (number {place})"):
            entries.append(_entry(name or stem, table, place, folder, common))
    return FleetFile(entries, options)


def _entry(name: str, table: dict[str, Any], place: int, folder: Path, options: Options) -> Entry:
    if misplaced := [key for key in table if key in _KEYS and key not in _OF_ANY]:
        raise InputError(f"{misplaced[0]} is for the whole fleet.\nMove it above the first [[member]].")
    check_keys(table, (*_OF_ANY, *_OF_MODELS, *_OF_POPULATIONS))
    model = _path(table["model"], "model", folder) if "model" in table else None
    if model is None and "count" not in table:
        raise InputError('It has no model.\nGive model = "office.idf", or for an RC population a count.')
    may_be_drawn = model is None or model.suffix.lower() == ".json"
    count, drawn_by = (
        _whole(table.get("count", 1), "count", 1),
        [key for key in table if key in _OF_POPULATIONS],
    )
    # One calibrated building is that building, and no draw after it.
    is_population = may_be_drawn and "count" in table and (model is None or count > 1 or bool(drawn_by))
    if stray := [key for key in (_OF_MODELS if is_population else _OF_POPULATIONS) if key in table]:
        remedy = ", or give a count" if may_be_drawn else " or its map"
        raise InputError(
            f"{stray[0]} is not for an RC population.\nLeave it out."
            if is_population
            else f"{stray[0]} is for an RC population.\nLeave it out, or set it in the model{remedy}."
        )
    changes: dict[str, Any] = {
        key: option_path(key, _path(table[key], key, folder)) for key in OWN_FILES if key in table
    }
    changes |= {key: number(table[key], key) for key in ("band", "cop") if key in table}
    if "actuate" in table:
        changes["actuate"] = str(table["actuate"]).strip().lower()
    entry = Entry(name, model, replace(options, **changes), count)
    if "area_m2" in table:
        entry = replace(entry, area_m2=number(table["area_m2"], "area_m2", least=1))
    if not is_population:
        return entry
    # Two populations of one fleet must not be drawn alike, and --seed draws them all afresh.
    own = _whole(table.get("seed", place), "seed", 0)
    seed = int(np.random.SeedSequence([options.seed, own]).generate_state(1)[0] // 2)
    return replace(
        entry,
        options=replace(entry.options, seed=seed, rc=None, actuate=None),
        population={key: table[key] for key in SETTINGS if key in table},
        step_s=60 * _whole(table.get("step_min", entry.step_s // 60), "step_min", 1),
    )


def _lowered(table: dict[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in table.items()}


def _path(value: object, key: str, folder: Path) -> Path:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{key} is {str(value)[:40]!r}.\nName a file, in quotes.")
    if not value.isprintable():
        raise InputError(
            f"{key} is {value[:80]!r}, where a backslash became a control code.\nWrite paths with /."
        )
    return folder / user_path(value.strip().replace("\\", "/"))


def _whole(value: object, key: str, least: int) -> int:
    amount = number(value, key, least=least)
    if amount % 1 or amount > MOST_COUNT:
        raise InputError(f"{key} is {amount:g}.\nGive a whole number from {least} to {MOST_COUNT:,}.")
    return int(amount)
