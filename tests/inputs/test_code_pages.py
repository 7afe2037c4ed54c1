import pytest

from laxcosim.inputs.text import decode


def read(words, encoding):
    """Whether names among ASCII lines come back, and the warnings."""
    text = "Version, 25.2;\n" + "".join(f"Zone, {word}, 0, 0;  ! Name\n" for word in words.split("|"))
    warnings = []
    return decode(text.encode(encoding), name="model a.idf", warnings=warnings) == text, warnings


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Кухня|Спальня", "cp1251"),
        ("Pokój dzienny|Łazienka|Ściana zewnętrzna|Piętro", "cp1250"),
        ("Tromsø|Bodø|Vadsø|Vardø", "cp1252"),
        ("Κουζίνα|Σαλόνι", "cp1253"),
        ("Oturma Odası|Çalışma Odası|Dış sıcaklık|Giriş", "cp1254"),
        # Its last word holds the byte of a backslash.
        ("ゾーン1|会議室|表示", "cp932"),
        ("时间|室内温度|室外温度|功率", "gbk"),
        ("회의실|사무실|복도", "cp949"),
        ("會議室|辦公室|走廊", "cp950"),
    ],
)
def test_a_few_names_tell_their_code_page(words, encoding):
    assert read(words, encoding) == (True, [])


@pytest.mark.parametrize(
    "word",
    [
        "T [°C]",
        "W/m²",
        "€/MWh",
        "£/kWh",
        "µg/m³",
        "Büro",
        "Größe",
        "Séjour",
        "À",
        "Baño",
        "Tromsø",
        "Capacità",
        "“a” – b",
    ],
)
def test_one_western_sign_or_accent_reads_right_and_needs_no_warning(word):
    assert read(word, "cp1252") == (True, [])


def test_no_lone_western_letter_is_taken_for_another_page():
    for letter in bytes(range(0xC0, 0x100)).decode("cp1252"):
        assert all(read(form.format(letter), "cp1252")[0] for form in ("{}", "{}st", "Sa{}on", "Citt{}"))


@pytest.mark.parametrize(("word", "encoding"), [("Sıcaklık", "cp1254"), ("Зал", "cp1251"), ("室", "cp932")])
def test_too_little_evidence_gives_a_warning_with_the_remedy(word, encoding):
    [warning] = read(word, encoding)[1]
    assert "model a.idf" in warning
    assert "save the file as UTF-8" in warning


def test_a_pasted_western_line_does_not_garble_the_rest():
    assert decode("Büro\n".encode() + "! 21 °C\n".encode("cp1252"), name="") == "Büro\n! 21 °C\n"


def test_names_that_differ_stay_apart_where_no_page_fits():
    names = [b"Zone\x81\xff", b"Zone\x8d\xff", b"Zone\x90\xff"]
    assert len(set(decode(b"\n".join(names), name="").split("\n"))) == 3
