"""BOPTEST's key performance indicators, by the definitions in docs/boptest.md."""

from collections.abc import Mapping

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.core.billing import window_means
from laxcosim.core.metrics import deviation_k
from laxcosim.plants.boptest.case import (
    ELECTRICITY,
    ELECTRICITY_PRICES,
    EMISSIONS,
    LOWER_BOUND,
    POWERS,
    PRICE,
    UPPER_BOUND,
    ZERO_C_K,
    BoptestCase,
)
from laxcosim.plants.boptest.scenario import Scenario

ZONE_TEMPERATURES = ("AirZoneTemperature", "OperativeZoneTemperature")
# BOPTEST integrates over samples this far apart, and takes the peak over windows this long.
_SAMPLE_S, _PEAK_WINDOW_S = 30, 900


def scored_signals(case: BoptestCase) -> tuple[list[str], list[str]]:
    """The outputs that the KPIs need: temperatures, and powers."""
    temperatures = [name for names in _zone_signals(case).values() for name in names]
    return temperatures, [name for kind in POWERS for name in case.signals.get(kind, [])]


def zone_id(kind: str) -> str:
    """The "[1]" of "AirZoneTemperature[1]". The earliest test cases have none."""
    return "".join(kind.partition("[")[1:])


def compute_kpis(
    case: BoptestCase, scenario: Scenario, outputs: Mapping[str, Floats], start_s: int, step_s: int
) -> dict[str, float]:
    """The KPIs that the test case has the data for.

    `outputs` holds each of `scored_signals` in °C or kW: its value at the start, and then a value for each
    step. That is a temperature at the step's end, or the mean power over it.
    """
    kpis = {}
    if zones := _zone_signals(case):
        each_kh = [
            _discomfort_kh(case, zone_id(kind), outputs[name], start_s, step_s)
            for kind, names in zones.items()
            for name in names
        ]
        kpis["tdis_tot"] = sum(each_kh) / len(zones)
    power_kw_m2 = {
        kind: np.sum([outputs[name][1:] for name in case.signals[kind]], axis=0) / case.area_m2
        for kind in POWERS
        if case.signals.get(kind) and case.area_m2
    }
    if not power_kw_m2:
        return kpis
    kpis["ener_tot"] = float(sum(power.sum() for power in power_kw_m2.values())) * step_s / 3600
    prices = {kind: PRICE + kind for kind in power_kw_m2}
    prices[ELECTRICITY] = ELECTRICITY_PRICES[scenario.electricity_price]
    for key, columns in (("cost_tot", prices), ("emis_tot", {kind: EMISSIONS + kind for kind in prices})):
        if all(columns[kind] in case.columns for kind in power_kw_m2):
            totals = [
                power @ case.columns[columns[kind]].means(start_s, step_s, len(power))
                for kind, power in power_kw_m2.items()
            ]
            kpis[key] = float(sum(totals)) * step_s / 3600
    if ELECTRICITY in power_kw_m2:
        kpis["pele_tot"] = float(window_means(power_kw_m2[ELECTRICITY], step_s, _PEAK_WINDOW_S).max())
    return kpis


def _zone_signals(case: BoptestCase) -> dict[str, list[str]]:
    return {
        kind: names
        for kind, names in case.signals.items()
        if kind.startswith(ZONE_TEMPERATURES) and zone_id(kind) in case.zone_ids
    }


def _discomfort_kh(case: BoptestCase, zone: str, temperature_c: Floats, start_s: int, step_s: int) -> float:
    """The temperature is taken to change evenly within a step."""
    ends_s = start_s + step_s * np.arange(len(temperature_c))
    times_s = np.append(np.arange(start_s, ends_s[-1], _SAMPLE_S), ends_s[-1]).astype(float)
    bounds_k = (case.columns[bound + zone].at(times_s) for bound in (LOWER_BOUND, UPPER_BOUND))
    outside_k = deviation_k(np.interp(times_s, ends_s, temperature_c) + ZERO_C_K, *bounds_k)
    return float(np.trapezoid(outside_k, times_s)) / 3600
