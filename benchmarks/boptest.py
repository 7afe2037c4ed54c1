"""The table of docs/boptest.md: python -m benchmarks.boptest [MODEL...]

Each MODEL is BOPTEST's heat-pump house: its FMU, with its data, or its URL on a server. Given both, this
compares the server's own KPIs with those computed here. With none, it takes house/house.fmu in $BOPTEST_FMUS.
"""

import itertools
import os
from collections.abc import Iterator
from pathlib import Path

import click

import laxcosim

PERIODS = ("peak_heat_day", "typical_heat_day")
# cost_tot and tdis_tot of the built-in controller at highly dynamic prices, for BOPTEST up to 0.9.
PUBLISHED = ("0.909, 8.4", "0.413, 9.4")


@click.command(help=__doc__)
@click.argument("models", nargs=-1)
@click.option("--controller", "controllers", multiple=True, default=("llf", "rl"), show_default=True)
@click.option("--policy", type=click.Path(exists=True), help="In place of the bundled one, for rl.")
def main(models: tuple[str, ...], controllers: tuple[str, ...], policy: str | None) -> None:
    if not models and "BOPTEST_FMUS" not in os.environ:
        print("Skipped, as it needs BOPTEST's house: see docs/boptest.md.")
        return
    for model in models or (str(Path(os.environ["BOPTEST_FMUS"], "house", "house.fmu")),):
        print(f"{model}\n")
        for row in rows(model, controllers, policy):
            print(f"| {' | '.join(row)} |", flush=True)


def rows(model: str, controllers: tuple[str, ...], policy: str | None) -> Iterator[tuple[str, ...]]:
    """Each controller through each input, after the baselines."""
    yield "", *(f"`{period}`" for period in PERIODS)
    yield ("---",) * 3
    yield "BOPTEST's published baseline, up to version 0.9", *PUBLISHED
    for number, (controller, actuate) in enumerate(itertools.product(controllers, ("setpoint", "signal"))):
        options = {"controller": controller, "actuate": actuate, "band": 0, "quiet": True}
        options["policy"] = policy if controller == "rl" else None
        kpis = [
            laxcosim.run(model, scenario=f"{period},highly_dynamic", **options).summary["boptest"]
            for period in PERIODS
        ]
        if not number:
            yield "The baseline here", *(cell(one["baseline"]) for one in kpis)
        yield f"`{controller}`, through the {actuate}", *(cell(one["controlled"]) for one in kpis)


def cell(kpis: dict[str, float]) -> str:
    return f"{kpis['cost_tot']:.3f}, {kpis['tdis_tot']:.1f}"


if __name__ == "__main__":
    main()
