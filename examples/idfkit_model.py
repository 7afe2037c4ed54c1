"""Change a model in memory with idfkit, and run it without saving it."""

from pathlib import Path

import idfkit

import laxcosim

office = idfkit.load_idf(str(Path(__file__).with_name("office.idf")))
office["Lights"]["Lights"].watts_per_floor_area = 4.0

result = laxcosim.run(office, days=1, quiet=True)
print(f"Electricity: {result.baseline.electricity_kwh:.1f} kWh, then {result.controlled.electricity_kwh:.1f}")
print(f"ATD: {result.baseline.atd_k:.2f} K, then {result.controlled.atd_k:.2f}")
