import pytest
from fmpy.validation import validate_fmu


@pytest.mark.parametrize("name", ["heat_pump_house", "three_zone"])
def test_the_projects_fmus_pass_fmpys_validation(fmus, name):
    assert validate_fmu(str(fmus / f"{name}.fmu")) == []
