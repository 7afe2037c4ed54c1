"""A site's calibrated zones, laid out for compiled loops, and the ways of running one of them forward.

Every zone has three nodes here, the first being its air; those that its model lacks stay at zero. Arrays
with an axis of 2 hold heating, then cooling.
"""

from typing import NamedTuple

import numpy as np

from laxcosim.calibrate.exposure import exposed_step
from laxcosim.calibrate.result import Calibration, MeterMap
from laxcosim.control.site.known_inputs import Window
from laxcosim.core.arrays import Bools, Floats, Ints, Values, blocks
from laxcosim.core.compiled import compiled, compiled_in_place, inlined
from laxcosim.core.exponential import discretize
from laxcosim.core.rc import AIR, HEAT
from laxcosim.plants.base import Zones

NODES = 3
# A side that draws less than this many kW per kW of heat, such as a gas furnace's fan, stays on its
# thermostat: a budget would take all its comfort for next to no power.
LEAST_ELECTRIC = 0.06
# Storing goes at most this far past the setpoint of the hours in use, and stays this clear of the opposite
# setpoint, so that it never starts the opposite equipment.
STORE_K, CLEAR_K = 3.0, 0.5
# The time constant over which a zone's present error is taken to fade.
ERROR_LASTS_H = 2.0
# A need this far ahead counts 1/e as much as one now, in choosing between storing heat and storing cold.
NEED_FADES_H = 6.0
# Equipment that calibration never saw at work is taken to move its zone this much in a step, and equipment
# with no limit this much.
_LEAST_PUSH_K, _MOST_PUSH_K = 0.05, 1e3
_LONGEST_LAG_H = 3.0
# A system that gives less than this share of its capacity during setbacks is off then.
_OFF_SHARE = 0.02
# A thermostat that calibration never saw modulate is taken to give all its power this far from its setpoint.
_USUAL_DROOP_K = 1.5


class ZoneModels(NamedTuple):
    """Zones lie on the first axis, or the last where there is an axis of 2."""

    step_h: float
    # One exact step: nodes = carry @ nodes + gains @ inputs + per_kw × heat.
    carry: Floats
    gains: Floats
    per_kw: Floats
    # The steps that pass before a pulse of heat shows most in the air, as behind a slab. A request aims
    # that far ahead, where each kW until then adds `k_per_kw`.
    lag: Ints
    k_per_kw: Floats
    # The schedules that the zone follows, in `KnownInputs`.
    group: Ints
    area: Floats
    # The least distance between heating and cooling setpoints that the thermostat accepts.
    gap_k: Floats
    # The heat that a zone in use gets while its thermostat asks for none.
    idle_kw: Floats
    # The most heat beyond that, and the metered electricity and fuel per kW of it.
    capacity_kw: Floats
    electric: Floats
    fuel: Floats
    # 2 × zones, for setback and use: the fixed draw of a system that runs, which it does all the time from
    # `running_from_kw` of heat.
    running_kw: Floats
    running_from_kw: Floats
    # Whether each side works during a setback, when some systems are off.
    works_in_setback: Bools
    # How far inside its setpoint a thermostat that cycles still asks.
    swing_k: Floats
    # Whether a budget may move each side's setpoint.
    movable: Bools
    # The thermostat's PI law: its droop, and the share by which its integral nears the heat in a step.
    droop_k_per_kw: Floats
    reset_share: Floats


def site_meter(calibration: Calibration) -> MeterMap:
    """The map that sites use: the one with fixed draws and humidity, where those were found to matter."""
    return calibration.detailed_meter or calibration.meter


def zone_models(calibration: Calibration, zones: Zones, group: Ints, step_h: float) -> ZoneModels:
    """Discretise a calibration at the plant's step."""
    count, model, meter = len(zones.weights), calibration.model, site_meter(calibration)
    if calibration.exposure_gains is None:
        own_carry, drive = discretize(*model.matrices(), step_h)
    else:
        own_carry, drive = exposed_step(model, calibration.exposure_gains, step_h)
    # Inputs after the last that any zone feels cost neither time nor memory.
    inputs = int(np.flatnonzero(drive.any(axis=(0, 1))).max())
    nodes = own_carry.shape[-1]
    carry, gains = np.zeros((count, NODES, NODES)), np.zeros((count, NODES, inputs))
    per_kw = np.zeros((count, NODES))
    carry[:, :nodes, :nodes], gains[:, :nodes] = own_carry, drive[..., 1 : inputs + 1]
    per_kw[:, :nodes] = drive[..., HEAT]
    del own_carry, drive
    lag, k_per_kw = np.zeros(count, np.int64), np.empty(count)
    for part in blocks(count):
        lag[part], k_per_kw[part] = _lags(carry[part], per_kw[part], round(_LONGEST_LAG_H / step_h))
    idle_kw = _each(meter.idle_kw, count)
    most_kw, steady_kw = calibration.capacity_kw, calibration.full_output_kw
    steady_kw = np.array([most_kw, most_kw]) if steady_kw is None else steady_kw
    # Into a cold slab a system gives a peak that it can't keep up.
    spare_kw = np.where(lag > 0, steady_kw[1], most_kw) - np.array([idle_kw, -idle_kw])
    capacity_kw = np.ascontiguousarray(np.clip(spare_kw, _LEAST_PUSH_K / k_per_kw, _MOST_PUSH_K / k_per_kw))
    return ZoneModels(
        step_h,
        carry,
        gains,
        per_kw,
        lag,
        k_per_kw,
        group,
        np.require(zones.weights, float, ["C", "W"]),
        _each(zones.gap_k, count),
        idle_kw,
        capacity_kw,
        np.require(meter.electric, float, ["C", "W"]),
        _each(meter.fuel, 2, count),
        _each(meter.running_kw, 2, count),
        np.full(count, 1e-9) + meter.running_from_kw,
        np.ascontiguousarray(steady_kw[0] >= _OFF_SHARE * most_kw),
        _each(calibration.swing_k, count),
        np.ascontiguousarray(meter.electric >= LEAST_ELECTRIC),
        np.where(
            calibration.droop_k_per_kw, calibration.droop_k_per_kw, _USUAL_DROOP_K / capacity_kw.max(axis=0)
        ),
        _each(-np.expm1(-step_h * calibration.reset_per_h), count),
    )


def _each(values: Values, *shape: int) -> Floats:
    """The values in this shape. Zeros are left unwritten, since then they take no memory."""
    return np.zeros(shape) + values if np.any(values) else np.zeros(shape)


def _lags(carry: Floats, per_kw: Floats, most: int) -> tuple[Ints, Floats]:
    pulse_k, lag, k_per_kw = per_kw, np.zeros(len(per_kw), np.int64), per_kw[:, AIR].copy()
    rising = np.ones(len(per_kw), bool)
    for _ in range(most):
        before_k, pulse_k = pulse_k[:, AIR], np.einsum("zmn,zn->zm", carry, pulse_k)
        rising &= pulse_k[:, AIR] > before_k
        if not rising.any():
            break
        lag += rising
        k_per_kw += rising * pulse_k[:, AIR]
    return lag, k_per_kw


@compiled_in_place
def fill_pushes(models: ZoneModels, window: Window, zone: int, error_k: Floats, pushes_k: Floats) -> None:
    """Write what weather, occupancy, idle heat and the present error add to each node in each step."""
    group, steps = models.group[zone], min(pushes_k.shape[1], len(window.use))
    fading = np.exp(-models.step_h / ERROR_LASTS_H)
    in_use = window.in_use[group]
    for node in range(NODES):
        row, idle_k = pushes_k[node], models.per_kw[zone, node] * models.idle_kw[zone]
        for step in range(steps):
            row[step] = idle_k * in_use[step]
        for kind in range(models.gains.shape[2]):
            gain, series = models.gains[zone, node, kind], window.inputs[group, kind]
            if gain != 0.0:
                for step in range(steps):
                    row[step] += gain * series[step]
        left_k = error_k[zone, node]
        for step in range(steps):
            if abs(left_k) < 1e-5:
                break
            row[step] += left_k
            left_k *= fading


@compiled_in_place
def fill_draws(models: ZoneModels, window: Window, zone: int, heat_kw: Floats, draws_kw: Floats) -> None:
    """Write the electricity that the first steps' heat takes, beyond the idle heat. Cooling is negative."""
    for step in range(len(heat_kw)):
        draws_kw[step] = draw_kw(models, window, zone, step, heat_kw[step])


@inlined
def draw_kw(models: ZoneModels, window: Window, zone: int, step: int, heat_kw: float) -> float:
    """The electricity that one step's heat takes, beyond the idle heat."""
    side, size_kw = int(heat_kw < 0), abs(heat_kw)
    running_kw = models.running_kw[int(window.in_use[models.group[zone], step]), zone]
    running = min(size_kw * (1 / models.running_from_kw[zone]), 1.0)
    return size_kw * models.electric[side, zone] * window.lift[side, step] + running * running_kw


@inlined
def advance(
    carry: Floats, zone: int, nodes: tuple[float, float, float], first: float, second: float, third: float
) -> tuple[float, float, float]:
    """One zone's nodes after a step that pushes them by these amounts."""
    a, b, c = nodes
    return (
        carry[zone, 0, 0] * a + carry[zone, 0, 1] * b + carry[zone, 0, 2] * c + first,
        carry[zone, 1, 0] * a + carry[zone, 1, 1] * b + carry[zone, 1, 2] * c + second,
        carry[zone, 2, 0] * a + carry[zone, 2, 1] * b + carry[zone, 2, 2] * c + third,
    )


@compiled_in_place
def fill_step_response(models: ZoneModels, zone: int, rise_k: Floats) -> None:
    """Write the air's rise after 0, 1, 2... steps of one kW."""
    nodes, carry, per_kw = (0.0, 0.0, 0.0), models.carry, models.per_kw
    for step in range(len(rise_k)):
        rise_k[step] = nodes[0]
        nodes = advance(carry, zone, nodes, per_kw[zone, 0], per_kw[zone, 1], per_kw[zone, 2])


@compiled_in_place
def run_thermostat(
    models: ZoneModels,
    window: Window,
    zone: int,
    nodes_c: Floats,
    pushes_k: Floats,
    eased_k: float,
    air_c: Floats,
    heat_kw: Floats,
) -> tuple[float, float, float]:
    """Run a zone under an ideal thermostat, with the setpoints of its metered sides eased.

    Writes the air and the heat asked for in each step, and returns the last nodes.
    """
    carry, edges_c, steps = models.carry, window.edges_c[models.group[zone]], len(air_c)
    lower_k = eased_k * models.movable[0, zone]
    upper_k = eased_k * models.movable[1, zone]
    first, second, third = models.per_kw[zone, 0], models.per_kw[zone, 1], models.per_kw[zone, 2]
    most_kw, least_kw = models.capacity_kw[0, zone], -models.capacity_kw[1, zone]
    in_use = window.in_use[models.group[zone]]
    heats, cools = models.works_in_setback[0, zone], models.works_in_setback[1, zone]
    lag, kw_per_k = models.lag[zone], 1 / models.k_per_kw[zone]
    nodes = nodes_c[zone, 0], nodes_c[zone, 1], nodes_c[zone, 2]
    for step in range(steps):
        ahead = nodes = advance(carry, zone, nodes, pushes_k[0, step], pushes_k[1, step], pushes_k[2, step])
        for later in range(step + 1, step + 1 + lag):
            row = min(later, steps - 1)
            ahead = advance(carry, zone, ahead, pushes_k[0, row], pushes_k[1, row], pushes_k[2, row])
        held_c = min(max(ahead[0], edges_c[0, step] - lower_k), upper_k - edges_c[1, step])
        heat = min(max((held_c - ahead[0]) * kw_per_k, least_kw), most_kw)
        heat *= in_use[step] or (heats if heat > 0 else cools)
        nodes = nodes[0] + first * heat, nodes[1] + second * heat, nodes[2] + third * heat
        air_c[step], heat_kw[step] = nodes[0], heat
    return nodes


@compiled
def run_zones(models: ZoneModels, window: Window, nodes_c: Floats, error_k: Floats) -> Floats:
    """Take all zones' nodes through the window, in place. Returns each step's electricity and fuel."""
    steps = len(window.use)
    pushes_k, air_c, heat_kw, drawn_kw = (
        np.empty((NODES, steps)),
        np.empty(steps),
        np.empty(steps),
        np.zeros((2, steps)),
    )
    own_kw = np.empty(steps)
    for zone in range(len(nodes_c)):
        fill_pushes(models, window, zone, error_k, pushes_k)
        nodes = run_thermostat(models, window, zone, nodes_c, pushes_k, 0.0, air_c, heat_kw)
        nodes_c[zone, 0], nodes_c[zone, 1], nodes_c[zone, 2] = nodes
        fill_draws(models, window, zone, heat_kw, own_kw)
        for step in range(steps):
            drawn_kw[0, step] += own_kw[step]
            drawn_kw[1, step] += abs(heat_kw[step]) * models.fuel[int(heat_kw[step] < 0), zone]
    return drawn_kw


@compiled
def tightest_edges(window: Window) -> Floats:
    """Groups × 2: the highest edge of each side in the coming day."""
    tightest_c = np.empty(window.edges_c.shape[:2])
    fill_tightest_edges(window.edges_c, tightest_c)
    return tightest_c


@compiled_in_place
def fill_tightest_edges(edges_c: Floats, tightest_c: Floats) -> None:
    """As `tightest_edges`, in place."""
    for group in range(edges_c.shape[0]):
        for side in range(2):
            highest_c = edges_c[group, side, 0]
            for step in range(edges_c.shape[2]):
                highest_c = max(highest_c, edges_c[group, side, step])
            tightest_c[group, side] = highest_c


@inlined
def store_limit_c(tightest_c: Floats, group: int, side: int, gap_k: float) -> float:
    """How far a side may store."""
    return min(tightest_c[group, side] + STORE_K, -tightest_c[group, 1 - side] - gap_k - CLEAR_K)
