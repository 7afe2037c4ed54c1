import hashlib
import html
import json
import os
import re
import shutil
import subprocess

import pandas as pd
import pytest

import laxcosim
from laxcosim.report.tables import amount
from tests.kit import OFFICE, command

FIGURES = {"cost", "electricity_kwh", "fuel_kwh", "peak_kw", "atd_k", "discomfort_kh", "worst_zone_kh"}
FIGURES |= {"occupied_atd_k", "occupied_hours_over_1k", "worst_deviation_k"}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The README's command, with no option."""
    home = tmp_path_factory.mktemp("home")
    before = sorted(OFFICE.parent.glob("*.*")), hashlib.sha256(OFFICE.read_bytes()).hexdigest()
    done = command("run", OFFICE, cwd=home)
    assert done.returncode == 0, done.stderr
    assert before == (sorted(OFFICE.parent.glob("*.*")), hashlib.sha256(OFFICE.read_bytes()).hexdigest())
    return done, home / "laxcosim-office"


def test_the_example_saves_money_and_shows_its_comfort_cost(example):
    done, folder = example
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["format"], summary["controller"], summary["zones"]) == (1, "rl", 5)
    assert set(summary["baseline"]) == set(summary["controlled"]) == FIGURES
    assert summary["controlled"]["cost"] < 0.95 * summary["baseline"]["cost"]
    assert summary["controlled"]["atd_k"] < 0.4
    assert summary["calibration"]["rmse_24h_k"] < 0.6
    assert summary["sha256"]["office.idf"] == hashlib.sha256(OFFICE.read_bytes()).hexdigest()
    assert re.search(r"Cost.*\n(.*\n)+.*ATD", done.stdout)
    assert "example tariff" in done.stderr
    assert ".epw" in done.stderr


def test_the_tables_add_up_to_the_summary(example):
    folder = example[1]
    summary = json.loads((folder / "summary.json").read_text())["controlled"]
    series, zones = pd.read_csv(folder / "timeseries.csv"), pd.read_csv(folder / "zones.csv")
    assert list(series)[:5] == ["time", "price", "baseline_kw", "controlled_kw", "budget_kw"]
    assert series["time"][0] == "2017-07-10T00:00:00-05:00"
    assert len(zones) == 5 * len(series) == 5 * 7 * 144
    load_kw = series["controlled_kw"].to_numpy()
    peak_kw = load_kw.reshape(-1, 3).mean(axis=1).max()
    assert summary["peak_kw"] == pytest.approx(peak_kw, rel=1e-5)
    assert summary["cost"] == pytest.approx(series["price"] @ load_kw / 6 + 15 * 7 / 31 * peak_kw, rel=1e-5)
    assert (zones["cooling_setpoint_c"] <= zones["preferred_high_c"] + 1.5 + 1e-6).all()


def test_occupied_comfort_and_the_worst_moment_follow_from_the_zones_table(example):
    summary, zones = (
        json.loads((example[1] / "summary.json").read_text()),
        pd.read_csv(example[1] / "zones.csv"),
    )
    low_c, high_c = zones["preferred_low_c"], zones["preferred_high_c"]
    zones["off_k"] = (zones["temperature_c"] - zones["temperature_c"].clip(low_c, high_c)).abs()
    in_use, figures = zones[zones["occupied"] == 1], summary["controlled"]
    assert 0.2 < len(in_use) / len(zones) < 0.8
    assert figures["worst_deviation_k"] == pytest.approx(zones["off_k"].max(), abs=1e-4)
    assert figures["occupied_hours_over_1k"] == pytest.approx(
        in_use["time"][in_use["off_k"] > 1.001].nunique() / 6, abs=0.2
    )
    by_zone_k = in_use.groupby("zone")["off_k"].mean()
    assert by_zone_k.min() <= figures["occupied_atd_k"] <= by_zone_k.max()
    assert summary["worst_occupied_moment"]["deviation_k"] == pytest.approx(in_use["off_k"].max(), abs=1e-4)


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium on the PATH")
def test_the_report_draws_offline_in_chromium(example, tmp_path):
    page = (example[1] / "report.html").read_text(encoding="utf-8")
    assert not re.search(r'(src|href)="(?!#|data:)', page)
    probe = """<script>document.title = JSON.stringify([document.documentElement.scrollWidth <= innerWidth,
      ...[...document.querySelectorAll("figure")]
        .map(f => [f.id, f.querySelector("svg").clientHeight > 100])])</script>"""
    (tmp_path / "probed.html").write_text(page + probe, encoding="utf-8")
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--no-first-run",
    ]
    root = ["--no-sandbox"] if os.geteuid() == 0 else []
    options = [
        "--headless",
        "--disable-gpu",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path}/profile",
    ]
    words = ["chromium", *options, *quiet, *root, "--dump-dom", (tmp_path / "probed.html").as_uri()]
    shown = subprocess.run(words, capture_output=True, text=True, timeout=120, check=True).stdout
    found = json.loads(html.unescape(re.search("<title>(.*?)</title>", shown)[1]))
    assert found == [
        True,
        *([name, True] for name in ("bills", "comfort", "power", "temperatures", "laxity", "fit")),
    ]
    assert re.search(r'id="verdict">.*%.*K.*</p>', shown, re.S)


def test_llf_holds_a_cap_on_the_real_engine_and_writes_nothing_unasked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = laxcosim.run(OFFICE, days=2, controller="llf", cap="85%", quiet=True)
    assert result.summary["cap_kw"] == pytest.approx(0.85 * result.baseline.peak_kw)
    assert result.controlled.peak_kw <= 1.02 * result.summary["cap_kw"]
    assert result.controlled.discomfort_kh < 0.5
    assert not any("cap" in warning for warning in result.warnings)
    assert not list(tmp_path.iterdir())


def test_a_cap_that_cannot_be_held_is_reported_with_the_peak_reached():
    result = laxcosim.run(OFFICE, days=1, cap=1, cap_hours="13:00-15:00", meter="facility", quiet=True)
    assert result.timeseries["cap_kw"].count() == 12
    peak = amount(result.summary["capped_peak_kw"])
    assert f"not held: the peak under it was {peak} kW" in result.warnings[-1]


def test_names_from_the_model_stay_text_and_earlier_results_stay(tmp_path):
    zones = [
        {"name": name, "a_per_h": 0.1, "b_k_per_kwh": 1} for name in ("<script>", "=1+1", "../x", "$a^$")
    ]
    (tmp_path / "rc.json").write_text(json.dumps({"format": 1, "zones": zones}))
    [weather] = (OFFICE.parents[1] / "weather").glob("*.epw")
    for band in (1, 2):
        laxcosim.run(
            tmp_path / "rc.json",
            weather=weather,
            days=16,
            band=band,
            output_directory=tmp_path / "out",
            quiet=True,
        )
    assert "<script>" not in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert list(pd.read_csv(tmp_path / "out/zones.csv")["zone"][:3]) == ["<script>", "'=1+1", "../x"]
    assert json.loads((tmp_path / "out/earlier/summary.json").read_text())["options"]["band"] == 1
