import pytest

from laxcosim.errors import InputError
from laxcosim.study.setup.buildings import kind_of


@pytest.mark.parametrize("named", ["school", "school/run", "school/workflow.osw", "school.osm"])
def test_an_openstudio_project_is_refused_with_the_idf_that_it_left(named, tmp_path):
    (tmp_path / "school" / "run").mkdir(parents=True)
    for name in ("school/run/in.idf", "school/workflow.osw", "school.osm"):
        (tmp_path / name).touch()
    with pytest.raises(InputError, match=r"Name the IDF .*school.run.in\.idf"):
        kind_of(tmp_path / named)


def test_an_openstudio_workflow_that_never_ran_is_refused_with_the_way_to_an_idf(tmp_path):
    (tmp_path / "in.osw").touch()
    with pytest.raises(InputError, match="Run it once in OpenStudio"):
        kind_of(tmp_path / "in.osw")


def test_a_folder_is_refused_with_a_model_that_it_holds(tmp_path):
    (tmp_path / "office.epJSON").touch()
    with pytest.raises(InputError, match=r"(?s)is a folder.*such as .*office\.epJSON"):
        kind_of(tmp_path)
