import pytest

from laxcosim import InputError
from laxcosim.inputs.text import read_text

TEXT = "Zürich,21 °C\nsecond line\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_usual_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a", what="trace") == TEXT


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "does not exist"), (b" \n", "empty"), (bytes(range(256)), "binary"), (b"x" * 2000, "limit")],
    ids=["missing", "empty", "binary", "large"],
)
def test_what_is_not_text_is_refused_by_name(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "a.epw").write_bytes(content)
    with pytest.raises(InputError, match=f"weather file .*a.epw .*{cause}"):
        read_text(tmp_path / "a.epw", what="weather file", max_bytes=1000)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path, what="model")
