"""Every ordinary mistake ends with status 2, its cause and a remedy, and leaves nothing behind."""

import pytest

from laxcosim.cli import main
from tests.kit import OFFICE, ROOT

MODEL = OFFICE.read_text()
[WEATHER] = (ROOT / "weather").glob("*.epw")
FILES = {
    "empty.idf": "",
    "cut.idf": MODEL[: MODEL.index(",", len(MODEL) // 2) + 1],
    "broken.idf": MODEL + "\nZoneList, Some, Nowhere;\n",
    "short.epw": "\n".join(WEATHER.read_text(encoding="latin-1").splitlines()[:500]),
    "odd.toml": "price = 0.1\nprise = 0.2\n",
    "map.toml": '[[zone]]\ntemperature = "T"\n',
    "blank.toml": "days = 1\n",
    "events.csv": "start,end,shed_kw\n16:00,19:00,2\n",
    "damaged.json": '{"kind": "laxcosim policy", "format": 1, "enc',
    "newer.json": '{"kind": "laxcosim policy", "format": 99}',
    "notes.txt": "hello",
    "notes.fmu": "hello",
    "office.idf": "! Mine.",
}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("run missing.idf", "missing.idf"),
        ("run notes.txt", "notes.txt"),
        ("run empty.idf", "empty.idf"),
        ("run cut.idf", "cut.idf"),
        ("run broken.idf -w WEATHER", "** Severe"),
        ("run OFFICE -w short.epw", "short.epw"),
        ("run OFFICE --start 02-30", "02-30"),
        ("run OFFICE --start tomorrow", "tomorrow"),
        ("run OFFICE --days 0", "--days 0"),
        ("run OFFICE --tariff odd.toml", "prise"),
        ("run OFFICE --cap -5", "-5 is negative"),
        ("run OFFICE --cap lots", "lots"),
        ("run OFFICE --cap 5 --cap-hours soon", "soon"),
        ("run OFFICE --cap-hours 14-19", "--cap"),
        ("run OFFICE --band nan", "--band nan"),
        ("run OFFICE --energyplus .", "not an EnergyPlus folder"),
        ("run OFFICE --policy damaged.json", "damaged.json"),
        ("run OFFICE --policy newer.json", "format 99"),
        ("run OFFICE -d notes.txt", "notes.txt"),
        ("compare OFFICE --comfort-weight 0", "--comfort-weight 0"),
        ("flex OFFICE --hours 0", "--hours 0"),
        ("train OFFICE --episodes 0", "--episodes 0"),
        ("inspect missing.idf", "missing.idf"),
        pytest.param(f"inspect {'a' * 300}.fmu", "too long", id="a name that is too long"),
        ("run notes.fmu", "not a readable zip"),
        ("run OFFICE --controller best", "best"),
        ("run OFFICE --tarif odd.toml", "--tariff"),
        ("run OFFICE --shed lots", "lots"),
        ("run OFFICE --shed event.csv", "goes to --cap"),
        ("run OFFICE WEATHER", "Put -w before it"),
        ("run OFFICE --rc damaged.json", "cut off"),
        ("run OFFICE missing.idf", "missing.idf"),
        ("run odd.toml", "after --tariff"),
        ("run map.toml", "after --map"),
        ("run blank.toml", "has no member"),
        ("run OFFICE --cap events.csv -d .", "events.csv is an input"),
        ("run OFFICE --tariff WEATHER", "is an EPW weather file"),
        ("calibrate WEATHER", "is an EPW weather file"),
        ("rum OFFICE", "rum"),
        ("compare", "MODEL"),
        ("calibrate missing.csv", "missing.csv"),
        ("calibrate notes.txt", "notes.txt"),
        ("tariff missing.toml", "missing.toml"),
        ("tariff odd.toml", "prise"),
        ("paper --scenario newer.json", "format 99"),
        ("example notes.txt", "it is a file"),
        ("example .", "differs from the example"),
    ],
)
def test_a_mistake_is_named_in_a_few_lines(words, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    paths = {"OFFICE": str(OFFICE), "WEATHER": str(WEATHER)}
    with pytest.raises(SystemExit) as stop:
        main([paths.get(word, word) for word in words.split()] + ["--quiet"] * ("example" not in words))
    message = capsys.readouterr().err
    assert stop.value.code == 2
    assert cause in message
    assert 2 <= len(message.splitlines()) <= 12
    assert {path.name for path in tmp_path.iterdir()} == set(FILES)


def test_a_fault_of_our_own_is_two_lines_unless_the_details_are_asked_for(monkeypatch, capsys):
    monkeypatch.setattr("laxcosim.study.example.write_examples", lambda directory: 1 / 0)
    with pytest.raises(SystemExit, match="1"):
        main(["example", "e"])
    cause, remedy = capsys.readouterr().err.splitlines()
    assert "ZeroDivisionError" in cause
    assert "LAXCOSIM_DEBUG=1" in remedy
    monkeypatch.setenv("LAXCOSIM_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        main(["example", "e"])
