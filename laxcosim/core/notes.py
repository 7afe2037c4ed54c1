"""Tells lesser notes from the warnings that may change a study's verdict."""

from collections.abc import Collection, Iterable


class Note(str):
    """A warning that only says what was assumed. It is listed with the others, and reports fold it away."""

    __slots__ = ()


def sorted_out(warnings: Iterable[str], assumptions: Collection[str] = ()) -> dict[str, list[str]]:
    """A summary's `warnings`, each once, and under `notes` those that are a `Note` or in `assumptions`."""
    found = list(dict.fromkeys(warnings))
    notes = [str(one) for one in found if isinstance(one, Note) or one in assumptions]
    return {"warnings": [str(one) for one in found], "notes": notes}
