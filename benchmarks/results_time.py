"""The share of a run's processor time that goes to bills, comfort figures, events and their charts.

Run from the checkout: python -m benchmarks.results_time [DAYS...]
"""

import os
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import wraps
from pathlib import Path
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch

import laxcosim
from laxcosim.plants.energyplus.engine import bundled_package

PARTS = (
    "laxcosim.control.scoring.Tally.add",
    "laxcosim.study.run.Bills",
    "laxcosim.study.run._summary",
    "laxcosim.report.run.bill_section",
    "laxcosim.report.run.comfort_map",
    "laxcosim.report.run.event_section",
)


def measure(days: int, folder: Path, no_cache: bool) -> str:
    spent_s = dict.fromkeys(PARTS, 0.0)

    def timed(name: str) -> Any:
        @wraps(function := resolve_name(name))
        def call(*arguments: Any) -> Any:
            start_s = time.thread_time()
            result = function(*arguments)
            spent_s[name] += time.thread_time() - start_s
            return result

        return call

    data, before_s = bundled_package() / "data", sum(os.times()[:4])
    with ExitStack() as stack:
        for name in PARTS:
            stack.enter_context(patch(name, timed(name)))
        laxcosim.run(
            data / "model/RefBldgSmallOfficeNew2004_Chicago.idf",
            weather=data / "weather/USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw",
            start="2017-01-01" if days > 100 else "2017-07-10",
            days=days,
            no_cache=no_cache,
            output_directory=folder,
            quiet=True,
        )
    whole_s, size_mb = sum(os.times()[:4]) - before_s, (folder / "report.html").stat().st_size / 1e6
    parts = ", ".join(f"{name.rpartition('.')[2]} {own_s:.2f} s" for name, own_s in spent_s.items())
    share = sum(spent_s.values()) / whole_s
    return f"{days} days: {share:.1%} of {whole_s:.1f} s ({parts}); report {size_mb:.2f} MB"


if __name__ == "__main__":
    for days in map(int, sys.argv[1:] or (7, 365)):
        for name, no_cache in (("calibrated afresh", True), ("from the cache", False)):
            with tempfile.TemporaryDirectory() as folder:
                print(f"{name}, {measure(days, Path(folder), no_cache)}")
