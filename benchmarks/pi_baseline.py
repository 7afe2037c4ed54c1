"""The tuned PI baseline against the best PI of a grid: python -m benchmarks.pi_baseline [MODEL.fmu...]

With no FMU named, it runs the project's house from light to heavy, at a steady range and with a night
setback, in a winter and a spring week. The best PI is the cheapest with no higher ATD than the baseline.
"""

import itertools
import tempfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date
from functools import partial
from pathlib import Path

import click
import numpy as np

from fmus.build import build_all
from laxcosim.core.clock import Period, Timeline
from laxcosim.core.metrics import deviation_k
from laxcosim.inputs.tariff import read_tariff
from laxcosim.plants.fmu import archive
from laxcosim.plants.fmu.building import FmuBuilding
from laxcosim.plants.fmu.loading import load_instance
from laxcosim.plants.fmu.readings import Readings
from laxcosim.plants.fmu.simulation import Simulation
from laxcosim.plants.fmu.thermostat import Thermostat
from laxcosim.plants.fmu.tuning import tune

AIM = 1.05
TARIFF = Path(__file__).with_name("tariff.toml")
WEEKS = (Period(date(2018, 1, 15), 7), Period(date(2018, 4, 9), 7))
# The floor's lag in s, and the walls' mass in J/K.
HOUSES = {"light": (300, 10e6), "medium": (7200, 50e6), "heavy": (28000, 150e6)}
RANGES = {
    "steady": "[21.0, 24.0]",
    "setback": '[{ range = [18, 24] }, { range = [21, 24], hours = "06:00-23:00" }]',
}
# Of the signal per K, and in hours. 0.1 with 8.3 is a plain slow thermostat.
GAINS_PER_K, INTEGRAL_TIMES_H = (0.025, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6), (1, 2, 4, 8.3, 16, 32)


@click.command(help=__doc__)
@click.argument("models", nargs=-1, type=click.Path(exists=True, path_type=Path))
def main(models: tuple[Path, ...]) -> None:
    ratios = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        buildings = [(path.name, FmuBuilding(path, actuate="signal")) for path in models] or houses(folder)
        for (title, building), week in itertools.product(buildings, WEEKS):
            archive.unpack(building.files[0], folder / "fmu")
            ratios.append(compare(f"{title}, {week.start:%B}", building, week, folder / "fmu"))
    print(f"The baseline costs at most {max(ratios):.3f} × the best PI; the aim is {AIM}.")


def houses(folder: Path) -> Iterator[tuple[str, FmuBuilding]]:
    fmu = build_all() / "heat_pump_house.fmu"
    zone = fmu.with_suffix(".toml").read_text(encoding="utf-8").partition("[parameters]")[0]
    for (house, (lag_s, mass_j_k)), (use, preferred) in itertools.product(HOUSES.items(), RANGES.items()):
        text = f"{zone.replace(RANGES['steady'], preferred)}[parameters]\nlag = {lag_s}\nmass = {mass_j_k}"
        (folder / "map.toml").write_text(text, encoding="utf-8")
        yield f"{house}, {use}", FmuBuilding(fmu, map_path=folder / "map.toml", actuate="signal")


def compare(title: str, building: FmuBuilding, week: Period, unpacked: Path) -> float:
    job = building.job(week)
    rates = read_tariff(TARIFF).rates(Timeline(week, job.step_s))
    start = partial(Simulation, job, partial(load_instance, job, unpacked))
    decode = Readings(job, None, building.scenario).decode

    def figures(thermostat: Thermostat) -> tuple[float, float, float]:
        with closing(start(thermostat)) as simulation:
            steps = [simulation.step(simulation.preferred_c()) for _ in job.table]
        readings = list(map(decode, steps[job.warm_up_steps :]))
        power_kw = np.array([one.hvac_kw for one in readings])
        atd_k = np.mean([deviation_k(one.temperature_c, one.heating_c, one.cooling_c) for one in readings])
        return rates.bill(power_kw).total, float(atd_k), rates.peak_kw(power_kw)

    tuned, facts = tune(job, start)
    cost, atd_k, peak_kw = figures(tuned)
    ones = np.ones_like(tuned.gain_per_k)
    grid = {
        (gain, hours): figures(
            tuned._replace(gain_per_k=gain * ones, reset_share=ones * job.step_s / 3600 / hours)
        )
        for gain, hours in itertools.product(GAINS_PER_K, INTEGRAL_TIMES_H)
    }
    line = (
        f"{title}: {facts['gain_per_k'][0][0]:.2f}/K and {facts['integral_time_s'][0][0] / 3600:.1f} h cost "
        f"{cost:.2f} at {atd_k:.3f} K and {peak_kw:.2f} kW"
    )
    as_good = {gains: found for gains, found in grid.items() if found[1] <= atd_k}
    if not as_good:
        print(f"{line}; no PI of the grid is as comfortable", flush=True)
        return 1.0
    (gain, hours), best = min(as_good.items(), key=lambda item: item[1])
    print(f"{line}, {cost / best[0]:.3f} × that of {gain}/K and {hours} h ({best[1]:.3f} K)", flush=True)
    return cost / best[0]


if __name__ == "__main__":
    main()
