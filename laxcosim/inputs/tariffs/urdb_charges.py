"""Reads a URDB record's fixed and minimum charges, demand ratchets and rule for exports."""

from collections.abc import Sequence
from typing import Any, get_args

import numpy as np

from laxcosim.core.charges import ExportRule, Fee, OtherCharges, Ratchet
from laxcosim.core.notes import Note
from laxcosim.errors import InputError
from laxcosim.inputs.documents import number
from laxcosim.inputs.tariffs.urdb import Structure

# The months before the billed one that make up a year with it.
_LOOKBACK = 11


def other_charges(
    record: dict[str, Any], energy: Structure, demand: Sequence[Structure], warnings: list[str]
) -> OtherCharges:
    """`record` has its keys in lower case. What is assumed or left out is added to `warnings`."""
    # Version 3 of the database has a key for each unit, and later ones a key for the unit.
    fixed = _fee(record, "fixedchargefirstmeter", "fixedchargeunits")
    minimums = (
        _fee(record, "mincharge", "minchargeunits"),
        _fee(record, "minmonthlycharge"),
        _fee(record, "annualmincharge")._replace(per="year"),
    )
    ratchet = _ratchet(record, warnings)
    # In some month, one period covers all hours.
    if ratchet and not any((np.ptp(one.schedule, axis=(0, 2)) == 0).any() for one in demand):
        warnings.append("The URDB rate's ratchet is not billed: it has no demand charge for all hours.")
    elif ratchet:
        warnings.append(Note("The demand ratchet counts only the peaks of simulated months."))
    return OtherCharges(
        fixed if fixed.amount else _fee(record, "fixedmonthlycharge"),
        tuple(fee for fee in minimums if fee.amount),
        ratchet,
        _export_rule(record, energy, warnings),
    )


def _fee(record: dict[str, Any], key: str, unit_key: str = "") -> Fee:
    amount, unit = number(record.get(key) or 0, key), str(record.get(unit_key) or "$/month")
    per: Any = unit.rpartition("/")[2].strip().lower()
    if per not in ("day", "month", "year"):
        if amount:
            raise InputError(f"{unit_key} is {unit[:40]!r}. Give $/day, $/month or $/year.")
        return Fee(0.0)
    return Fee(amount, per)


def _ratchet(record: dict[str, Any], warnings: list[str]) -> Ratchet | None:
    """From the lookback fields, else from the older percentage for each month."""
    share = _share(record.get("lookbackpercent"), "lookbackpercent")
    key = "demandratchetpercentage"
    shares = (share,) * 12 if share else tuple(_share(one, key) for one in _by_month(record, key))
    if not any(shares):
        return None
    counted = tuple(str(one).lower() in ("true", "1", "1.0") for one in _by_month(record, "lookbackmonths"))
    lookback = round(number(record.get("lookbackrange") or 0, "lookbackrange", least=0))
    if not (lookback or any(counted)):
        warnings.append(
            Note(
                f"The URDB rate doesn't say how far its ratchet looks back, so {_LOOKBACK} months are taken."
            )
        )
    return Ratchet(shares, counted if any(counted) else (True,) * 12, lookback or _LOOKBACK)


def _by_month(record: dict[str, Any], key: str) -> list[Any]:
    values = record.get(key) or [0] * 12
    if not isinstance(values, list) or len(values) != 12:
        raise InputError(f"{key} must hold 12 values, one for each month.")
    return values


def _share(value: Any, key: str) -> float:
    """The database means a fraction, but its editors also write 80 for 80%."""
    share = number(value or 0, key, least=0, most=100)
    return share / 100 if share > 1 else share


def _export_rule(record: dict[str, Any], energy: Structure, warnings: list[str]) -> ExportRule | None:
    stated: Any = str(record.get("dgrules", "")).strip().lower()
    if stated in get_args(ExportRule):
        rule: ExportRule = stated
        return rule
    if stated:
        warnings.append(Note(f"The URDB rate's rule for exports, {record['dgrules']!s:.40}, is not known."))
    if str(record.get("usenetmetering")).lower() in ("true", "1"):
        return "net metering"
    return "net billing instantaneous" if any(tiers[0].sell for tiers in energy.periods) else None
