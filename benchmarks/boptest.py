"""BOPTEST's heat-pump house against its published baseline: python -m benchmarks.boptest [MODEL...]

Each MODEL is the test case's FMU, with its data, or its URL on a server. Given both, this compares the
server's own KPIs with those computed here. With none, it takes house/house.fmu in $BOPTEST_FMUS.
"""

import itertools
import os
from pathlib import Path

import click

import laxcosim

# cost_tot and tdis_tot of the built-in controller at highly dynamic prices, for BOPTEST up to 0.9.
PUBLISHED = {"peak_heat_day": (0.909, 8.4), "typical_heat_day": (0.413, 9.4)}


@click.command(help=__doc__)
@click.argument("models", nargs=-1)
@click.option("--controller")
def main(models: tuple[str, ...], controller: str | None) -> None:
    if not models and "BOPTEST_FMUS" not in os.environ:
        print("Skipped, as it needs BOPTEST's house: see docs/boptest.md.")
        return
    models = models or (str(Path(os.environ["BOPTEST_FMUS"], "house", "house.fmu")),)
    for period, actuate in itertools.product(PUBLISHED, ("setpoint", "signal")):
        print(
            "{}, by {}: the published baseline is {} and {} K·h".format(period, actuate, *PUBLISHED[period])
        )
        options = {"scenario": f"{period},highly_dynamic", "actuate": actuate, "controller": controller}
        for model in models:
            runs = laxcosim.run(model, band=0, quiet=True, **options).summary["boptest"]
            told = (
                f"{name} {one['cost_tot']:.3f} and {one['tdis_tot']:.2f} K·h" for name, one in runs.items()
            )
            print(f"  {model}: {', '.join(told)}", flush=True)


if __name__ == "__main__":
    main()
