import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from laxcosim import InputError
from laxcosim.inputs.trace import read_trace

VARIABLES = (
    "Zone Mean Air Temperature",
    "Site Outdoor Air Drybulb Temperature",
    "Zone Air System Sensible Heating Energy",
    "Zone Air System Sensible Cooling Energy",
    "Site Diffuse Solar Radiation Rate per Area",
    "Site Direct Solar Radiation Rate per Area",
    "Site Solar Altitude Angle",
)
ENGINE = """
import sys
from pyenergyplus.api import EnergyPlusAPI
api = EnergyPlusAPI()
sys.exit(api.runtime.run_energyplus(api.state_manager.new_state(), sys.argv[1:]))
"""


@pytest.fixture(scope="module")
def outputs(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    wanted = "".join(f"Output:Variable,*,{name},Timestep;\n" for name in VARIABLES)
    wanted += (
        "Output:Variable,*,Zone Air Temperature,Daily;\nOutput:SQLite,Simple;\nOutputControl:Files,Yes;\n"
    )
    office = (root / "examples/office.idf").read_text(encoding="utf-8")
    (folder / "in.idf").write_text(re.sub(r"(?m)^Output:SQLite.*", "", office) + wanted, encoding="utf-8")
    weather = next((root / "weather").glob("*.epw"))
    subprocess.run(
        [sys.executable, "-c", ENGINE, "-w", weather, "in.idf"], cwd=folder, check=True, capture_output=True
    )
    return folder


def test_the_csv_and_the_database_give_the_same_trace(outputs):
    table, database = read_trace(outputs / "eplusout.csv"), read_trace(outputs / "eplusout.sql")
    assert (table.names, table.marks) == (database.names, "end")
    for part in ("time_s", "indoor_c", "heat_kw", "outdoor_c", "solar_kw_m2"):
        np.testing.assert_allclose(getattr(table, part), getattr(database, part), atol=1e-9)


def test_joules_per_step_become_signed_kilowatts(outputs):
    trace, table = read_trace(outputs / "eplusout.csv"), pd.read_csv(outputs / "eplusout.csv")
    heating_j, cooling_j = (
        table.filter(like=f"Sensible {mode} Energy").to_numpy().sum() for mode in ("Heating", "Cooling")
    )
    assert trace.heat_kw.sum() * trace.step_s * 1000 == pytest.approx(heating_j - cooling_j)
    assert 0.5 < trace.solar_kw_m2.max() < 1.2


def test_design_days_are_left_out(outputs, tmp_path):
    heading, *rows = (outputs / "eplusout.csv").read_text().splitlines()
    design_day = [f" 01/21{row[6:]}" for row in rows if row[:6] == rows[0][:6]]
    (tmp_path / "out.csv").write_text("\n".join([heading, *design_day, *rows, ""]))
    assert len(read_trace(tmp_path / "out.csv").time_s) == len(rows)


def test_a_missing_variable_is_named_as_the_line_to_add(outputs, tmp_path):
    table = pd.read_csv(outputs / "eplusout.csv")
    table.drop(columns=table.filter(like="Drybulb").columns).to_csv(tmp_path / "out.csv", index=False)
    with pytest.raises(
        InputError, match=r"Output:Variable,\*,Site Outdoor Air Drybulb Temperature,Timestep;"
    ):
        read_trace(tmp_path / "out.csv")


def test_a_database_keeps_the_names_of_a_model_in_a_code_page(outputs, tmp_path):
    old = read_trace(outputs / "eplusout.sql").names[0]
    with closing(sqlite3.connect(shutil.copy(outputs / "eplusout.sql", tmp_path))) as database, database:
        change = "UPDATE ReportDataDictionary SET KeyValue = CAST(? AS TEXT) WHERE KeyValue = ?"
        database.execute(change, ("Переговорная".encode("cp1251"), old))
    assert "Переговорная" in read_trace(tmp_path / "eplusout.sql").names


def test_a_cut_off_database_is_refused(outputs, tmp_path):
    (tmp_path / "out.sql").write_bytes((outputs / "eplusout.sql").read_bytes()[:20_000])
    with pytest.raises(InputError, match="not a whole EnergyPlus output"):
        read_trace(tmp_path / "out.sql")
