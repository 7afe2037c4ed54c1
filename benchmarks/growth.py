"""Time and peak memory of whole commands, at a usual size and at ten times the days, zones, rows or files.

Run from the checkout: python -m benchmarks.growth [WORD...], to run only the cases with such a word
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MOST_GROWTH = 12


def office(days: int, folder: Path) -> list:
    return ["run", ROOT / "examples/office.idf", "--start", "05-01", "--days", days, "-d", folder / "out"]


def rc_model(zones: int, folder: Path) -> list:
    content = [{"a_per_h": 0.03 + 0.04 * n / zones, "b_k_per_kwh": 0.25} for n in range(zones)]
    (folder / "rc.json").write_text(json.dumps({"zones": content}))
    return ["run", folder / "rc.json", "-w", *(ROOT / "weather").glob("*.epw"), "-d", folder / "out"]


def trace(rows: int, folder: Path) -> list:
    from benchmarks.generated_traces import SECOND_ORDER, generate

    log = generate(SECOND_ORDER, rows=rows, step_min=1, unmeasured_kw=0.5, gaps=True)
    log.to_csv(folder / "log.csv", index=False)
    return ["calibrate", folder / "log.csv", "-d", folder / "out"]


def prices(rows: int, folder: Path) -> list:
    lines = (f"{1_420_070_400 + 900 * row},{row * 7919 % 20_000 / 100}\n" for row in range(rows))
    (folder / "prices.csv").write_text("time,EUR/MWh\n" + "".join(lines))
    return ["tariff", folder / "prices.csv"]


def long_trace(rows: int, folder: Path) -> list:
    from benchmarks.generated_traces import SECOND_ORDER, generate

    generate(SECOND_ORDER, rows=rows // 4, step_min=5).melt("time").to_csv(folder / "long.csv", index=False)
    return ["calibrate", folder / "long.csv", "-d", folder / "out"]


def points(files: int, folder: Path) -> list:
    """A file for each of four points and each week."""
    from benchmarks.generated_traces import SECOND_ORDER, generate

    log = generate(SECOND_ORDER, rows=files // 4 * 672).set_index("time")
    for name in log:
        for week in range(files // 4):
            log[name][672 * week :][:672].rename("value").to_csv(folder / f"{name}_{week}.csv")
    return ["calibrate", *sorted(folder.glob("*.csv")), "-d", folder / "out"]


def sheets(count: int, folder: Path) -> list:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    for number in range(count):
        sheet = book.create_sheet()
        sheet.append(["time", "EUR/MWh"])
        for row in range(720 * number, 720 * (number + 1)):
            sheet.append([1_420_070_400 + 3600 * row, row * 7919 % 20_000 / 100])
    book.save(folder / "prices.xlsx")
    return ["tariff", folder / "prices.xlsx"]


def reply(rows: int, folder: Path) -> list:
    data = [{"start": 1_420_070_400 + 900 * row, "price": row * 7919 % 20_000 / 100} for row in range(rows)]
    (folder / "prices.json").write_text(json.dumps({"unit": "EUR/MWh", "data": data}))
    return ["tariff", folder / "prices.json"]


CASES = {
    "days of run, on EnergyPlus": (office, 14),
    "zones of run, on an RC model": (rc_model, 100),
    "rows of calibrate": (trace, 52_560),
    "rows of tariff": (prices, 35_040),
    "rows of a long trace": (long_trace, 35_040),
    "files of a trace": (points, 16),
    "sheets of tariff": (sheets, 12),
    "records of tariff in JSON": (reply, 35_040),
}


def measure(write: Callable[[int, Path], list], size: int) -> tuple[float, float]:
    """With the engine's processes. Memory is that of the largest process."""
    # A child's peak memory starts from its parent's, so the input is written elsewhere.
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as writer:
        words = map(str, writer.submit(write, size, Path(scratch)).result())
        command = [sys.executable, "-m", "laxcosim", *words, "--quiet"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )


if __name__ == "__main__":
    factors = []
    for name, (write, size) in CASES.items():
        if sys.argv[1:] and not set(sys.argv[1:]) & set(name.split()):
            continue
        (few_s, few_mb), (many_s, many_mb) = measure(write, size), measure(write, 10 * size)
        factors += [many_s / few_s, many_mb / few_mb]
        print(
            f"{size:,} and {10 * size:,} {name}: {few_s:.1f} and {many_s:.1f} s ({factors[-2]:.1f} ×), "
            f"{few_mb:.0f} and {many_mb:.0f} MB ({factors[-1]:.1f} ×)"
        )
    sys.exit(max(factors) > MOST_GROWTH)
