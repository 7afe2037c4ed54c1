"""A table's cells under their headings, and the ways to name a column or choose rows."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from laxcosim.core.arrays import Bools
from laxcosim.errors import InputError, suggest
from laxcosim.inputs.table.headings import bare, plain
from laxcosim.inputs.table.options import TableOptions


@dataclass(eq=False)
class Table:
    """`cells` hold text, or numbers where the source had types. Their index is the line in the file."""

    # As in "trace logs/hall.csv".
    name: str
    cells: pd.DataFrame
    options: TableOptions
    # Whatever stands above the headings.
    title: str = ""
    separator: str = ""
    # What was understood, and what was dropped or assumed.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The warnings that may explain a refusal too, as a garbled heading does.
    doubts: list[str] = field(default_factory=list)
    # Where sheets or files are stacked, the name of each by the number of lines before it.
    parts: dict[int, str] = field(default_factory=dict)
    # Other names by which a user may know a column, such as that of its file, with the heading of each.
    aliases: dict[str, str] = field(default_factory=dict)

    @property
    def headings(self) -> list[str]:
        return list(self.cells.columns)

    def matching(self, pattern: str) -> list[str]:
        """The headings whose plain words match a regular expression."""
        return [heading for heading in self.headings if re.search(pattern, plain(heading))]

    def column(self, name: str, flag: str) -> str:
        """The heading that a user's `name` stands for. Case, punctuation and a unit may be left out."""
        for found in (
            [heading for heading in self.headings if heading == name.strip()],
            [heading for heading in self.headings if plain(heading) == plain(name)],
            [heading for heading in self.headings if bare(heading) == plain(name)],
            list({one for alias, one in self.aliases.items() if plain(name) in (plain(alias), bare(alias))}),
        ):
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(f"{flag} {name!r} could be {listed(found)}. Give the whole heading.")
        raise InputError(
            f"{flag}: there is no column {name!r}.{suggest(name, self.headings)} "
            f"The columns are {listed(self.headings)}."
        )

    def has(self, name: str) -> bool:
        """Whether a user's `name` could stand for a column."""
        return any(plain(name) in (plain(heading), bare(heading)) for heading in self.headings)

    def columns(self, names: str, flag: str, between: str = ",") -> list[str]:
        """Several columns, unless `names` is one heading that happens to hold the separator."""
        if names.strip() in self.headings:
            return [names.strip()]
        try:
            return [self.column(name, flag) for name in names.split(between)]
        except InputError:
            if self.has(names):
                return [self.column(names, flag)]
            raise

    def sample(self, heading: str, size: int = 200) -> list[str]:
        """Filled cells from all through a column."""
        column = self.cells[heading]
        filled = column[column.notna() & (column != "")]
        picks = np.unique(np.linspace(0, len(filled) - 1, min(size, len(filled))).astype(int))
        return [text for cell in filled.iloc[picks] if (text := str(cell).strip())]

    def line(self, rows: Bools) -> str:
        """Where the first of these rows is, for a message."""
        return self.line_at(int(rows.argmax()))

    def line_at(self, row: int) -> str:
        """Where this row is, for a message."""
        line = self.cells.index[row]
        before = max((before for before in self.parts if before < line), default=0)
        return f"line {line - before}" + (f" of {self.parts[before]!r}" if self.parts else "")

    def keep(self, heading: str, value: str) -> None:
        """Keep the rows that have this value, whatever its case."""
        codes, values = pd.factorize(self.cells[heading], use_na_sentinel=False)
        known = [str(one).strip() for one in values]
        wanted = np.array([_same(one, value) for one in known])
        if not wanted.any():
            raise InputError(
                f"--select: no row has {heading}={value}.{suggest(value, known)} It holds {listed(known)}."
            )
        self.cells = self.cells[wanted[codes]]
        self.notes.append(f"rows: the {len(self.cells)} with {heading}={known[wanted.argmax()]}")

    def select(self) -> list[str]:
        """Apply `--select`, and return the columns that it names."""
        headings = []
        for choice in self.options.select:
            name, equals, value = choice.partition("=")
            if not equals:
                raise InputError(f"--select {choice} has no value. Write it as COLUMN=VALUE.")
            headings.append(self.column(name, "--select"))
            self.keep(headings[-1], value)
        return headings

    def selections(self, times: pd.Series, skip: Iterable[str]) -> list[str]:
        """The `--select` options that would tell apart rows with the same time."""
        hints, key = [], times.to_frame("time")
        repeats = key.duplicated().sum()
        for heading in sorted(set(self.headings) - set(skip), key=self._naming_first):
            column = self.cells[heading].loc[times.index]
            wider = key.assign(**{f"by {heading}": column})
            if column.nunique() <= len(times) / 3 and (left := wider.duplicated().sum()) < 0.7 * repeats:
                values = column.astype(str).str.strip().unique()
                hints.append(f'--select "{heading}={values[0]}" (it holds {listed(values)})')
                key, repeats = wider, left
        return hints

    def _naming_first(self, heading: str) -> tuple[bool, bool, int]:
        is_numeric = all(re.fullmatch(r"[-+\d.,e ]+", cell) for cell in self.sample(heading, 20))
        return is_numeric, not re.search("name|title|location|area|region", plain(heading)), len(heading)


class Faults:
    """Gathers a table's faults, so that the user hears of them all at once."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._found: list[str] = []

    @contextmanager
    def noted(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(str(error))

    def add(self, fault: str) -> None:
        if fault not in self._found:
            self._found.append(fault)

    def stop_if_any(self) -> None:
        if self._found:
            raise InputError(
                "\n- ".join([f"Can't use the {self._table.name}:", *self._found, *self._table.doubts])
            )


def listed(names: Iterable[str], most: int = 24) -> str:
    names = [repr(str(name)[:90]) for name in names]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def _same(cell: str, value: str) -> bool:
    return cell.casefold().removesuffix(".0") == value.strip().casefold().removesuffix(".0")
