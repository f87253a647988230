"""Keeping users' text as text in terminals, spreadsheets, XML, Markdown and LaTeX."""

import re
import textwrap
import unicodedata

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_MARKDOWN = re.compile(r"([\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_]))")
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "\N{NO-BREAK SPACE}": "~",
    "“": "``",
    "”": "''",
    "\n": " ",
} | {character: "\\" + character for character in "&%$#_{}"}
_SIGNS = {
    **{"−": "-", "±": r"\pm", "×": r"\times", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq"},
    **{"≈": r"\approx", "∞": r"\infty", "→": r"\to", "←": r"\leftarrow", "√": r"\surd"},
    **{"⊥": r"\perp", "′": "{}'", "∑": r"\Sigma"},
}
_GREEK = {
    letter: "\\"
    + (str.lower if letter.islower() else str.title)(
        unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    )
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
}
_SYMBOLS = _SIGNS | _GREEK
_LOWERED, _RAISED = "₀₁₂₃₄₅₆₇₈₉ᵢⱼₖₜ", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_MATHEMATICS = re.compile(f"([{''.join(_SYMBOLS)}{_LOWERED}{_RAISED}]+)")
_SCRIPT = re.compile(f"([{_LOWERED}]+)|([{_RAISED}]+)|(.)")


def printable(text: str) -> str:
    """Spell out control characters, so that a terminal shows them and does not obey them."""
    return _CONTROL.sub(_spelled_out, text)


def folded(text: str, width: int) -> str:
    """Fold a paragraph under a hanging indent, and keep dates and flags whole."""
    return textwrap.fill(printable(text), width, subsequent_indent="  ", break_on_hyphens=False)


def for_xml(document: str) -> str:
    """Spell out the characters that XML forbids, even in a comment."""
    return _NOT_XML.sub(_spelled_out, document)


def _spelled_out(match: re.Match[str]) -> str:
    return match[0].encode("unicode_escape").decode()


def for_spreadsheet(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def for_markdown(text: str) -> str:
    """Escape text for a cell of a Markdown table."""
    escaped = _MARKDOWN.sub(r"\\\1", printable(text)).replace("\n", " ")
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def for_latex(text: str) -> str:
    """Escape text for LaTeX, and set its Greek letters, signs and subscripts as mathematics."""
    pieces = _MATHEMATICS.split(printable(text))
    return "".join(_formula(p) if _MATHEMATICS.match(p) else _escaped(p) for p in pieces)


def _escaped(text: str) -> str:
    escaped = "".join(_LATEX.get(character, character) for character in text)
    return re.sub("-(?=-)", "-{}", escaped)


def _formula(symbols: str) -> str:
    parts = []
    for lowered, raised, symbol in _SCRIPT.findall(symbols):
        script = unicodedata.normalize("NFKC", lowered + raised).replace("−", "-")
        parts.append(_SYMBOLS[symbol] if symbol else f"{{}}{'_' if lowered else '^'}{{{script}}}")
    return f"${''.join(parts)}$"
