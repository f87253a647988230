"""Excel's XML of 2003, which many sites serve under the name .xls."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from comove.data.reading.account import Account
from comove.data.reading.formats.grid import Grid, Row
from comove.data.reading.formats.safe_xml import parse_xml
from comove.data.reading.formats.workbooks import choose_sheet
from comove.data.reading.limits import check_shape
from comove.data.settings import ReadSettings


def read_spreadsheet_xml(text: bytes, settings: ReadSettings, account: Account) -> Grid:
    """Take the cells of one sheet."""
    sheets = {sheet.get("Name", ""): sheet for sheet in parse_xml(text).iter("Worksheet")}
    visible = {
        name: sheet.find("WorksheetOptions/Visible") is None for name, sheet in sheets.items()
    }
    return choose_sheet(visible, lambda name: _rows(sheets[name]), settings, account)


def _rows(sheet: Element) -> Iterator[Row]:
    number = 0
    for row in sheet.iterfind("Table/Row"):
        number = _index(row, number)
        cells: list[object] = []
        column = 0
        for cell in row.iterfind("Cell"):
            column = _index(cell, column)
            check_shape(1, column)
            cells += [""] * (column - 1 - len(cells))
            cells.append(_value(cell.find("Data")))
            column += abs(int(cell.get("MergeAcross", 0)))
        yield number, cells


def _index(element: Element, previous: int) -> int:
    """The place of a row or cell, from 1, which is given only after a gap."""
    index = int(element.get("Index", previous + 1))
    if index <= previous:
        raise ValueError(f"{element.tag} {index} follows {element.tag} {previous}")
    return index


def _value(data: Element | None) -> object:
    if data is None:
        return ""
    text = "".join(data.itertext()).strip()
    if data.get("Type") == "Number" and text:
        return float(text)
    return text.removesuffix("T00:00:00.000") if data.get("Type") == "DateTime" else text
