"""Parsing XML without entities, which could swell without bound or fetch other files."""

from __future__ import annotations

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from comove.contract import DataError


def parse_xml(text: bytes) -> Element:
    """Parse UTF-8 text, and drop the prefixes from the names of tags and attributes."""
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")

    def start(tag: str, attributes: dict[str, str]) -> None:
        builder.start(_local(tag), {_local(name): value for name, value in attributes.items()})

    def refuse(*_: object) -> None:
        raise DataError(
            "This XML uses entities of its own, which are never expanded. Open it in the program "
            "that made it, and save it as CSV."
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(_local(tag))
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    parser.Parse(text.lstrip(), True)
    return builder.close()


def _local(name: str) -> str:
    return name.rpartition(":")[2]
