import gzip
import json
import subprocess
import sys

import openpyxl
import pytest
from openpyxl.styles import Font

from laxcosim.inputs.tariff import read_tariff

ZONE = {"a_per_h": 0.1, "b_k_per_kwh": 0.5}
ROWS = "time,EUR/MWh\n" + "2024-01-01 00:00,1\n" * 500
# Each file's name starts with its reader's. With it go its text and the cause to be named.
PAST_LIMITS = {
    "tariff_long.toml": (lambda: "#" * 2**21, "limit of 1 MB"),
    "tariff_brackets.toml": (lambda: "price = " + "[" * 10**6, "32 levels"),
    "tariff_dots.toml": (lambda: "a." * 10**5 + "a = 1", "32 levels"),
    "tariff_nested.toml": (lambda: "price = " + "[" * 99 + "]" * 99, "32 levels"),
    "tariff_periods.toml": (lambda: "price = 1\n" + "[[period]]\nprice = 2\n" * 1001, "1000 periods"),
    "tariff_brackets.json": (lambda: "[" * 10**6, "32 levels"),
    "tariff_values.json": (lambda: "[" + "[]," * 10**7 + "[]]", "5,000,000 values"),
    "tariff_tiers.json": (lambda: json.dumps({"energyratestructure": [[{"rate": 1}]] * 1001}), "1000 tiers"),
    "tariff_rows.csv": (lambda: ROWS + "1,1\n" * 10**7, "2,200,000 rows"),
    "trace_columns.csv": (lambda: ("1," * 10**6 + "\n") * 9, "5000 columns"),
    "trace_zones.csv": (
        lambda: (
            "time_s,outdoor_c"
            + "".join(f",temp_z{n}_c,heat_z{n}_kw" for n in range(201))
            + "".join(f"\n{900 * row}" + ",20.5" * 403 for row in range(60))
        ),
        "200 zones",
    ),
    "weather_records.epw": (lambda: "LOCATION\n" + "1\n" * 10**7, "1,100,000 records"),
    "rc_zones.json": (lambda: json.dumps({"zones": [ZONE] * 10_001}), "limit is 10000"),
    "rc_coupled.json": (lambda: json.dumps({"zones": [ZONE | {"coupling_per_h": {}}] * 501}), "limit is 500"),
}
READ_ALL = """
import pathlib, resource, openpyxl
from laxcosim import InputError
from laxcosim.calibrate.rcfile import read_rc
from laxcosim.inputs.tariff import read_tariff
from laxcosim.inputs.trace import read_trace
from laxcosim.inputs.weather import read_weather

used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 700 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for path in pathlib.Path().iterdir():
    try:
        globals()["read_" + path.name.partition("_")[0]](path)
    except InputError as error:
        print(path.name, str(error).replace("\\n", " "))
"""


def workbook():
    book = openpyxl.Workbook()
    for row in [("time", "EUR/MWh"), *((f"2024-01-01 {hour}:00", 50) for hour in range(24))]:
        book.active.append(row)
    return book


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_what_is_past_a_limit_is_refused_within_a_cap_on_memory_and_time(tmp_path):
    for name, (text, _) in PAST_LIMITS.items():
        (tmp_path / name).write_text(text())
    with (tmp_path / "weather_large.epw").open("wb") as file:
        file.truncate(2**33)
    (tmp_path / "trace_packed.gz").write_bytes(gzip.compress(b"1" * 2**20) * 4000)
    book = workbook()
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "tariff_corner.xlsx")
    done = subprocess.run([sys.executable, "-c", READ_ALL], cwd=tmp_path, capture_output=True, text=True)
    said = dict(line.split(" ", 1) for line in done.stdout.splitlines())
    causes = {
        "weather_large.epw": "256 MB",
        "trace_packed.gz": "256 MB",
        "tariff_corner.xlsx": "60,000,000 cells",
    }
    for name, cause in (causes | {name: cause for name, (_, cause) in PAST_LIMITS.items()}).items():
        assert cause in said.get(name, ""), (name, said.get(name), done.stderr)


def test_a_stray_format_in_a_far_corner_of_a_workbook_does_no_harm(tmp_path):
    book = workbook()
    book.active["XFD100000"].font = Font(bold=True)
    book.save(tmp_path / "prices.xlsx")
    assert read_tariff(tmp_path / "prices.xlsx").price.tolist() == [0.05] * 24
