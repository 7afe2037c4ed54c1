"""One building's rows of zones.csv."""

import numpy as np
import pandas as pd

from laxcosim.control.building_case import BuildingCase
from laxcosim.control.record import Record
from laxcosim.plants.base import NO_COOLING_C, NO_HEATING_C, Power


def zone_table(case: BuildingCase, record: Record) -> pd.DataFrame:
    baseline, trace, names = case.baseline, record.trace, case.zones.names[: record.laxity_h.shape[1]]
    columns = {
        "temperature_c": trace.temperature_c,
        "baseline_temperature_c": baseline.temperature_c,
        "preferred_low_c": np.where(baseline.heating_c > NO_HEATING_C, baseline.heating_c, np.nan),
        "preferred_high_c": np.where(baseline.cooling_c < NO_COOLING_C, baseline.cooling_c, np.nan),
        "heating_setpoint_c": np.where(trace.heating_c > NO_HEATING_C, trace.heating_c, np.nan),
        "cooling_setpoint_c": np.where(trace.cooling_c < NO_COOLING_C, trace.cooling_c, np.nan),
        "laxity_h": record.laxity_h,
        "power_kw": trace.heat_kw,
        "occupied": np.broadcast_to(np.transpose(trace.occupied), trace.heat_kw.T.shape).T.astype(np.int8),
    }
    if isinstance(record.commands, Power):
        columns["dispatched_kw"] = record.commands.heat_kw
    keys = {
        "time": case.timeline.instants.repeat(len(names)),
        "zone": pd.Categorical.from_codes(np.tile(np.arange(len(names)), case.timeline.steps), list(names)),
    }
    return pd.DataFrame(keys | {name: values.ravel() for name, values in columns.items()})
