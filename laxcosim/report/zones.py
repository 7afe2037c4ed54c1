"""zones.csv, written a building at a time, so that no fleet has to fit in memory."""

from pathlib import Path

import numpy as np
import pandas as pd

from laxcosim.report.tables import write_csv

_MOST_KEPT_ROWS = 2_000_000
_SHOWN_MEMBERS = 30


class ZoneSheet:
    def __init__(self, path: Path | None) -> None:
        self._path, self._rows = path, 0
        self._kept: list[pd.DataFrame] = []
        self._worst: list[tuple[float, pd.DataFrame]] = []

    def add(self, table: pd.DataFrame) -> None:
        """Take one building's rows, by step and then by zone. A member's have the column `member`."""
        if self._path:
            write_csv(self._path, table, append=True)
        self._rows += len(table)
        if not self._kept or self._rows <= _MOST_KEPT_ROWS:
            self._kept.append(table)
        if "member" in table:
            below_k = table["preferred_low_c"] - table["temperature_c"]
            strayed_k = np.fmax(np.fmax(below_k, table["temperature_c"] - table["preferred_high_c"]), 0.0)
            means_k = strayed_k.groupby(table["zone"], observed=True).mean()
            self._worst.append((means_k.max(), table[table["zone"] == means_k.idxmax()]))
            self._worst = sorted(self._worst, key=lambda one: -one[0])[:_SHOWN_MEMBERS]

    @property
    def kept(self) -> pd.DataFrame:
        """The rows of as many buildings as are easy to hold."""
        return pd.concat(self._kept, ignore_index=True) if len(self._kept) > 1 else self._kept[0]

    @property
    def shown(self) -> list[pd.DataFrame]:
        """For the report: all of one building, or the zone that strayed most in each of a fleet's members."""
        return [table for _, table in self._worst] or self._kept
