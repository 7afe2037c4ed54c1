"""Control the project's heat-pump house, an FMU, through its setpoint and through its compressor's signal.

In a checkout, run `make fmus` first. Or name an FMU of your own: python heat_pump_house.py MODEL.fmu
"""

import sys
from pathlib import Path

import laxcosim

HOUSE = Path(__file__).resolve().parents[1] / "fmus" / "heat_pump_house.fmu"

for actuate in ("setpoint", "signal"):
    result = laxcosim.run(
        sys.argv[1] if sys.argv[1:] else HOUSE, actuate=actuate, start="01-15", days=7, quiet=True
    )
    before, after = result.baseline, result.controlled
    print(
        f"Through its {actuate}: cost {before.cost:.2f} -> {after.cost:.2f}, "
        f"mean deviation {before.atd_k:.2f} -> {after.atd_k:.2f} K"
    )
