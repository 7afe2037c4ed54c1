"""Tells lesser notes from the warnings that may change a study's verdict."""


class Note(str):
    """A warning that only says what was assumed. It is listed with the others, and reports fold it away."""

    __slots__ = ()
