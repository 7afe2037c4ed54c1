"""From a study's MODELs to the members of its fleet, each opened and checked before any starts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from laxcosim.calibrate.rcfile import read_rc
from laxcosim.core.clock import DaylightSaving, Period
from laxcosim.errors import InputError
from laxcosim.plants.base import Building
from laxcosim.study.fleet.entry import OWN_FILES, Entry, named
from laxcosim.study.fleet.file import read_fleet
from laxcosim.study.setup.options import Options, user_path

_TOLD_FAULTS = 5


@dataclass(frozen=True)
class Checked:
    """A member, ready to be sent to its worker, and what opening it showed."""

    entry: Entry
    # That of its model, made unique in the fleet.
    stem: str
    files: tuple[Path, ...]
    facts: dict[str, str]
    warnings: list[str]
    utc_offset_h: float | None
    skips_leap_day: bool
    daylight_saving: DaylightSaving | None


class Roll(NamedTuple):
    members: list[Checked]
    period: Period
    # By member's name, one building for each kind and weather, against which other periods are checked.
    samples: dict[str, Building]


def is_fleet_file(model: Any) -> bool:
    return isinstance(model, str | PathLike) and Path(model).suffix.lower() == ".toml"


def is_fleet(models: Sequence[Any], options: Options) -> bool:
    """On Ray, even one building is a fleet."""
    return len(models) != 1 or is_fleet_file(models[0]) or options.ray is not None


def list_entries(models: Sequence[Any], options: Options, warnings: list[str]) -> tuple[list[Entry], Options]:
    """The members, with names of their own, and the options with what the fleet's files add to them."""
    if not models:
        raise InputError("There is no model.\nName at least one.")
    entries = []
    for model in models:
        if is_fleet_file(model):
            found, options = read_fleet(user_path(model), options, warnings)
            entries += found
        elif isinstance(model, str | PathLike):
            entries.append(Entry(Path(model).stem, user_path(model), options))
        elif isinstance(model, Building):
            entries.append(Entry(model.name, model, options))
        else:
            from laxcosim.plants.energyplus.model.source import open_source

            source = open_source(model)
            entries.append(Entry(source.path.stem, replace(source, path=source.path.absolute()), options))
    names = unique(entry.name for entry in entries)
    return [replace(entry, name=name) for entry, name in zip(entries, names, strict=True)], options


def unique(names: Iterable[str]) -> list[str]:
    """Repeats get a number. BuildingCase does not tell names apart, as on some file systems."""
    names = list(names)
    wanted, made = {name.casefold() for name in names}, []
    numbers: dict[str, int] = {}
    for name in names:
        key, own = name.casefold(), name
        while key in numbers and (own == name or own.casefold() in wanted):
            numbers[key] += 1
            own = f"{name}-{numbers[key]}"
        numbers.setdefault(key, 1)
        made.append(own)
    return made


def check_entries(entries: Sequence[Entry], options: Options, beside: Sequence[Path]) -> Roll:
    """A population with no weather takes the one `beside` the fleet's file, or else another member's."""
    found: dict[str, Checked] = {}
    by_name: dict[str, Checked] = {}
    samples: dict[tuple[type, Path | None], tuple[str, Building]] = {}
    faults: list[str] = []
    period, weather = None, beside[0] if len(beside) == 1 else None
    # The first member that has a run period of its own gives the fleet's.
    ordered = sorted(entries, key=lambda entry: entry.population is not None)
    with options.progress.task("Checking the members", total=len(entries)) as advance:
        for entry in ordered:
            if borrows := entry.model is None and entry.options.weather is None:
                if weather is None and faults:
                    continue
                entry = replace(entry, options=replace(entry.options, weather=weather))
            key = repr(
                replace(
                    entry, name="", model=entry.model if isinstance(entry.model, Path) else id(entry.model)
                )
            )
            try:
                if key not in found:
                    building = entry.open()
                    own = building.weather.path if building.weather else None
                    weather, period = weather or own, period or options.period(building.own_period)
                    building.check_period(period)
                    if entry.options.rc:
                        read_rc(entry.options.rc)
                    samples.setdefault((type(building), own), (entry.name, building))
                    if borrows and weather:
                        building.warnings.append(f"No weather was named, so {weather.name} is used.")
                    found[key] = _checked(entry, building, period)
                by_name[entry.name] = replace(found[key], entry=replace(found[key].entry, name=entry.name))
            except InputError as error:
                faults.append(str(named(entry.name, error)))
            if len(faults) == _TOLD_FAULTS:
                break
            advance(1)
    if faults or period is None:
        raise InputError("\n".join(faults))
    members = [by_name[entry.name] for entry in entries]
    stems = unique(member.stem for member in members)
    members = [replace(member, stem=stem) for member, stem in zip(members, stems, strict=True)]
    return Roll(members, period, dict(samples.values()))


def _checked(entry: Entry, building: Building, period: Period) -> Checked:
    """The worker runs in another folder, is told nothing of prices or caps, and seeks no weather."""
    options = replace(entry.options, weather=building.weather.path if building.weather else None)
    paths = {name: path.absolute() for name in (*OWN_FILES, "energyplus") if (path := getattr(options, name))}
    own: tuple[str, ...] = (
        "band",
        "meter",
        "actuate",
        "comfort_weight",
        "cop",
        "fmi_backend",
        "step_limit",
        "seed",
    )
    own += ("hard_band", "no_cache", "forecast_error", "scenario")
    options = Options(
        **paths,
        **{name: getattr(options, name) for name in own},
        start=period.start,
        days=period.days,
        quiet=True,
    )
    model = entry.model.absolute() if isinstance(entry.model, Path) else entry.model
    return Checked(
        replace(entry, model=model, options=options),
        building.name,
        building.files,
        building.describe(),
        building.warnings,
        building.utc_offset_h,
        building.skips_leap_day,
        building.daylight_saving,
    )
