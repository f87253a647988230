"""Finding the encoding of a text file."""

from __future__ import annotations

import codecs
import re

from comove.contract import DataError
from comove.data.reading.account import Account, Why
from comove.data.reading.vocabulary import DATE_NAMES, plain

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp932", "gbk", "cp949", "cp950"]
_SAMPLE_BYTES = 1 << 20
# Western text has accents beside plain letters, and a few symbols. Other scripts, misread as
# cp1252, come out as runs of accents and rare signs.
_WESTERN = re.compile(
    r"(?<=[A-Za-z])[À-ÿœšž]{1,2}|[À-ÿŒŠŽ]{1,2}(?=[A-Za-z])|\b[àéÀ]\b"
    r"|[€£¥©®°§µ±²½«»–—‘’“”„…•™‰\xa0]|(?<![A-Za-z]{2})³(?![A-Za-z])"
)


def as_utf8(data: bytes, chosen: str | None, account: Account) -> bytes:
    """Return a text in UTF-8, without a byte-order mark."""
    encoding = _find_encoding(data, chosen, account)
    if encoding != "utf-8":
        data = data.decode(encoding).encode(errors="replace")
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    return data


def _find_encoding(data: bytes, chosen: str | None, account: Account) -> str:
    """Return an encoding that decodes all of ``data``: ``chosen``, if the user gave one."""
    certain = chosen or _declared(data)
    line = _first_bad_line(data, certain or "utf-8")
    if line is None:
        if not chosen and certain not in (None, "utf-8"):
            account.note(f"Read the text as {certain}.")
        why = Why.FLAG if chosen else Why.SIGNATURE if certain else Why.DECODES
        account.decide("encoding", certain or "utf-8", why)
        return certain or "utf-8"
    if certain:
        raise DataError(f"Row {line} is not {certain} text. Name the encoding with --encoding.")
    lines = data[:_SAMPLE_BYTES].splitlines()[:-1] if len(data) > _SAMPLE_BYTES else [data]
    sample = b" ".join(re.findall(rb"[^\d,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", b"\n".join(lines)))
    guess = _code_page(sample)
    if guess is None or _first_bad_line(data, guess):
        raise DataError(
            f"Row {line} is not UTF-8, and its encoding cannot be told for sure. Name it with "
            "--encoding: cp1252 (Western), cp1250 (Central European), cp1251 (Cyrillic), "
            "cp932 (Japanese), gbk (Chinese), cp949 (Korean) or another."
        )
    note = f"Read the text as {guess}; if names look wrong, pass --encoding."
    account.decide("encoding", guess, Why.LIKELY_LETTERS, note)
    return guess


def _declared(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero that is half of each Latin letter and digit.
    head = data[:2000]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > len(head) / 4 and head[low::2].count(0) < len(head) / 40:
            return encoding
    return None


def _first_bad_line(data: bytes, encoding: str) -> int | None:
    if encoding == "utf-8" and data.isascii():
        return None
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    for start in range(0, len(data), _SAMPLE_BYTES):
        block = data[start : start + _SAMPLE_BYTES]
        try:
            line += decoder.decode(block, start + _SAMPLE_BYTES >= len(data)).count("\n")
        except UnicodeError as error:
            return line + block[: getattr(error, "start", 0)].count(b"\n")
    return None


def _code_page(sample: bytes) -> str | None:
    text = sample.decode("cp1252", errors="replace")
    if _WESTERN.sub("", text).isascii() and not re.search(r"[^\x00-\x7f]{4}", text):
        return "cp1252"
    # A word for "date" does not come out of the wrong code page by chance.
    for page in _CODE_PAGES:
        found_words = plain(sample.decode(page, errors="replace")).split()
        if any(word in DATE_NAMES and len(word) > 1 and not word.isascii() for word in found_words):
            return page
    from charset_normalizer import from_bytes

    # A header holds too few letters for statistics, so only a clear winner is taken.
    found = sorted(from_bytes(sample, cp_isolation=_CODE_PAGES), key=lambda m: -m.coherence)
    runner_up = found[1].coherence if len(found) > 1 else 0.0
    if found and found[0].coherence >= max(0.5, runner_up + 0.2):
        return found[0].encoding
    return None
