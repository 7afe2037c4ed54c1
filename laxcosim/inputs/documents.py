"""JSON as users save it, and the numbers in it."""

import json
from pathlib import Path
from typing import Any

from laxcosim.errors import InputError


def parse_json(text: str, path: Path, *, what: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        fault = "is cut off" if cut_off else f"is not valid JSON at line {error.lineno}: {error.msg}"
    except (RecursionError, ValueError):
        fault = "is nested too deeply or holds an impossibly long number"
    raise InputError(f"The {what} {path} {fault}.\nMend it, or save it again from where it came.")


def number(value: object, name: str, *, least: float | None = None) -> float:
    """A document's value as a finite number. Quotes around it do no harm."""
    try:
        result = (
            float(value) if isinstance(value, int | float | str) and not isinstance(value, bool) else None
        )
    except (ValueError, OverflowError):
        result = None
    if result is None or not abs(result) < 1e300:
        raise InputError(f"{name} is {json.dumps(value, default=str)[:40]}, which is not a number.")
    if least is not None and result < least:
        raise InputError(f"{name} is {result:g}, but can't be less than {least:g}.")
    return result
