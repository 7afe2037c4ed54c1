"""What the site does with setpoints that needs no model: a cap's limits on them, and reading them back.

Arrays with an axis of 2 hold heating, then cooling.
"""

from laxcosim.control.site.known_inputs import Window
from laxcosim.control.site.zone_models import ZoneModels
from laxcosim.core.arrays import Bools, Floats
from laxcosim.core.compiled import compiled_in_place
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C

# A setpoint is held by something else, such as a model's own EMS, if it was moved this far from its schedule
# and followed by less than this share. A held one is eased by as much, so that its release shows. Half a
# kelvin is the coarsest step in which thermostats report their setpoints.
PROBE_K, _FOLLOWED = 0.5, 0.25


@compiled_in_place
def limit_setpoints(
    models: ZoneModels,
    window: Window,
    readings_c: Floats,
    band_k: float,
    widened_k: float,
    rise_k: float,
    fall_k: float,
    setpoints_c: Floats,
) -> bool:
    """Keep setpoints to the limits of a `CappedBudget`, in place. True if that eased any.

    `readings_c` are the zones' temperatures, then the setpoints that were last in force. A setpoint that a
    zone had not reached counts from the zone's temperature.
    """
    any_moved = False
    for zone in range(len(models.group)):
        for side in range(2):
            sign, edge_c = 1 - 2 * side, window.edges_c[models.group[zone], side, 0]
            if not NO_HEATING_C < sign * edge_c < NO_COOLING_C:
                continue
            most_c = max(sign * readings_c[0, zone], sign * readings_c[1 + side, zone]) + rise_k
            if widened_k:
                most_c = min(most_c, edge_c - widened_k)
            most_c = max(most_c, edge_c - band_k)
            if sign * setpoints_c[side, zone] > most_c:
                setpoints_c[side, zone], any_moved = sign * most_c, True
            # A side that had no setpoint reads as far out, and so is not limited.
            least_c = min(min(sign * readings_c[1 + side, zone], edge_c - band_k) - fall_k, edge_c - band_k)
            if sign * setpoints_c[side, zone] < least_c:
                setpoints_c[side, zone] = sign * least_c
        setpoints_c[0, zone] = min(setpoints_c[0, zone], setpoints_c[1, zone] - models.gap_k[zone])
    return any_moved


@compiled_in_place
def find_held(models: ZoneModels, before: Window, sent_c: Floats, readings_c: Floats, held: Bools) -> bool:
    """Mark the sides that ignored the setpoints sent, and clear those that followed. True if any is held."""
    any_held = False
    for zone in range(len(models.group)):
        for side in range(2):
            edge_c = (1 - 2 * side) * before.edges_c[models.group[zone], side, 0]
            meant_k, read_c = sent_c[side, zone] - edge_c, readings_c[1 + side, zone]
            if abs(meant_k) >= PROBE_K - 1e-6 and NO_HEATING_C < read_c < NO_COOLING_C:
                held[side, zone] = abs(read_c - edge_c) < _FOLLOWED * abs(meant_k)
            any_held |= held[side, zone]
    return any_held
