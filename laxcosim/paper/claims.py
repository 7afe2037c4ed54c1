"""The paper's claims, each put to a stated test on this run's figures."""

from typing import Any, NamedTuple

import numpy as np

from laxcosim.paper.figures import ratio

Figures = dict[str, Any]
SIZES = ("", "_three_zone", "_tenfold")


class Claim(NamedTuple):
    claim: str
    test: str
    found: str
    # "holds", "holds in part" or "does not hold".
    verdict: str


def claims(figures: Figures) -> list[Claim]:
    tests = (
        _beats_centralized,
        _near_mpc,
        _buys_cheaply,
        _learns_faster,
        _abstraction,
        _coupled,
        _unlearnable,
        _week,
    )
    return [test(figures) for test in tests]


def _verdict(passed: list[bool]) -> str:
    return "holds" if all(passed) else "holds in part" if any(passed) else "does not hold"


def _each(trials: list[Figures], method: str, key: str) -> np.ndarray:
    return np.array([trial["results"][method][key] for trial in trials])


def _list(values: Any, form: str = ".2f") -> str:
    return ", ".join(format(value, form) for value in values)


def _beats_centralized(figures: Figures) -> Claim:
    closer, cheaper = (
        _each(figures["cases"], "proposed", key) < _each(figures["cases"], "centralized", key)
        for key in ("atd_k", "tec")
    )
    return Claim(
        "Proposed beats Centralized on comfort and on cost",
        "Lower ATD and lower TEC, case by case",
        f"Lower ATD in {closer.sum()} of {len(closer)} cases, and lower TEC in {cheaper.sum()}",
        _verdict(list(closer & cheaper)),
    )


def _near_mpc(figures: Figures) -> Claim:
    ratios = [
        ratio(*(case["results"][name]["tec"] for name in ("proposed", "mpc"))) for case in figures["cases"]
    ]
    return Claim(
        "Proposed costs about as little as MPC",
        "TEC at most 1.1 × MPC's, case by case",
        f"{_list(ratios)} × MPC's",
        _verdict([one <= 1.1 for one in ratios]),
    )


def _buys_cheaply(figures: Figures) -> Claim:
    paid = [case["price_paid_per_kwh"] for case in figures["cases"]]
    changes = [ratio(prices["proposed"], prices["thermostat"]) - 1 for prices in paid]
    return Claim(
        "Proposed moves its load to cheap hours",
        "It pays at least 2% less per kWh than a thermostat, case by case",
        _list(changes, "+.1%"),
        _verdict([change <= -0.02 for change in changes]),
    )


def _learns_faster(figures: Figures) -> Claim:
    curves = [[figures["learning"][name + size] for name in ("proposed", "centralized")] for size in SIZES]
    means = [[float(np.mean(curve["objective"])) for curve in pair] for pair in curves]
    return Claim(
        "Proposed learns faster than Centralized",
        "Lower objective of problem (5), as a mean over the course of training, size by size",
        "; ".join(
            f"{ours:.2f} against {theirs:.2f} at {pair[0]['zones']} zones"
            for (ours, theirs), pair in zip(means, curves, strict=True)
        ),
        _verdict([ours < theirs for ours, theirs in means]),
    )


def _abstraction(figures: Figures) -> Claim:
    summed, every = (
        np.max(figures["learning"][name]["reward"], axis=1).mean() for name in ("proposed", "every_laxity")
    )
    return Claim(
        "Summing the laxities loses little",
        "The reward is at most 5% below that of the same learner on every zone's laxity",
        f"{summed:.1f} against {every:.1f} per episode",
        _verdict([summed >= every - 0.05 * abs(every)]),
    )


def _coupled(figures: Figures) -> Claim:
    atd_k = _each(figures["three_zone"], "proposed", "atd_k")
    return Claim(
        "Proposed keeps coupled zones near their target",
        "ATD at most 1 K, case by case",
        f"{_list(atd_k)} K",
        _verdict(list(atd_k <= 1)),
    )


def _unlearnable(figures: Figures) -> Claim:
    atd_k = _each(figures["three_zone"], "centralized", "atd_k")
    return Claim(
        "Centralized can't learn on coupled zones",
        "ATD above 1 K, case by case",
        f"{_list(atd_k)} K",
        _verdict(list(atd_k > 1)),
    )


def _week(figures: Figures) -> Claim:
    atd_k = figures["week"]["results"]["proposed"]["atd_k"]
    return Claim(
        "Proposed follows a moving target",
        "ATD at most 1 K over the week",
        f"{atd_k:.2f} K",
        _verdict([atd_k <= 1]),
    )
