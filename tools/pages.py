"""Replacing the generated parts of the manual's pages."""

import re
from pathlib import Path

from comove.present.tables import Table, render

DOCS = Path(__file__).parent.parent / "docs"


def markdown(table: Table) -> str:
    """Write a table as Markdown."""
    return "".join(render(table, "markdown"))


def fill(page: str, block: str, text: str) -> None:
    """Put ``text`` between ``<!-- generated: block -->`` and ``<!-- end -->``."""
    path = DOCS / page
    pattern = re.compile(rf"(<!-- generated: {re.escape(block)} -->\n).*?(<!-- end -->)", re.DOTALL)
    filled, count = pattern.subn(lambda m: m[1] + text + m[2], path.read_text(encoding="utf-8"))
    if count != 1:
        raise ValueError(f"{page} needs one block called {block!r}")
    path.write_text(filled, encoding="utf-8")
