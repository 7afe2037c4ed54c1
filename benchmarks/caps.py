"""Holds `llf` to a cap that plain rules can hold, on the archive's models in a summer and a winter week.

    python -m benchmarks.caps FOLDER [WORD...]

Words choose cases by name, such as `VRF` or `07-10`. FOLDER keeps each case's baseline, cap and calibration,
so that a later sweep runs only `llf`, and one that was stopped carries on unless the package has changed.
"""

import argparse
import os
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.energyplus_models import ARCHIVE, STARTS, kept, package_hash, weather_for
from laxcosim.calibrate.rcfile import read_rc, write_rc
from laxcosim.control.building_case import BuildingCase, run_baseline
from laxcosim.control.controllers.llf import Llf
from laxcosim.control.controllers.setback import Rule, Setback
from laxcosim.control.prices import CAP_TOLERANCE
from laxcosim.control.record import Record, run_controller
from laxcosim.errors import LaxcosimError
from laxcosim.plants.base import Plant
from laxcosim.study.setup.base import BuildingSetup
from laxcosim.study.setup.options import Options

DAYS = 7
# The cap lies this far above the lowest peak that a rule reached.
CAP_OVER_RULES = 1.03
# The rules' feedback aims at this share of the lowest peak so far.
FEEDBACK_AIM = 0.85
MOST_ADDED_KH = 0.5
# Every so-manyth model is kept aside, to show whether what was mended on the others holds elsewhere.
ASIDE_EVERY = 3


def try_rules(case: BuildingCase, plant: Plant) -> list[tuple[float, float]]:
    """The peak and the K·h added outside the band: under the thermostats, then under each rule."""
    usual = case.usual.figures(case.rates)
    tried = [(usual.peak_kw, 0.0)]
    for all_day in (1.0, 0.0, 0.5) if usual.peak_kw else ():
        rule = Rule(all_day, peak_share=FEEDBACK_AIM * min(tried)[0] / usual.peak_kw)
        found = case.trial(plant, Setback(case, rule).shift).figures(case.rates)
        tried.append((found.peak_kw, found.discomfort_kh - usual.discomfort_kh))
    return tried


def capped_case(setup: BuildingSetup, plant: Plant, store: Path, *, slack: bool) -> BuildingCase | None:
    """The case under its cap. Unless `slack`, None where the thermostats hold that cap already."""
    building = setup.building
    baseline, timeline = kept(store, "baseline", partial(run_baseline, building, plant, setup.period))
    # Plain rules need no calibration.
    case = partial(BuildingCase, building, plant.zones, timeline, baseline, rates=setup.tariff.rates(timeline))
    plain = case(calibration=None)
    cap_kw = CAP_OVER_RULES * min(kept(store, "rules", partial(try_rules, plain, plant)))[0]
    if not cap_kw or not (slack or plain.rates.peak_kw(plain.usual.metered_kw) > CAP_TOLERANCE * cap_kw):
        return None
    if not (rc := store / "rc.json").exists():
        write_rc(rc, setup.calibrate(plant.zones).calibration)
    return case(calibration=read_rc(rc), cap_kw=np.full(timeline.steps, cap_kw))


def figures(case: BuildingCase, record: Record) -> dict[str, Any]:
    assert case.cap_kw is not None
    usual, held, cap_kw = case.usual.figures(case.rates), record.outcome.figures(case.rates), case.cap_kw[0]
    added_kh = held.discomfort_kh - usual.discomfort_kh
    return {
        "cap_kw": cap_kw,
        "usual/cap": usual.peak_kw / cap_kw,
        "peak/cap": held.peak_kw / cap_kw,
        "added_kh": added_kh,
        "added_atd_k": held.atd_k - usual.atd_k,
        "warnings": len(record.notes),
        "passes": held.peak_kw <= CAP_TOLERANCE * cap_kw and added_kh <= MOST_ADDED_KH,
    }


def open_setup(model: Path, start: date) -> BuildingSetup:
    setup = BuildingSetup(model, Options(weather=weather_for(model), start=start, days=DAYS, quiet=True))
    setup.alone = False
    return setup


def try_case(model: Path, start: date, store: Path, slack: bool) -> dict[str, Any]:
    try:
        setup = open_setup(model, start)
        with setup.plant(setup.period) as plant:
            if (case := capped_case(setup, plant, store, slack=slack)) is None:
                return {"left_out": "no cap binds"}
            return figures(case, run_controller(case, plant, Llf(case.grid)))
    except LaxcosimError as error:
        return {"left_out": str(error).splitlines()[0]}


def chosen(folder: Path, options: argparse.Namespace) -> Iterator[tuple[Path, date, bool]]:
    """Each case's model and start, and whether it is one of those kept aside. Small files come first."""
    models = sorted(model for kind in ("examples", "users") for model in folder.glob(f"models/{kind}/*"))
    for model in sorted(models, key=lambda model: model.stat().st_size):
        aside = models.index(model) % ASIDE_EVERY == ASIDE_EVERY - 1
        for start in STARTS if options.part in ("all", "aside" if aside else "seen") else ():
            if any(word in f"{model.stem} {start}" for word in options.words or [""]):
                yield model, start, aside


def summarise(table: pd.DataFrame) -> None:
    table = table.reindex(columns=table.columns.union(["left_out"], sort=False))
    ran = table[table["left_out"].isna()].drop(columns="left_out").infer_objects()
    print(ran.to_string(index=False, float_format="{:.3f}".format))
    for reason, rows in table.groupby("left_out"):
        print(f"\nLeft out, {reason}: {', '.join(rows['model'] + ' ' + rows['start'])}")
    for aside, rows in ran.groupby("aside") if len(ran) else ():
        print(
            f"\n{'Kept aside' if aside else 'Seen'}: {rows['passes'].sum()} of {len(rows)} pass "
            f"({rows['passes'].mean():.0%}). {(rows['peak/cap'] <= CAP_TOLERANCE).sum()} hold the cap, and "
            f"{(rows['added_kh'] <= MOST_ADDED_KH).sum()} add at most {MOST_ADDED_KH} K·h."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--part", choices=("all", "seen", "aside"), default="all")
    parser.add_argument("--slack", action="store_true", help="also the caps that the thermostats hold")
    parser.add_argument("--archive", type=Path, default=ARCHIVE)
    options, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(options.archive) as archive:
        archive.extractall(scratch, filter="data")
        for model, start, aside in chosen(Path(scratch), options):
            store, before_s = options.folder / model.stem / f"{start:%m-%d}", sum(os.times()[:4])
            name = f"row-{package_hash()}" + "-slack" * options.slack
            row = kept(store, name, partial(try_case, model, start, store, options.slack))
            rows.append({"model": model.stem, "start": f"{start:%m-%d}", "aside": aside, **row})
            print(rows[-1], f"{sum(os.times()[:4]) - before_s:.1f} s", file=sys.stderr, flush=True)
    summarise(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
