"""Holds `llf` to a cap that plain rules can hold, on the archive's models in a summer and a winter week.

    python -m benchmarks.caps [--cache FOLDER] [WORD...]

Words choose cases by name, such as `VRF` or `07-10`. The cache keeps each case's baseline, cap and
calibration, so a later sweep runs only `llf`, and one that was stopped carries on unless the package changed.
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
NO_CAP = "no cap binds"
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


def is_wanted(rules: list[tuple[float, float]], slack: bool) -> bool:
    """Whether there is a cap, and unless `slack`, whether the thermostats pass it."""
    cap_kw = CAP_OVER_RULES * min(rules)[0]
    return cap_kw > 0 and (slack or rules[0][0] > CAP_TOLERANCE * cap_kw)


def capped_case(setup: BuildingSetup, plant: Plant, store: Path, *, slack: bool) -> BuildingCase | None:
    """The case under its cap. Unless `slack`, None where the thermostats hold that cap already."""
    building = setup.building
    baseline, timeline = kept(store, "baseline", partial(run_baseline, building, plant, setup.period))
    # Plain rules need no calibration.
    case = partial(
        BuildingCase, building, plant.zones, timeline, baseline, rates=setup.tariff.rates(timeline)
    )
    rules = kept(store, "rules", partial(try_rules, case(calibration=None), plant))
    if not is_wanted(rules, slack):
        return None
    cap_kw = CAP_OVER_RULES * min(rules)[0]
    if not (rc := store / "rc.json").exists():
        write_rc(rc, setup.calibrate(plant.zones).calibration)
    return case(calibration=read_rc(rc), cap_kw=np.full(timeline.steps, cap_kw))


def figures(case: BuildingCase, record: Record, rules: list[tuple[float, float]]) -> dict[str, Any]:
    assert case.cap_kw is not None
    usual, held = (outcome.figures(case.rates) for outcome in (case.usual, record.outcome))
    cap_kw = float(case.cap_kw[0])
    return {
        "cap_kw": cap_kw,
        "usual/cap": usual.peak_kw / cap_kw,
        "peak/cap": held.peak_kw / cap_kw,
        "added_kh": held.discomfort_kh - usual.discomfort_kh,
        "rules_kh": min(added_kh for peak_kw, added_kh in rules if peak_kw <= CAP_TOLERANCE * cap_kw),
        "added_atd_k": held.atd_k - usual.atd_k,
        "fallbacks": len(case.site.supervisor.net.events),
    }


def open_setup(model: Path, start: date) -> BuildingSetup:
    setup = BuildingSetup(model, Options(weather=weather_for(model), start=start, days=DAYS, quiet=True))
    setup.alone = False
    return setup


def try_case(model: Path, start: date, store: Path, slack: bool) -> dict[str, Any]:
    if (store / "rules.pickle").exists() and not is_wanted(kept(store, "rules", list), slack):
        return {"left_out": NO_CAP}
    try:
        setup = open_setup(model, start)
        with setup.plant(setup.period) as plant:
            if (case := capped_case(setup, plant, store, slack=slack)) is None:
                return {"left_out": NO_CAP}
            record = run_controller(case, plant, Llf(case.grid))
            return figures(case, record, kept(store, "rules", partial(try_rules, case, plant)))
    except LaxcosimError as error:
        return {"left_out": str(error).splitlines()[0]}


def chosen(folder: Path, options: argparse.Namespace) -> Iterator[tuple[Path, date, bool]]:
    """Each case's model and start, and whether it is one of those kept aside. Small files come first."""
    models = sorted(model for kind in ("examples", "users") for model in folder.glob(f"models/{kind}/*"))
    for model in sorted(models, key=lambda model: model.stat().st_size):
        aside = models.index(model) % ASIDE_EVERY == ASIDE_EVERY - 1
        for start in STARTS if options.part in ("all", "aside" if aside else "seen") else ():
            name = f"{model.stem} {start}"
            is_named = any(word in name for word in options.words or [""])
            if is_named and not any(word in name for word in options.without):
                yield model, start, aside


def summarise(table: pd.DataFrame) -> None:
    table = table.reindex(columns=table.columns.union(["left_out"], sort=False))
    ran = table[table["left_out"].isna()].drop(columns="left_out").infer_objects()
    print(ran.to_string(index=False, float_format="{:.3f}".format))
    for reason, rows in table.groupby("left_out"):
        print(f"\nLeft out, {reason}: {', '.join(rows['model'] + ' ' + rows['start'])}")
    if not len(ran):
        return
    is_held, is_easy = ran["peak/cap"] <= CAP_TOLERANCE, ran["added_kh"] <= MOST_ADDED_KH
    # Where equipment is off or too small, a zone leaves its band although its setpoint does not.
    rules_stray = ran["rules_kh"] > MOST_ADDED_KH
    counts = {
        "cases": True,
        "cap held": is_held,
        "and within the band": is_held & is_easy,
        "rules keep the band": ~rules_stray,
        "and llf does both": ~rules_stray & is_held & is_easy,
        "fell back": ran["fallbacks"] > 0,
    }
    sums = pd.DataFrame(counts).groupby(ran["aside"].map({False: "seen", True: "aside"})).sum()
    sums.loc["all"] = sums.sum()
    print(f"\n{sums.to_string()}")
    passed, kept_band = sums.loc["all", ["and llf does both", "rules keep the band"]]
    print(f"Of the caps that rules hold within the band, llf passes {passed / max(kept_band, 1):.0%}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--cache", type=Path, help="a folder; empty it when plants or calibration change")
    parser.add_argument("--part", choices=("all", "seen", "aside"), default="all")
    parser.add_argument("--without", nargs="+", default=[], metavar="WORD", help="cases to leave out")
    parser.add_argument("--slack", action="store_true", help="also the caps that the thermostats hold")
    parser.add_argument("--archive", type=Path, default=ARCHIVE)
    options, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(options.archive) as archive:
        archive.extractall(scratch, filter="data")
        folder = options.cache or Path(scratch, "cases")
        for model, start, aside in chosen(Path(scratch), options):
            store, before_s = folder / model.stem / f"{start:%m-%d}", sum(os.times()[:4])
            name = f"row-{package_hash()}" + "-slack" * options.slack
            row = kept(store, name, partial(try_case, model, start, store, options.slack))
            rows.append({"model": model.stem, "start": f"{start:%m-%d}", "aside": aside, **row})
            print(rows[-1], f"{sum(os.times()[:4]) - before_s:.1f} s", file=sys.stderr, flush=True)
    summarise(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
