import pytest

from laxcosim import InputError
from laxcosim.paper.data import data_files, read_market

# The clocks go back in these hours.
TIMES = [f"2015-10-25 {t}" for t in ("01:00:00+02:00", "02:00:00+02:00", "02:00:00+01:00", "03:00:00+01:00")]
PRICES = [50.5, 48.25, 47.0, 46.5]
TEMPERATURES_C = [14.0, 13.5, 13.25, 12.5]


@pytest.fixture
def kaggle(tmp_path):
    energy = [f"{time},447.0,,99.9,{price}" for time, price in zip(TIMES, PRICES, strict=True)]
    weather = [
        f"{TIMES[row]},{city},{TEMPERATURES_C[row] + 273.15 + warmer_k:.2f},270.0,sky is clear"
        for city, warmer_k in (("Valencia", 5), (" Barcelona", 0))
        for row in (0, 1, 1, 2, 3)
    ]
    head = "time,generation biomass,forecast wind offshore eday ahead,price day ahead,price actual"
    (tmp_path / "energy_dataset.csv").write_text("\n".join([head, *energy, ""]))
    head = "dt_iso,city_name,temp,temp_min,weather_description"
    (tmp_path / "weather_features.csv").write_text("\n".join([head, *weather, ""]))
    return tmp_path


@pytest.fixture
def joined(tmp_path):
    rows = [f"{t},{p},99.9,{c}" for t, p, c in zip(TIMES, PRICES, TEMPERATURES_C, strict=True)]
    head = "time,price_eur_mwh,price_day_ahead_eur_mwh,temp_c_barcelona"
    (tmp_path / "joined.csv").write_text("\n".join([head, *rows, ""]))
    return tmp_path / "joined.csv"


@pytest.mark.parametrize(
    "names", [["joined.csv"], ["."], ["energy_dataset.csv"], ["weather_features.csv", "energy_dataset.csv"]]
)
def test_kaggles_files_and_the_joined_table_give_the_same_hours(kaggle, joined, names):
    market, warnings = read_market(data_files([kaggle / name for name in names]), "barcelona")
    assert list(map(str, market.hours)) == TIMES
    assert 1000 * market.price_per_kwh == pytest.approx(PRICES)
    assert market.outdoor_c == pytest.approx(TEMPERATURES_C)
    assert warnings == []


@pytest.mark.parametrize("name", ["joined.csv", "."])
def test_an_unknown_city_is_named_with_those_that_are_there(kaggle, joined, name):
    with pytest.raises(InputError, match=r"no city 'barcelone'. Did you mean 'barcelona'"):
        read_market(data_files([kaggle / name]), "barcelone")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("price_eur_mwh", "cost", "No price column"),
        ("temp_c_barcelona", "warmth", "No temperature column"),
        (",13.5", ",286.65", "temp_c_barcelona = 286.65 at line 3"),
    ],
)
def test_a_missing_column_or_a_wrong_unit_is_named(joined, old, new, cause):
    joined.write_text(joined.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_market([joined], "barcelona")
