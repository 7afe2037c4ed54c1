"""A parameter sweep with eppy: what a cap costs in comfort as the office's glazing lets in more sun.

    python examples/eppy_sweep.py /path/to/Energy+.idd

eppy needs the Energy+.idd of the model's version, which is in every EnergyPlus installation.
"""

import sys
from pathlib import Path

from eppy.modeleditor import IDF

import laxcosim

IDF.setiddname(sys.argv[1])
office = IDF(str(Path(__file__).with_name("office.idf")))
glazing = office.idfobjects["WindowMaterial:SimpleGlazingSystem"][0]

print("solar gain  peak kW  capped kW  ATD K")
for solar_gain in (0.25, 0.6):
    glazing.Solar_Heat_Gain_Coefficient = solar_gain
    result = laxcosim.run(office, days=1, controller="llf", cap="85%", quiet=True)
    before, after = result.baseline, result.controlled
    print(f"{solar_gain:10.2f} {before.peak_kw:8.2f} {after.peak_kw:10.2f} {after.atd_k:6.2f}")
