"""zones.csv, written a building at a time, so that no fleet has to fit in memory."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laxcosim.report.tables import write_csv

_MOST_KEPT_ROWS = 2_000_000
_SHOWN_MEMBERS = 30


def strayed(temperature_c: Any, low_c: Any, high_c: Any) -> Any:
    """The distance from a preferred range as zones.csv holds it, where an edge may be missing."""
    return np.fmax(np.fmax(low_c - temperature_c, temperature_c - high_c), 0.0)


class ZoneSheet:
    def __init__(self, path: Path | None) -> None:
        self._path, self._rows = path, 0
        self._kept: list[pd.DataFrame] = []
        # The largest deviation of a zone in use: its time, zone, temperature and size.
        self.worst_moment: dict[str, Any] | None = None
        self._worst: list[tuple[float, pd.DataFrame]] = []

    def add(self, table: pd.DataFrame) -> None:
        """Take one building's rows, by step and then by zone. A member's have the column `member`."""
        if self._path:
            write_csv(self._path, table, append=True)
        self._rows += len(table)
        if not self._kept or self._rows <= _MOST_KEPT_ROWS:
            self._kept.append(table)
        strayed_k = strayed(table["temperature_c"], table["preferred_low_c"], table["preferred_high_c"])
        felt_k = strayed_k * table["occupied"]
        if felt_k.max() > (self.worst_moment["deviation_k"] if self.worst_moment else 0.0):
            row = table.loc[felt_k.idxmax()]
            self.worst_moment = {
                "time": row["time"].isoformat(),
                "zone": f"{row['member']}: {row['zone']}" if "member" in row else row["zone"],
                "temperature_c": float(row["temperature_c"]),
                "deviation_k": float(felt_k.max()),
                "too": "warm" if row["temperature_c"] > row["preferred_high_c"] else "cold",
            }
        if "member" in table:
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
