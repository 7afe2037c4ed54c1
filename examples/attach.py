"""Add the controller to a pyenergyplus script that has a callback of its own."""

import tempfile
from pathlib import Path

from pyenergyplus.api import EnergyPlusAPI
from pyenergyplus.dataset import weather_files

import laxcosim

model = Path(__file__).with_name("office.idf")
weather = weather_files["usa_va_sterling"]

api = EnergyPlusAPI()
state = api.state_manager.new_state()
api.runtime.set_console_output_status(state, False)
core_c = []


def watch_core(state: object) -> None:
    if not api.exchange.warmup_flag(state) and api.exchange.kind_of_sim(state) == 3:
        handle = api.exchange.get_variable_handle(state, "Zone Air Temperature", "Core")
        core_c.append(api.exchange.get_variable_value(state, handle))


api.runtime.callback_end_zone_timestep_after_zone_reporting(state, watch_core)

control = laxcosim.attach(api, state, model, weather=weather, controller="llf", cap="85%", quiet=True)

with tempfile.TemporaryDirectory() as folder:
    api.runtime.run_energyplus(state, ["-w", str(weather), "-d", folder, str(model)])

print(f"Peak: {control.baseline.peak_kw:.2f} kW, then {control.controlled.peak_kw:.2f}")
print(f"ATD: {control.baseline.atd_k:.2f} K, then {control.controlled.atd_k:.2f}")
print(f"The script's own callback saw {len(core_c)} steps, with the core at up to {max(core_c):.1f} °C.")
