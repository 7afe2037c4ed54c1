"""Reads a URDB record: bare, as the web service wraps it, or as the whole database's export spells it."""

import re
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from laxcosim.core.arrays import Ints
from laxcosim.core.billing import WINDOW_S
from laxcosim.core.clock import DAY_S
from laxcosim.core.notes import Note
from laxcosim.errors import InputError
from laxcosim.inputs.documents import number, parse_json
from laxcosim.inputs.table.table import listed
from laxcosim.inputs.tariffs.urdb import KW_PER_HP, Structure, Tier, UrdbTariff
from laxcosim.inputs.tariffs.urdb_charges import other_charges
from laxcosim.inputs.tariffs.urdb_tiers import energy_tiers, plain_tiers
from laxcosim.inputs.text import read_text

_UNBILLED = {
    "coincident demand charges": "coincidentratestructure",
    "reactive power charges": "demandreactivepowercharge",
}
# The kinds of charge that a record may add to in words, under a key such as "fixedattrs" or "fixedKeyVals".
_WITH_TEXT = ("energy", "demand", "fixed")
_EXPORT_NAMES = {
    **{
        f"{kind}strux": f"{kind}structure"
        for kind in ("energyrate", "demandrate", "flatdemand", "coincidentrate")
    },
    **{f"{k}{d}sched": f"{k}{d}schedule" for k in ("energy", "demand") for d in ("weekday", "weekend")},
    **{"ratename": "name", "utilityname": "utility", "effectivedate": "startdate", "_id": "label"},
    # Not "demandunits", which is the unit of the demand that a customer needs to qualify.
    **{"demandrateunits": "demandrateunit", "flatdemandunits": "flatdemandunit"},
}
_DEMAND_UNIT = re.compile(r"(kw|kva|hp)( daily)?")
_PART_SERVICES = {"energy": "energy and not its delivery", "delivery": "delivery and not the energy"}
# The largest real records have a few dozen periods, and tiers in each.
MAX_TIERS = 1000
_EPOCH = date(1970, 1, 1)


def read_urdb(path: Path, select: tuple[str, ...] = ()) -> UrdbTariff:
    warnings: list[str] = []
    content = parse_json(read_text(path, what="tariff", warnings=warnings), path, what="tariff")
    try:
        return _tariff(_record(content, select), path.name, warnings)
    except InputError as error:
        raise InputError(f"In the URDB rate {path}: {error}") from None


def _lower(table: dict[str, Any]) -> dict[str, Any]:
    return {
        _EXPORT_NAMES.get(key.lower(), key.lower()): _unwrapped(value)
        for key, value in table.items()
        if value is not None
    }


def _unwrapped(value: Any) -> Any:
    """The export gives labels and dates as in `{"$date": {"$numberLong": "0"}}`."""
    while isinstance(value, dict) and len(value) == 1 and next(iter(value)).startswith("$"):
        [value] = value.values()
    return value


def _record(content: Any, select: tuple[str, ...]) -> dict[str, Any]:
    if isinstance(content, dict):
        content = _lower(content)
        if "error" in content:
            raise InputError(f"It holds the service's error, not a rate: {str(content['error'])[:200]}")
        content = content.get("items", content)
    records = [
        _lower(one) for one in (content if isinstance(content, list) else [content]) if isinstance(one, dict)
    ]
    for choice in select:
        key, _, value = choice.partition("=")
        records = [
            one for one in records if str(one.get(key.strip().lower())).lower() == value.strip().lower()
        ]
    if len(records) > 1:
        names = [f"{one.get('label')}: {one.get('name')}" for one in records]
        raise InputError(
            f"It holds {len(records)} rates. Choose one with --select label=LABEL: {listed(names, 8)}."
        )
    if not records:
        raise InputError(
            "It holds no rate" + (" that --select matches." if select else ". Download it again.")
        )
    return records[0]


def _tariff(record: dict[str, Any], file_name: str, warnings: list[str]) -> UrdbTariff:
    if not record.get("energyratestructure"):
        if not (record.get("demandratestructure") or record.get("flatdemandstructure")):
            raise InputError("It has neither energy nor demand charges. Download the rate with detail=full.")
        warnings.append(
            "The URDB rate has demand charges alone, so energy is billed as free and costs are only a part "
            "of the bill."
        )
        record = {
            key: value for key, value in record.items() if not key.endswith("dayschedule") or "demand" in key
        }
        record["energyratestructure"] = [[{"rate": 0}]]
    energy = _structure(record, "energyratestructure", "energy", "kWh")
    warnings += _caveats(record, energy)
    demand = []
    for key, schedule in (("demandrate", "demand"), ("flatdemand", None)):
        unit = str(record.get(f"{key}unit") or "kW").lower()
        if not record.get(f"{key}structure"):
            continue
        if not _DEMAND_UNIT.fullmatch(unit):
            raise InputError(f"Its {key}unit is {unit[:40]!r}, which can't be billed. Convert it to kW.")
        demand.append(
            _structure(
                record, f"{key}structure", schedule, unit, per_unit=1 / KW_PER_HP if "hp" in unit else 1
            )
        )
        if "kva" in unit:
            warnings.append(Note("The URDB rate's demand charges per kVA are billed at a power factor of 1."))
    adjustment = record.get("fueladjustmentsmonthly") or [0] * 12
    if not isinstance(adjustment, list) or len(adjustment) != 12:
        raise InputError("fueladjustmentsmonthly must hold 12 numbers.")
    window_s = 60 * round(number(record.get("demandwindow", 0), "demandwindow", least=0))
    if demand and not window_s:
        warnings.append(
            Note(
                f"The URDB rate states no demand window, so peaks are taken over {WINDOW_S // 60} minutes. "
                'Many utilities use 15: for that, add "demandwindow": 15 to the record.'
            )
        )
    other = other_charges(record, energy, demand, warnings)
    if window_s > DAY_S:
        raise InputError(f"demandwindow is {window_s / 60:g} minutes, which is more than a day.")
    return UrdbTariff(
        name=": ".join(str(record[key]) for key in ("utility", "name") if key in record) or file_name,
        energy=energy,
        demand=tuple(demand),
        # A rate from elsewhere does not name its currency.
        currency="USD" if record.get("country", "USA") == "USA" else "",
        window_s=window_s or WINDOW_S,
        monthly_adjustment=tuple(number(value or 0, "fueladjustmentsmonthly") for value in adjustment),
        first_day=_day(record, "startdate"),
        last_day=_day(record, "enddate"),
        warnings=tuple(dict.fromkeys(warnings)),
        other=other,
    )


def _caveats(record: dict[str, Any], energy: Structure) -> list[str]:
    caveats = [
        f"The URDB rate's {what} are not billed."
        for what, key in _UNBILLED.items()
        if _is_set(record.get(key))
    ]
    caveats += [
        Note(f"The URDB rate gives some {kind} charges or credits only as text, and those are not billed.")
        for kind in _WITH_TEXT
        if _is_set([record.get(f"{kind}attrs"), record.get(f"{kind}keyvals")])
    ]
    written = [tier for period in record["energyratestructure"] for tier in _tiers(period)]
    billed = [tier for tiers in energy.periods for tier in tiers]
    if any(not tier.rate for tier in billed) and any(not tier.keys() & {"rate", "adj"} for tier in written):
        caveats.append("The URDB rate has an energy tier with no rate, which is billed as free.")
    if any(tier.block and tier.block.rate for tier in billed):
        caveats.append(
            "The URDB rate has tiers in kWh within a tier per kW. They are billed in its place, and its own "
            "rate is not."
        )
    if any("kva" in (tier.block or tier).unit for tiers in energy.periods for tier in tiers[:-1]):
        caveats.append(Note("The URDB rate's energy tiers per kVA are billed at a power factor of 1."))
    if part := _PART_SERVICES.get(str(record.get("servicetype")).lower()):
        caveats.append(f"The URDB rate covers {part}, so costs are only a part of the bill.")
    return caveats


def _is_set(value: Any) -> bool:
    return any(map(_is_set, value)) if isinstance(value, list) else bool(value)


def _tiers(period: Any) -> list[dict[str, Any]]:
    if isinstance(period, dict):
        period = next((tiers for key, tiers in period.items() if key.lower().endswith("tiers")), [period])
    if not isinstance(period, list) or not period or not all(isinstance(tier, dict) for tier in period):
        raise InputError("Each period of a rate structure must be a list of tiers, each with a rate.")
    return [_lower(tier) for tier in period]


def _structure(
    record: dict[str, Any], key: str, schedule: str | None, unit: str, per_unit: float = 1
) -> Structure:
    """`per_unit` is the number of the record's units in a kW. With no `schedule`, periods go by month."""
    if not isinstance(record[key], list):
        raise InputError(f"{key} must be a list of periods.")
    if sum(len(_tiers(period)) for period in record[key]) > MAX_TIERS:
        raise InputError(f"{key} has more than the limit of {MAX_TIERS} tiers.")
    periods = []
    for at, period in enumerate(record[key]):
        tiers, where = [], f"{key}[{at}]"
        for tier in _tiers(period):
            if (
                schedule == "energy"
                and not tier.keys() & {"rate", "adj"}
                and tier.keys() - {"unit", "max", "sell"}
            ):
                raise InputError(f"{where} has a tier with no rate.")
            rate = number(tier.get("rate", 0), f"{where}.rate") + number(tier.get("adj", 0), f"{where}.adj")
            limit = number(tier["max"], f"{where}.max", least=0) if "max" in tier else np.inf
            sell = number(tier.get("sell", 0), f"{where}.sell")
            tiers.append(
                Tier(rate * per_unit, limit / per_unit, str(tier.get("unit", unit)).lower(), sell=sell)
            )
        periods.append((energy_tiers if schedule == "energy" else plain_tiers)(tiers, where))
    if schedule is None:
        by_month = _schedule(record, "flatdemandmonths", (12,), len(periods))
        return Structure(periods, np.broadcast_to(by_month[:, None], (2, 12, 24)))
    days = [
        _schedule(record, f"{schedule}{day}schedule", (12, 24), len(periods))
        for day in ("weekday", "weekend")
    ]
    return Structure(periods, np.array(days))


def _schedule(record: dict[str, Any], key: str, shape: tuple[int, ...], periods: int) -> Ints:
    if key not in record and periods == 1:
        return np.zeros(shape, dtype=np.int64)
    try:
        schedule = np.array(record.get(key), dtype=float)
    except (ValueError, TypeError, OverflowError):
        schedule = np.zeros(0)
    if schedule.shape != shape or not np.isin(schedule, range(periods)).all():
        size = " × ".join(map(str, shape))
        raise InputError(f"{key} must hold {size} period numbers from 0 to {periods - 1}. Download it again.")
    return schedule.astype(np.int64)


def _day(record: dict[str, Any], key: str) -> date | None:
    value = record.get(key)
    if not value:
        return None
    try:
        if isinstance(value, str) and not value.removeprefix("-").isdecimal():
            day = datetime.fromisoformat(value).date()
        else:
            seconds = number(value, key)
            day = _EPOCH + timedelta(seconds=seconds / 1000 if seconds > 1e11 else max(seconds, 0))
    except (ValueError, OverflowError):
        raise InputError(f"{key} is {str(value)[:40]!r}, which is not a date such as 2024-01-31.") from None
    # The database gives the start of Unix time, in any zone, for a date that it does not know.
    return day if day > _EPOCH else None
