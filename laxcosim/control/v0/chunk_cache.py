"""Figures that depend on the step alone, worked out for many steps at once."""

from collections.abc import Callable
from typing import Generic, TypeVar

Row = TypeVar("Row", bound=tuple)

_CELLS = 2048


class ChunkCache(Generic[Row]):
    """`work_out` gives a named tuple of arrays for a slice of steps, and `pages[step]` one row of each.

    A step at a time, NumPy's overhead would outweigh the work. A year at a time, the arrays would be large.
    """

    def __init__(self, work_out: Callable[[slice], Row], zones: int) -> None:
        self._work_out, self._length = work_out, max(_CELLS // zones, 1)
        self._page = -1
        self._rows: list[Row] = []

    def __getitem__(self, step: int) -> Row:
        page, row = divmod(step, self._length)
        if page != self._page:
            columns = self._work_out(slice(step - row, step - row + self._length))
            self._page, self._rows = page, list(map(type(columns), *columns))
        return self._rows[row]
