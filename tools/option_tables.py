"""Fills the option tables of the manual from the options models: ``make docs``."""

import re

from comove import Registry
from comove.data.settings import ReadSettings
from comove.present.options import options_table
from tools.pages import DOCS, markdown

_BLOCK = re.compile(r"(<!-- options: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)


def filled(text: str, registry: Registry) -> str:
    """Return a page with a fresh table between each pair of markers."""

    def table(match: re.Match[str]) -> str:
        model = (
            ReadSettings if match[2] == "reading" else registry.estimator(match[2]).options_model
        )
        lines = markdown(options_table(model))
        return (
            match[1]
            + re.sub(r"^\| (--\w\S*) \|", r"| `\1` |", lines, flags=re.MULTILINE)
            + match[3]
        )

    return _BLOCK.sub(table, text)


if __name__ == "__main__":
    installed = Registry.installed()
    for page in DOCS.rglob("*.md"):
        page.write_text(filled(page.read_text(encoding="utf-8"), installed), encoding="utf-8")
