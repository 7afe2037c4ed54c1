"""The one place that decodes users' text files."""

import codecs
from pathlib import Path

from laxcosim.errors import InputError
from laxcosim.inputs.code_pages import guess_text

# A year of one-minute rows with thirty columns takes about half of this.
MAX_BYTES = 256 * 2**20

# The little-endian mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = {b"PK\x03\x04": "a zip archive", b"\x1f\x8b": "gzip data", b"%PDF": "a PDF document"}
# Tabs, line ends, form feeds and escapes aside, text holds no control characters.
_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 32)])


def read_text(
    path: Path | str, *, what: str, max_bytes: int = MAX_BYTES, warnings: list[str] | None = None
) -> str:
    """The text of a file with `\\n` for line ends. `what` names it in errors, as in "weather file".

    Any doubt about its code page is added to `warnings`.
    """
    return decode(read_bytes(path, what=what, max_bytes=max_bytes), name=f"{what} {path}", warnings=warnings)


def read_bytes(path: Path | str, *, what: str, max_bytes: int = MAX_BYTES, head: int | None = None) -> bytes:
    """A file's content, or with `head` only its first bytes."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"The {what} {path} is a folder.\nName the file itself.")
        with path.open("rb") as file:
            too_large = path.stat().st_size > max_bytes
            data = b"" if too_large else file.read(head or max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"The {what} {path} does not exist.\nCheck its name and folder.") from None
    except OSError as error:
        raise InputError(f"Can't read the {what} {path}: {error.strerror}.") from None
    if too_large or len(data) > max_bytes:
        raise InputError(
            f"The {what} {path} is larger than the limit of {max_bytes / 2**20:g} MB.\n"
            "Check that it is the right file, or save only the part that is needed."
        )
    return data


def decode(data: bytes, *, name: str, warnings: list[str] | None = None) -> str:
    """Decode by the byte-order mark, else as UTF-8, else in the likeliest of Windows' code pages."""
    for signature, kind in _PACKED.items():
        if data.startswith(signature):
            raise InputError(f"The {name} is {kind}, not text.\nUnpack it or save it as plain text.")
    if encoding := _wide_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        # A logger that loses power leaves zeros at the end of its file.
        data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0")
        head = data[:4096]
        if b"\0" in head or len(head.translate(None, _CONTROLS)) < 0.98 * len(head):
            raise InputError(f"The {name} is a binary file, not text.\nCheck that it is the right file.")
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text, encoding, doubtful = guess_text(data)
            if doubtful and warnings is not None:
                warnings.append(
                    f"The {name} is not valid UTF-8, and its code page can't be told for sure. It is read as "
                    f"{encoding}, which gives {', '.join(repr(word[:30]) for word in doubtful[:3])}. "
                    "If that is garbled, save the file as UTF-8."
                )
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError(f"The {name} is empty.\nSave or download it again.")
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero that goes with every Latin letter.
    even, odd = data[0:512:2], data[1:512:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None
