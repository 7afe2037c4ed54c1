"""The errors that laxcosim raises. Each message names the cause and the remedy."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from itertools import islice

_END_LENGTH = 400
_MOST_KEYS = 5


class LaxcosimError(Exception):
    """A failure whose message is written for the user."""

    exit_status = 1

    def __str__(self) -> str:
        """A line may quote a value of any length from a user's file, so its middle may be left out."""
        return "\n".join(
            line if len(line) <= 2 * _END_LENGTH + 5 else f"{line[:_END_LENGTH]} ... {line[-_END_LENGTH:]}"
            for line in super().__str__().split("\n")
        )


class InputError(LaxcosimError, ValueError):
    """A file or an option is at fault."""

    exit_status = 2


class EngineError(LaxcosimError, RuntimeError):
    """A simulation engine crashed, hung or returned nonsense."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the known name nearest to `word`, or "" if none is near."""
    by_lower = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), by_lower, n=1)
    return f" Did you mean {by_lower[close[0]]!r}?" if close else ""


def check_keys(keys: Iterable[str], known: Collection[str]) -> None:
    """Refuse a table's unknown keys, each with the known one that it may stand for."""
    if unknown := list(islice((key for key in keys if key not in known), _MOST_KEYS)):
        lines = [f"Unknown key {key[:60]!r}.{suggest(key[:60], known)}" for key in unknown]
        raise InputError("\n".join([*lines, f"The keys are {', '.join(known)}."]))


def check_format(content: object, known: int, name: str) -> None:
    """Refuse a document that states another format. `name` starts the error, as in "The map house.toml"."""
    stated = content.get("format", known) if isinstance(content, dict) else known
    if str(stated) not in (f"{known}", f"{known}.0"):
        raise InputError(
            f"{name} has format {stated!r}, and this laxcosim reads format {known}.\nUpgrade laxcosim."
        )
