"""JSON and TOML as users save them, and the numbers in them."""

import json
import math
import re
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from laxcosim.errors import InputError

MAX_DEPTH = 32
# An RC file of the most zones has about two million.
MAX_VALUES = 5_000_000
_TOO_DEEP = f"is nested more than the limit of {MAX_DEPTH} levels deep"
# tomllib's time and memory grow with the square of a key's parts.
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MAX_DEPTH}}}""")


def parse_json(text: str, path: Path, *, what: str) -> Any:
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise InputError(
            f"The {what} {path} holds more than the limit of {MAX_VALUES:,} values.\n"
            "Save only the part that is needed."
        )
    try:
        content = _loaded(partial(json.loads, strict=False), text)
        if not _too_deep(content):
            return content
        fault = _TOO_DEEP
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        fault = "is cut off" if cut_off else f"is not valid JSON at line {error.lineno}: {error.msg}"
    except RecursionError:
        fault = _TOO_DEEP
    except ValueError:
        fault = "holds an impossibly long number"
    raise InputError(f"The {what} {path} {fault}.\nMend it, or save it again from where it came.")


def parse_toml(text: str, *, name: str) -> dict[str, Any]:
    """`name` starts any error, as in "The tariff rates.toml"."""
    try:
        if not _LONG_KEY.search(text) and not _too_deep(content := _loaded(tomllib.loads, text)):
            return content
    except ValueError as error:
        remedy = (
            "Write a Windows path with forward slashes, or in 'single quotes'."
            if re.search(r"Unescaped '\\'|Invalid hex value", str(error))
            else "Put text in straight double quotes, and write numbers with a decimal point and no unit."
        )
        raise InputError(f"{name} is not valid TOML: {str(error)[:200]}.\n{remedy}") from None
    except RecursionError:
        pass
    raise InputError(f"{name} {_TOO_DEEP}.\nCheck that it is the right file.")


def _loaded(loads: Callable[[str], Any], text: str) -> Any:
    """Text copied from a web page brings its code fence and no-break spaces."""
    try:
        return loads(text)
    except ValueError:
        return loads(re.sub(r"\A(\s*)```\w*|```\s*\Z", r"\1", text).replace("\xa0", " "))


def _too_deep(content: object) -> bool:
    level = [content]
    for _ in range(MAX_DEPTH + 1):
        groups = (one.values() if type(one) is dict else one for one in level if isinstance(one, dict | list))
        level = [inner for group in groups for inner in group]
    return bool(level)


def number(value: object, name: str, *, least: float | None = None, most: float = math.inf) -> float:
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
    if abs(result) > most:
        raise InputError(f"{name} is {result:g}, and the limit is {most:g}. Check its unit.")
    return result
