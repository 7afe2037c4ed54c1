"""Whatever a map or an archive holds, it is read or refused in a few lines: nothing else is raised."""

import re
import subprocess
import sys
import zipfile
from contextlib import contextmanager

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from laxcosim.errors import InputError
from laxcosim.plants.fmu import archive
from laxcosim.plants.fmu.building import FmuBuilding
from laxcosim.plants.fmu.description import read_description
from laxcosim.plants.fmu.mapping import _KEYS, _ZONE_KEYS, checked_map, parse_content
from laxcosim.plants.fmu.proposal import propose_map
from tests.plants.fmu.kit import DAY, ROOM_MAP, altered, opened

fuzz = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
NAMES = ["TRoom", "TOut", "Q", "PEle", "TSetHea", "TSetCoo", "gains", "fault", "clock", "ownSetpoint"]
WORDS = [*NAMES, "", " ", "K", "kWh", "%", "outdoor_c", "07:00-19:00", "weekdays", "fork", "a\\u0000", "../x"]
NUMBERS = [
    "0",
    "1",
    "-1",
    "21",
    "24.5",
    "900",
    "1e308",
    "nan",
    "-inf",
    "9" * 400,
    "true",
    "1979-05-27",
    "07:00:00",
]
keys = st.sampled_from([*_KEYS, *_ZONE_KEYS, *NAMES, "range", "hours", "days", "months", '""', "a.b"])
values = st.recursive(
    st.sampled_from([*NUMBERS, *(f'"{word}"' for word in WORDS)]),
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda some: f"[{', '.join(some)}]")
        | st.dictionaries(keys, inner, max_size=2).map(
            lambda table: "{" + ", ".join(f"{key} = {value}" for key, value in table.items()) + "}"
        )
    ),
    max_leaves=5,
)


@contextmanager
def read_or_refused():
    try:
        yield
    except InputError as error:
        assert len(str(error).splitlines()) <= 4
        assert len(str(error)) < 3000


@fuzz
@given(key=keys, value=values, place=st.sampled_from(["inputs", "parameters", "units", "span", *["own"] * 4]))
def test_any_value_under_any_key(room, tmp_path, key, value, place):
    line, others = f"{key} = {value}\n", re.sub(rf"(?m)^{re.escape(key)} = .*\n", "", ROOM_MAP)
    if place == "own":
        text = others + line if key in _ZONE_KEYS else line + others
    elif place == "span":
        spans = "[[zone.preferred]]\nrange = [16, 28]\n" * 2
        text = ROOM_MAP.replace("preferred = [21, 24]\n", spans) + line
    else:
        text = f"{ROOM_MAP}[{place}]\n{line}"
    with read_or_refused():
        building = opened(room, tmp_path, text)
        building.job(building.own_period)


@fuzz
@given(st.integers(0, len(ROOM_MAP)), st.integers(0, 20), st.text(max_size=4))
def test_any_slip_in_a_maps_text(start, length, text):
    with read_or_refused():
        checked_map(parse_content(ROOM_MAP[:start] + text + ROOM_MAP[start + length :]))


@fuzz
@given(data=st.data())
def test_any_damage_to_an_archives_headers(room, tmp_path_factory, data):
    content = bytearray(room.read_bytes())
    for place in data.draw(st.lists(st.integers(-190, 60), min_size=1, max_size=4)):
        content[place] = data.draw(st.sampled_from([0, 1, 12, 14, 47, 128, 255]))
    folder = tmp_path_factory.mktemp("damaged")
    (folder / "a.fmu").write_bytes(content)
    with read_or_refused():
        read_description(folder / "a.fmu")
        archive.unpack(folder / "a.fmu", folder / "inside")
    assert {path.name for path in folder.iterdir()} <= {"a.fmu", "inside"}


@fuzz
@given(data=st.data(), version=st.sampled_from([2, 3]))
def test_any_attribute_of_a_description(house, house_fmi3, tmp_path, data, version):
    fmu = house if version == 2 else house_fmi3
    xml = archive.read_file(fmu, archive.DESCRIPTION, 2**20).decode()
    name, old = data.draw(st.sampled_from(re.findall(r' (\w+)="([^"]*)"', xml)))
    new = data.draw(
        st.sampled_from([None, "", "-1", "0", "1e999", "nan", "9" * 30, "input", "é&quot;&#10;]", "3.0"])
    )
    edit = (re.escape(f' {name}="{old}"'), "" if new is None else f' {name}="{new}"')
    changed = altered(fmu, tmp_path / "a.fmu", edit)
    with read_or_refused():
        propose_map(read_description(changed))
    with read_or_refused():
        opened(changed, tmp_path, house.with_suffix(".toml").read_text()).job(DAY)


def test_a_description_cannot_pull_in_another_file(room, tmp_path):
    (tmp_path / "private.xml").write_text(
        '<ScalarVariable name="private" valueReference="0"><Real/></ScalarVariable>'
    )
    entity = f'<!DOCTYPE a [<!ENTITY b SYSTEM "{(tmp_path / "private.xml").as_uri()}">]>'
    edits = [
        ("<fmiModelDescription", entity + "<fmiModelDescription"),
        ("<ModelVariables>", "<ModelVariables>&b;"),
    ]
    with pytest.raises(InputError, match="can't be read"):
        read_description(altered(room, tmp_path / "a.fmu", *edits))


def test_empty_folders_and_names_with_a_colon_are_unpacked(room, tmp_path):
    extra = [("resources/", ""), *[("documentation/at 12:00.txt", "noon")] * (sys.platform != "win32")]
    archive.unpack(altered(room, tmp_path / "a.fmu", extra=extra), tmp_path / "inside")
    assert all((tmp_path / "inside" / name).exists() for name, _ in extra)


def test_a_fraction_for_a_whole_number_is_refused_and_not_rounded(room, tmp_path):
    fmu = altered(room, tmp_path / "a.fmu", (r'<Real unit="1" start="0.0"', '<Integer start="0"'))
    with pytest.raises(InputError, match="not a whole number"):
        opened(fmu, tmp_path, f"{ROOM_MAP}[parameters]\nfault = 0.5")


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_what_is_past_a_limit_is_refused_within_a_cap_on_memory_and_time(room, tmp_path):
    laughs = "".join(f'<!ENTITY a{n + 1} "{f"&a{n};" * 10}">' for n in range(10))
    laughs = f'<!DOCTYPE a [<!ENTITY a0 "ha">{laughs}]><fmiModelDescription author="&a10;"'
    altered(room, tmp_path / "entities.fmu", ("<fmiModelDescription", laughs))
    altered(
        room,
        tmp_path / "nested.fmu",
        ("<ModelVariables>", "<a>" * 10**5 + "</a>" * 10**5 + "<ModelVariables>"),
    )
    altered(room, tmp_path / "deep.fmu", extra=[("a/" * 30_000 + "b", "")])
    altered(room, tmp_path / "index.fmu", extra=[(f"{n}{'a' * 60_000}", "") for n in range(300)])
    with zipfile.ZipFile(tmp_path / "bzip2.fmu", "w", zipfile.ZIP_BZIP2) as packed:
        packed.writestr(archive.DESCRIPTION, "<a/>")
    maps = {
        "long": ROOM_MAP + "#" * 2**22,
        "zones": "[[zone]]\n" * 5001,
        "brackets": "a = " + "[" * 10**6,
        "dots": f"{ROOM_MAP}[units]\n" + "a." * 10**6 + "a = 1",
        "heading": f"{ROOM_MAP}[units" + ".a" * 2000 + "]",
        "value": f"step_s = [{'1,' * 10**5}]\n{ROOM_MAP}",
    }
    for name, text in maps.items():
        (tmp_path / f"{name}.toml").write_text(text)
    script = f"""
import pathlib, resource
from {FmuBuilding.__module__} import FmuBuilding, InputError
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**28,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for path in pathlib.Path().iterdir():
    try:
        FmuBuilding(path if path.suffix == ".fmu" else pathlib.Path({str(room)!r}), map_path=path)
    except InputError as error:
        print(path.stem, str(error)[:1000].replace("\\n", " "), len(str(error)) < 1000)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    said = dict(line.split(" ", 1) for line in done.stdout.splitlines())
    causes = dict.fromkeys(["entities", "nested"], "can't be read") | dict.fromkeys(
        ["brackets", "dots", "heading"], "nested"
    )
    causes |= {
        "deep": "longer than",
        "index": "50000 files",
        "bzip2": "deflate",
        "long": "4 MB",
        "zones": "5000 zones",
    }
    for name, cause in (causes | {"value": "not a number"}).items():
        assert cause in said.get(name, "") and said[name].endswith("True"), (
            name,
            said.get(name),
            done.stderr,
        )
