"""All that the worker needs to run an FMU. Names and units are settled before it starts."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from laxcosim.core.arrays import Bools, Floats

CO_SIMULATION, MODEL_EXCHANGE = "co-simulation", "model-exchange"
JOB_FILE, FMU_FOLDER = "job.pickle", "fmu"
# Begins a sign of life during start-up. The FMU's time follows, or NaN while it is being loaded.
PULSE = b"pulse"

# Measurements form one vector of channels: these rows, with a value per zone, then the probes, and then
# the totals. `OWN_EFFORT` is the power or signal that a model's own controller chose.
TEMPERATURE, HEAT, HEATING_SETPOINT, COOLING_SETPOINT, OCCUPANCY, COOLING, OWN_EFFORT = range(7)
ROWS = 7
# The first rows, which are part of a reading.
READING_ROWS = 5
HVAC, OTHER, FUEL, OUTDOOR, SOLAR = range(-5, 0)
TOTALS = 5

# What is written to inputs forms another: these rows, and then the table's columns. Effort is a zone's
# power in kW or its signal, and is negative for cooling.
TO_HEATING, TO_COOLING, TO_EFFORT = range(3)
COMMAND_ROWS = 3

# The value at the step's end; its mean; the rise of an energy counter; the value in force early in the step.
Sampling = Literal["end", "mean", "rate", "early"]


class Reference(NamedTuple):
    # As FMI's functions name it, such as "Real" or "Boolean".
    type: str
    number: int


Setting = tuple[Reference, float | bool | str]


class Binary(NamedTuple):
    version: int
    interface: str
    identifier: str
    token: str
    library: str
    states: int
    event_indicators: int
    saves_state: bool
    uses_tool: bool
    varies_step: bool
    log_categories: list[str]


class Gauge(NamedTuple):
    """Adds scale × variable + offset to a channel."""

    name: str
    unit: str
    reference: Reference
    channel: int
    scale: float
    offset: float
    sampling: Sampling


class Probe(NamedTuple):
    """A variable that is passed on by name: to a test case's KPIs, or else to the user."""

    name: str
    is_scored: bool


class Drive(NamedTuple):
    """Sets an input to scale × source + offset, within limits that are in the input's own unit."""

    reference: Reference
    source: int
    scale: float
    offset: float
    lowest: float
    highest: float


class Equipment(NamedTuple):
    """What each zone's inputs allow. Pairs are 2 × zones: heating, then cooling."""

    names: tuple[str, ...]
    weights: Floats
    # The setpoints that are taken. Both stand for "none" on a side that has neither an input nor a bound.
    lowest_c: Floats
    highest_c: Floats
    # Both positive. Zero where the zone's own thermostat is in charge, and infinite where unknown.
    most_effort: Floats
    # The PI thermostat's gain per K and its integral time in s, from the map. NaN where they are to be tuned.
    given_gains: Floats
    effort_is_heat: Bools
    heat_is_measured: Bools
    has_occupancy: Bools
    has_input: Bools
    # The zones that are left to the model's own controller while there is no command.
    runs_itself: Bools


@dataclass(frozen=True)
class Job:
    binary: Binary
    snapshots: str
    tolerance: float | None
    # Of the warm-up.
    start_s: int
    step_s: int
    # Each step is cut into this many parts, with two samples in each; 0 reads only the step's end.
    parts: int
    warm_up_steps: int
    equipment: Equipment
    parameters: list[Setting]
    fixed_inputs: list[Setting]
    gauges: list[Gauge]
    drives: list[Drive]
    # Flags that are raised only under a command, and otherwise leave the FMU to its own setpoints.
    overrides: list[Reference]
    # Weather and schedules, with a row for each step from the start of the warm-up.
    table: Floats
    # Pairs of a column of the table and the channel that it fills.
    columns: list[tuple[int, int]]
    # Where the FMU meters nothing, heat counts as electricity through this.
    ideal_cop: float | None
    probes: list[Probe]
    backend: str = "fmpy"
