"""JMulTi's .dat: a comment in /* */, a start such as <1972 Q2>, then names and values."""

import re

_PREAMBLE = re.compile(rb"\s*(?:/\*.*?\*/\s*)?(?:<\d{4}[^<>\r\n]{0,12}>)?", re.S)


def with_plain_comments(text: bytes) -> bytes | None:
    """Turn the preamble into lines of comment; None if the text has no such preamble."""
    found = _PREAMBLE.match(text)
    if not found or not found[0].strip():
        return None
    # The colon keeps a line from being taken for names.
    return b"".join(b"# : " + line for line in found[0].splitlines(True)) + text[found.end() :]
