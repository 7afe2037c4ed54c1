"""Tunes the PI thermostat by tests at the start of the warm-up, which keep each zone near its range.

Each test runs the same hours twice, the second time with a little more effort. The difference is the
zone's response, free of weather and occupants.

1. A few hours at a low effort give a first, cautious thermostat.
2. That holds the preferred range for a day and a half, and the test is repeated on its efforts once they
   have settled. This gives the response at the load at which the zone really works.

A run that strays is cut short. A test that fails, or shows too little, is tried again at another size.
"""

from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from laxcosim.core.arrays import Floats
from laxcosim.errors import LaxcosimError
from laxcosim.plants.fmu.backend import RefusalError, is_fatal
from laxcosim.plants.fmu.gains import ZoneResponse
from laxcosim.plants.fmu.job import Job
from laxcosim.plants.fmu.simulation import Simulation
from laxcosim.plants.fmu.thermostat import SIDES, Thermostat

Start = Callable[[Thermostat | None], Simulation]
# By side and zone.
Responses = dict[tuple[int, int], ZoneResponse]

# The first test: its length, and its effort as a share of the most, or in kW where there is no limit.
_FIRST_S, _FIRST_SHARE, _FIRST_KW, _FIRST_TRIES = 4 * 3600, 0.1, 1.0, 4
# The second: its length, the part of that in which the model settles, and the rise that it aims for.
_HOLD_S, _SETTLING_SHARE, _AIMED_RISE_K = 36 * 3600, 1 / 3, 1.0
# What is left of an effort or a gain that failed.
_GENTLER = 0.25
# Each try's size as a share of the first's. Less effort serves where the equipment was at its limit.
_SIZES = (1.0, _GENTLER, -_GENTLER)
_FEWEST_STEPS = 8
# A run ends when a zone is this far from its temperature in the run that it is compared with.
_FARTHEST_K = 3.0
# Rises that stand well clear of a solver's error, and that can just be told from it.
_CLEAR_RISE_K, _LEAST_RISE_K = 0.05, 0.005
# The error that asks for all of the equipment's power is at least this: at first, and in the end.
_CAUTIOUS_BAND_K, _NARROWEST_BAND_K = 4.0, 1.5
# A zone answers at once if its first step's rise is at least this share of its steepest.
_AT_ONCE = 0.8


class _Run(NamedTuple):
    """Arrays are steps × zones, as far as the run got."""

    temperature_c: Floats
    effort: Floats
    failure: Exception | None


def tune(job: Job, start: Start) -> tuple[Thermostat | None, dict[str, Any]]:
    """The thermostat, if a zone needs one, and facts about it. `start` gives a run at its first step.

    `answers_at_once` says whether all zones do so within a step, and `untuned` names the zones that the
    second test did not suit, which keep the cautious thermostat.
    """
    equipment = job.equipment
    if not equipment.most_effort.any():
        return None, {}
    gain_per_k, integral_time_s = (np.tile(one, (2, 1)) for one in equipment.given_gains)
    finite = np.where(np.isinf(equipment.most_effort), 0.0, equipment.most_effort)
    thermostat = Thermostat(
        np.nan_to_num(gain_per_k) * (equipment.most_effort > 0),
        np.fmin(job.step_s / integral_time_s, 1.0),
        equipment.most_effort,
        _FIRST_SHARE * finite,
    )
    # The loops to tune are those whose gains the map leaves open.
    most_effort = np.where(np.isnan(gain_per_k), equipment.most_effort, 0.0)
    sides = np.flatnonzero(most_effort.any(axis=1)).tolist()
    first: Responses = {}
    second: Responses = {}
    for side in sides:
        first |= _first_test(job, start, side, most_effort[side])
    if first:
        thermostat, held = _hold(job, start, _retuned(thermostat, first, _CAUTIOUS_BAND_K))
        settled = round(_SETTLING_SHARE * len(held.effort))
        for side in sides:
            second |= _second_test(job, start, held, settled, side, first)
        # The run starts at the load that was found, and so need not wind up to it.
        usual = np.maximum(SIDES * held.effort[settled:].mean(axis=0), 0.0)
        thermostat = _retuned(thermostat, second, _NARROWEST_BAND_K)._replace(first_integral=usual)
    at_once = [one.slopes_k[0] >= _AT_ONCE * one.slopes_k.max() for one in (first | second).values()]
    return thermostat, {
        "answers_at_once": bool(sum(at_once) == np.count_nonzero(equipment.most_effort)),
        "untuned": sorted({equipment.names[zone] for _, zone in first.keys() - second.keys()}),
        "gain_per_k": thermostat.gain_per_k.tolist(),
        "integral_time_s": (job.step_s / thermostat.reset_share).tolist(),
    }


def _hold(job: Job, start: Start, thermostat: Thermostat) -> tuple[Thermostat, _Run]:
    """A run under this thermostat, or under a gentler one if the model fails."""
    steps = min(_HOLD_S // job.step_s, len(job.table))
    if (held := _run(start, steps, thermostat=thermostat)).failure:
        thermostat = thermostat._replace(gain_per_k=_GENTLER * thermostat.gain_per_k)
        held = _run(start, steps, thermostat=thermostat)
    if held.failure:
        raise held.failure
    return thermostat, held


def _retuned(thermostat: Thermostat, responses: Responses, band_k: float) -> Thermostat:
    gain_per_k, reset_share = thermostat.gain_per_k.copy(), thermostat.reset_share.copy()
    for loop, response in responses.items():
        gain_per_k[loop], reset_share[loop] = response.pi_gains(thermostat.most_effort[loop] / band_k)
    return thermostat._replace(gain_per_k=gain_per_k, reset_share=reset_share)


def _first_test(job: Job, start: Start, side: int, most_effort: Floats) -> Responses:
    """Doubles a low effort. The equipment is never off, which a model's pipes may not stand.

    The effort grows while its effect is faint, as in a large building or below a heat pump's least speed,
    and shrinks if the model fails.
    """
    steps = _FIRST_S // job.step_s
    size = np.where(np.isinf(most_effort), _FIRST_KW, _FIRST_SHARE * most_effort)
    found: Responses = {}
    for _ in range(_FIRST_TRIES):
        effort = np.tile(SIDES[side] * size, (steps, 1))
        lower = _run(start, steps, effort)
        higher = lower if lower.failure else _run(start, steps, 2 * effort, near=lower)
        if higher.failure:
            size = _GENTLER * size
            continue
        found |= _responses(lower, higher, 0, side, job.step_s)
        grown = np.minimum(size * np.where(np.isinf(most_effort), 20, 2.5), most_effort / 2)
        apart_k = np.abs(higher.temperature_c - lower.temperature_c[: len(higher.effort)]).max(axis=0)
        if not (faint := (apart_k < _CLEAR_RISE_K) & (grown > size)).any():
            break
        size = np.where(faint, grown, size)
    for zone in np.flatnonzero(most_effort):
        if (side, zone) not in found:
            raise higher.failure or RefusalError(
                f"did not {('warm', 'cool')[side]} zone {job.equipment.names[zone]!r} in a test.\n"
                "Check the zone's power or signal in the map, and that its equipment is switched on"
            )
    return found


def _second_test(job: Job, start: Start, held: _Run, settled: int, side: int, first: Responses) -> Responses:
    """Adds to the efforts of `held`, from the step `settled` on."""
    equipment, sign = job.equipment, SIDES[side, 0]
    extra = np.zeros(held.effort.shape)
    zones = [zone for its_side, zone in first if its_side == side]
    for zone in zones:
        rise_k = first[side, zone].slopes_k.sum()
        extra[settled:, zone] = min(_AIMED_RISE_K / rise_k, _FIRST_SHARE * equipment.most_effort[side, zone])
    # Less heating tells nothing of a separate cooling system, so that is tested with the heating off.
    alone = np.where(equipment.effort_is_heat | (extra == 0) | (sign * held.effort > 0), held.effort, 0.0)
    # Equipment may jump to its least output as it starts, so it runs in both of the runs that are compared.
    alone = np.where(np.abs(alone) < extra, sign * extra, alone)
    reference = held if np.array_equal(alone, held.effort) else _run(start, len(alone), alone, near=held)
    found: Responses = {}
    for size in _SIZES:
        effort = reference.effort + sign * size * extra[: len(reference.effort)]
        effort = np.clip(effort, -equipment.most_effort[1], equipment.most_effort[0])
        tested = _run(start, len(effort), effort, near=reference)
        if len(tested.effort) >= settled + _FEWEST_STEPS:
            found = _responses(reference, tested, settled, side, job.step_s) | found
        if len(found) == len(zones):
            break
    return found


def _responses(reference: _Run, tested: _Run, first_step: int, side: int, step_s: int) -> Responses:
    """Of the zones that plainly followed the change in their effort."""
    steps, sign = slice(first_step, len(tested.effort)), SIDES[side, 0]
    more = sign * (tested.effort[steps] - reference.effort[steps])
    rise_k = sign * (tested.temperature_c[steps] - reference.temperature_c[steps])
    zones = np.flatnonzero((np.sign(more.sum(axis=0)) * rise_k).max(axis=0) >= _LEAST_RISE_K).tolist()
    fitted = {(side, zone): ZoneResponse(more[:, zone], rise_k[:, zone], step_s) for zone in zones}
    return {loop: response for loop, response in fitted.items() if response.slopes_k.max() > 0}


def _run(
    start: Start,
    steps: int,
    effort: Floats | None = None,
    *,
    thermostat: Thermostat | None = None,
    near: _Run | None = None,
) -> _Run:
    """Under these efforts, or else the thermostat, until the model fails or a zone strays from `near`."""
    temperatures_c, efforts, failure = [], [], None
    with closing(start(thermostat)) as simulation:
        for step in range(steps):
            try:
                if effort is None:
                    reading = simulation.step(simulation.preferred_c())
                else:
                    reading = simulation.step(effort=effort[step])
            except Exception as error:
                if isinstance(error, RefusalError | LaxcosimError) or is_fatal(error):
                    raise
                failure = error
                break
            efforts.append(simulation.effort)
            temperatures_c.append(reading[: len(simulation.effort)])
            if near and np.abs(temperatures_c[-1] - near.temperature_c[step]).max() > _FARTHEST_K:
                break
        shape = len(efforts), len(simulation.effort)
    return _Run(np.reshape(temperatures_c, shape), np.reshape(efforts, shape), failure)
