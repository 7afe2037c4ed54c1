import html
import re
import warnings

import pytest

import laxcosim
from laxcosim.report.page import figure, svg
from tests.kit import command
from tests.plants.energyplus.kit import IDEAL, WEATHER, variant

DAYLIGHT_SAVING = "RunPeriodControl:DaylightSavingTime, 2nd Sunday in March, 1st Sunday in November;"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """Of a shed on a summer afternoon that is more than the building draws."""
    folder = tmp_path_factory.mktemp("shed")
    model = variant(folder, IDEAL, without=["RunPeriodControl:Daylight"], add=DAYLIGHT_SAVING)
    case = {"weather": WEATHER, "start": "2017-07-10", "days": 1, "controller": "llf", "fahrenheit": True}
    laxcosim.run(model, shed=20, cap_hours="16:00-18:00", output_directory=folder / "out", quiet=True, **case)
    return html.unescape(
        re.sub(r"(?s)<svg.*?</svg>", "", (folder / "out/report.html").read_text(encoding="utf-8"))
    )


def test_a_shed_leads_with_its_missed_events_on_the_wall_clock(page):
    verdict = re.findall(r"<strong>(\w+)\.</strong> (.*)", page)
    assert [topic for topic, _ in verdict] == ["Delivery", "Cost", "Comfort"]
    assert verdict[0][1].startswith("1 of 1 event was missed. The worst, on Mon 10 Jul 2017, 16:00")


def test_the_header_names_the_weather_and_the_tariff(page):
    header = page[: page.index('id="verdict"')]
    assert f"Weather: {WEATHER.name}" in header
    assert "Tariff: " in header


def test_what_changes_the_verdict_stands_first_and_lesser_notes_are_folded(page):
    shown, folded = re.split('<details id="notes">|</details>', page)[:2]
    assert shown.index("shed was not held") < shown.index("left the band") < shown.index("example tariff")
    assert "at a COP of 3" in folded
    assert "controllers are shown that load" in folded


def test_fahrenheit_leaves_no_kelvin_or_raw_key_in_the_text(page):
    text = re.sub("<[^>]*>", " ", page[page.index("<body>") :]).replace(WEATHER.name, "")
    assert "band 2.7 °F" in text
    assert not re.findall(r"°C|\bK\b|\b[a-z]+_[a-z]+\b", text)


def test_a_name_in_any_script_is_drawn_without_a_warning():
    drawing, (axes,) = figure()
    axes.set_title("会議室 कक्ष")
    with warnings.catch_warnings(action="error"):
        assert "会議室" in svg(drawing)


def test_a_second_weather_file_is_refused_and_a_second_tariff_pointed_out():
    refused = command("run", "absent.idf", "-w", "a.epw", "-w", "b.epw")
    assert (refused.returncode, "--weather is given 2 times" in refused.stderr) == (2, True)
    assert (
        "The last, b.toml, is used"
        in command("run", "absent.idf", "--tariff", "a.toml", "--tariff", "b.toml").stderr
    )
