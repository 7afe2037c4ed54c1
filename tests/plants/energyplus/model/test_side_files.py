import pytest

from tests.plants.energyplus.kit import building, run, variant

WITHOUT = ["Schedule:Compact, Lighting", "ElectricEquipment"]


@pytest.mark.parametrize(
    ("written", "moved"),
    [("data/use.csv", False), (r"data\use.csv", False), (r"C:\Users\me\DATA\Use.CSV", True)],
)
def test_a_side_file_is_found_from_the_models_folder(written, moved, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "use.csv").write_text("0.5\n" * 8760)
    model = variant(tmp_path, without=WITHOUT, add=f"Schedule:File, Lighting, Fraction, {written}, 1, 0;")
    opened, trace = building(model), run(model)
    assert tmp_path / "data" / "use.csv" in opened.files
    assert any("is not at that path" in warning for warning in opened.warnings) == moved
    assert (trace.facility_kw - trace.hvac_kw) == pytest.approx(0.5 * 8 * 112 / 1000)


def test_side_files_of_one_name_in_two_folders_stay_apart(tmp_path):
    for folder in "ab":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "use.csv").write_text(folder)
    opened = building(
        variant(tmp_path, add="Schedule:File, A, , a/use.csv, 1, 0; Schedule:File, B, , b/use.csv, 1, 0;")
    )
    opened.write_replay(opened.own_period, None, tmp_path / "replay")
    assert sorted(path.read_text() for path in (tmp_path / "replay").glob("*.csv")) == ["a", "b"]
