"""``make docs``: the option tables of the manual, its reference, and the editors' signatures."""

import re

from comove import Registry
from comove.data.settings import ReadSettings
from comove.present.options import options_table
from tools import reference, signatures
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
    signatures.STUB.write_text(signatures.stub(installed), encoding="utf-8")
    reference.PAGE.write_text(reference.page(), encoding="utf-8")
    for page in DOCS.rglob("*.md"):
        page.write_text(filled(page.read_text(encoding="utf-8"), installed), encoding="utf-8")
