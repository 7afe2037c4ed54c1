"""Refuses a fit that no building could have, and names the column that is most likely at fault."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from laxcosim.calibrate.from_trace.estimate import STRONG_EVIDENCE, Estimate, estimate, regress
from laxcosim.calibrate.from_trace.samples import Samples
from laxcosim.calibrate.from_trace.structure import Structure
from laxcosim.calibrate.quantities import Interval
from laxcosim.core.rc import HEAT, OCCUPANCY, OUTDOOR, SOLAR
from laxcosim.errors import InputError
from laxcosim.inputs.table.table import listed
from laxcosim.inputs.trace import Trace

# The most solar aperture per heat loss, in m² per W/K. A passive house with 15 m² and 60 W/K has a quarter.
_MOST_APERTURE_M2_K_PER_W = 1.0
# In W/K: 100,000 m² of floor at 1 W/K each, which is more than one thermometer speaks for.
_LARGEST_HEAT_LOSS_W_PER_K = 1e5
# In W/K: about that of a refrigerator's cabinet.
_SMALLEST_HEAT_LOSS_W_PER_K = 1.0
# Cooling that rests at this many hours of every day, as in a night, follows the hours of use.
_RESTING_HOURS = 6
# In K: equipment that at full power would, in the end, move its zone by less than a thermometer resolves.
_LEAST_EFFECT_K = 0.01
_WRONG_COLUMN = "Check --indoor, --power and --cooling, and that all columns keep the same clock."
_CONFOUNDED = (
    "Where cooling runs only while a room is occupied, its effect can't be told apart from the heat of "
    "people, lights and equipment. Name a column of plug load, lighting or occupancy with --gain."
)


def check_sign(samples: Samples, name: str) -> None:
    """Raise `InputError` if the zone's temperature clearly moves against its heating or cooling."""
    if regress(samples, [OUTDOOR])[0] >= 0:
        return
    inputs = samples.inputs.copy()
    inputs[:, HEAT] *= -1
    # A slow heater under a thermostat also runs while the room cools, so allow for one.
    structure = replace(
        Structure.simplest(samples), heater=True, constant=True, solar=bool(np.ptp(inputs[:, SOLAR]))
    )
    reversed_bic = estimate(structure, replace(samples, inputs=inputs)).bic
    if reversed_bic >= estimate(structure, samples).bic - STRONG_EVIDENCE:
        return
    if samples.inputs[:, HEAT].sum() > 0:
        raise InputError(
            f"The temperature of {name!r} falls when its heating runs.\n"
            "If the power is cooling, give --cooling; otherwise check --power."
        )
    has_gains = bool(np.ptp(inputs[:, OCCUPANCY]))
    raise InputError(
        f"The temperature of {name!r} rises when its cooling runs.\n{_cooling_advice(has_gains)}"
    )


def check_effect(trace: Trace, fits: list[Estimate]) -> None:
    """Raise `InputError` if the power moves no zone's temperature, which makes every value absurd."""
    full_kw = np.abs(trace.heat_kw).max(axis=0)
    if all(
        kw < _LEAST_EFFECT_K * _heat_loss_w_per_k(fit) / 1000 for kw, fit in zip(full_kw, fits, strict=True)
    ):
        cooled = trace.heat_kw.sum() < 0
        raise InputError(
            f"The power shows no effect on the temperature of {listed(trace.names, 6)}, so no model fits.\n"
            + (_cooling_advice(bool(trace.gains)) if cooled else _WRONG_COLUMN)
        )


def _cooling_advice(has_gains: bool) -> str:
    if has_gains:
        return f"The measured gains don't account for that. {_WRONG_COLUMN}"
    return f"{_CONFOUNDED}\nIf that is not the cause: {_WRONG_COLUMN}"


def _heat_loss_w_per_k(fit: Estimate) -> float:
    return 1000 * float(fit.structure.model(fit.values).heat_loss_kw_per_k)


def check_aperture(trace: Trace, zone: int, intervals: dict[str, Interval]) -> None:
    """Raise `InputError` if even the least aperture that fits is too large for the most heat loss."""
    aperture, loss = intervals.get("solar_aperture_m2"), intervals["heat_loss_w_per_k"]
    if aperture and aperture.low > _MOST_APERTURE_M2_K_PER_W * loss.high:
        raise InputError(
            f"The fit gives {trace.names[zone]!r} a solar aperture of {aperture.value:,.0f} m² beside a heat "
            f"loss of {loss.value:,.0f} W/K, which no building has. {trace.solar_name!r} is probably no "
            "irradiance in the unit that it was read in.\n"
            "Mend the unit in its heading, name another column with --solar, or give --solar none."
        )


def doubts(trace: Trace, fits: list[Estimate]) -> Iterator[str]:
    """Warnings of what may be right, but more often comes from a wrong unit or a missing column."""
    # A constant gain, or a drift that only day-ahead errors could mend, is the sign of a missing input.
    if trace.solar_name is None and any(fit.structure.constant or fit.day_ahead for fit in fits):
        yield (
            "No sun is used, and the fit shows signs of a gain that was not measured, so its heat loss may "
            "be far off. Add a column or a file of irradiance, and name it with --solar."
        )
    for name, fit in zip(trace.names, fits, strict=True):
        loss = _heat_loss_w_per_k(fit)
        if trace.power_known and not _SMALLEST_HEAT_LOSS_W_PER_K < loss < _LARGEST_HEAT_LOSS_W_PER_K:
            yield (
                f"A heat loss of {loss:.3g} W/K for {name!r} is hardly that of a building. Check the unit of "
                "its power, and give --power-unit."
            )
    hour = (trace.time_s // 3600 % 24).astype(int)
    gained = {zone for gain in trace.gains for zone in gain.zones}
    timed = [
        name
        for zone, name in enumerate(trace.names)
        if zone not in gained
        and 0 < len(set(hour[trace.heat_kw[:, zone] < 0])) <= len(set(hour)) - _RESTING_HOURS
    ]
    if timed:
        yield f"The cooling of {listed(timed, 6)} runs only at certain hours. {_CONFOUNDED}"
