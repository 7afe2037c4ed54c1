"""Tells the code page of text that is not UTF-8.

A data file holds few words that are not ASCII, too few for statistics alone. So words that make sense in
Windows' Western page are read in it, unless the evidence for another is strong.
"""

import codecs
import re
from itertools import islice
from typing import NamedTuple

WESTERN, _BALTIC = "cp1252", "cp1257"
_LATIN = (WESTERN, "cp1250", "cp1254", _BALTIC)
_OTHERS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5hkscs")
# Shift-JIS also fits the rare characters that these pages added to their standards.
_COMMON_PART = {"cp949": "euc_kr", "gb18030": "gb2312"}
_MOST_WORDS = 5000
# In the East Asian pages, a character's second byte may be any from 0x40 up.
_FROM_HIGH_BYTE = re.compile(rb"[\x80-\xff][\x40-\xff]*")
_LETTERS_BEFORE = re.compile(rb"[A-Za-z]*\Z")
_NOT_WESTERN = re.compile(
    r"""
    [\x80-\x9fƒ†‡ˆ‹›˜¤¦¨¬¯¶¸¹\xad]                          # a sign that nobody types
    | [^\0-\x7f\xa0–—•…]{4}                                 # a run of accents and signs
    | ^[^A-Za-z]*(?:[À-ÿŠŽšž][¡-ÿŠŽšž]|¡[À-ÿ])[^A-Za-z]*$   # accents with no plain letter
    | [a-zß-ÿ]{2}[£¥³¼½¾¿¡©®±][a-zß-ÿ] | [£¥¼½¾][a-zß-ÿ]{2}  # a sign in a letter's place
    """,
    re.VERBOSE,
)
# How many times likelier than the next reading one must be, to leave no doubt.
_CLEAR = 1.3
# The same to overrule a sensible Western reading, which also takes three letters of two kinds.
_OVERRULING = 2.0
# Below this, chardet has met next to none of the text's pairs of letters.
_LEAST_CONFIDENCE = 0.03
# A shorter word fits almost any page.
_LEAST_BYTES = 5


class Guess(NamedTuple):
    text: str
    encoding: str
    # The words that may be misread.
    doubtful: list[str]


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """No two bytes give the same character, so names that differ stay apart."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode(WESTERN, errors="ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("laxcosim.western", _as_western)


def guess_text(data: bytes) -> Guess:
    words = _words(data)
    strays = [word for word in words if not _fits(word, "utf-8")]
    looks_western = not any(_NOT_WESTERN.search(_read(word, WESTERN)) for word in strays)
    if len(strays) < len(words) / 2 or (looks_western and len(strays) <= len(words) / 2):
        # UTF-8, with lines pasted from an older file.
        encoding, sure = "utf-8", looks_western
    else:
        encoding, sure = _code_page(b" ".join(words), looks_western)
    return Guess(_read(data, encoding), encoding, [] if sure else [_read(word, encoding) for word in strays])


def _code_page(sample: bytes, looks_western: bool) -> tuple[str, bool]:
    """The likeliest page, and whether it is sure."""
    western = _read(sample, WESTERN)
    pages = [page for page in _LATIN + (() if looks_western else _OTHERS) if _fits(sample, page)]
    if "cp932" in pages:
        pages = [page for page in pages if _fits(sample, _COMMON_PART.get(page, page))]
    # Read as Baltic, the ø of Tromsø and the à of città are the commonest of endings.
    if looks_western and len(set(_changed(sample, _BALTIC))) < 2:
        pages = [page for page in pages if page != _BALTIC]
    # Units and most accents read alike in all the Latin pages.
    if all(_read(sample, page) == western for page in pages):
        return WESTERN, looks_western
    readings = _readings(sample, pages)
    (best, confidence), (_, next_confidence), *_ = *readings.values(), (WESTERN, 0.0), (WESTERN, 0.0)
    is_clear = confidence > max(_CLEAR * next_confidence, _LEAST_CONFIDENCE)
    if not looks_western:
        return best, is_clear and sum(byte > 0x7F for byte in sample) >= _LEAST_BYTES
    _, western_confidence = readings.get(western, (WESTERN, 0.0))
    changed = _changed(sample, best)
    if confidence > _OVERRULING * western_confidence and len(changed) > 2 and len(set(changed)) > 1:
        return best, is_clear
    return WESTERN, confidence <= _CLEAR * western_confidence


def _changed(sample: bytes, latin_page: str) -> list[str]:
    """The letters that this page reads otherwise than the Western one."""
    return [a for a, b in zip(_read(sample, latin_page), _read(sample, WESTERN), strict=True) if a != b]


def _readings(sample: bytes, pages: list[str]) -> dict[str, tuple[str, float]]:
    """Each different text that the pages make of it, with a page and its confidence, the likeliest first."""
    import chardet

    readings: dict[str, tuple[str, float]] = {}
    for found in chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=pages, no_match_encoding=pages[0], compat_names=False
    ):
        if (page := found["encoding"]) in pages:
            readings.setdefault(_read(sample, page), (page, found["confidence"]))
    return readings


def _words(data: bytes) -> list[bytes]:
    """The different words that are not ASCII."""
    words: dict[bytes, None] = {}
    for found in islice(_FROM_HIGH_BYTE.finditer(data), _MOST_WORDS):
        before = _LETTERS_BEFORE.search(data, max(found.start() - 20, 0), found.start())
        words[data[(before or found).start() : min(found.end(), found.start() + 1000)]] = None
    return list(words)


def _fits(data: bytes, encoding: str) -> bool:
    return "\ufffd" not in data.decode(encoding, errors="replace")


def _read(data: bytes, encoding: str) -> str:
    return data.decode(encoding, errors="laxcosim.western")
