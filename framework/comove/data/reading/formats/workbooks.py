"""Excel and OpenDocument workbooks: choosing the sheet and taking its cells."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from comove.contract import DataError, OptionError, unknown_name
from comove.data.reading import limits
from comove.data.reading.account import Account, Why
from comove.data.reading.cells.column import NUMBER, WORD
from comove.data.reading.cells.table import quoted
from comove.data.reading.formats.grid import Grid
from comove.data.settings import ReadSettings

_FEWEST_ROWS_OF_A_TABLE = 3


def _check_unpacked(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that is too large unpacked, or has a cell very far from the others."""
    size = sum(member.file_size for member in archive.infolist())
    limits.check_bytes(size, limits.MAX_WORKBOOK_BYTES, "The unpacked workbook")
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            with archive.open(name) as sheet:
                corner = re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d+)"', sheet.read(4096))
            if corner:
                width = sum((c - 64) * 26**i for i, c in enumerate(reversed(corner[1])))
                # Formatting alone can stretch a sheet to its last column, which costs little.
                if int(corner[2]) * width > limits.MAX_CELLS:
                    limits.check_shape(int(corner[2]), width)


def read_workbook(data: bytes, settings: ReadSettings, account: Account) -> Grid:
    """Take the cells of one sheet of an xlsx, xls or ods file."""
    if zipfile.is_zipfile(io.BytesIO(data)) and data.startswith(b"PK"):
        _check_unpacked(zipfile.ZipFile(io.BytesIO(data)))
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    visible = {
        sheet.name: sheet.visible == SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }
    return choose_sheet(visible, lambda x: _rows(book.get_sheet_by_name(x)), settings, account)


def choose_sheet(
    visible: Mapping[str, bool],
    rows_of: Callable[[str], Iterator[tuple[int, Sequence[object]]]],
    settings: ReadSettings,
    account: Account,
) -> Grid:
    """Take the chosen sheet, or else the first visible one that holds a table of numbers."""
    names = list(visible)
    if settings.sheet is None:
        tried = [name for name in names if visible[name]]
    elif settings.sheet in names:
        tried = [settings.sheet]
    elif settings.sheet.isdecimal() and 1 <= int(settings.sheet) <= len(names):
        tried = [names[int(settings.sheet) - 1]]
    else:
        raise OptionError(unknown_name("sheet", settings.sheet, names))
    if not tried:
        raise DataError("The workbook has no visible sheet. Name one with --sheet.")
    grids, numbers = {}, {}
    for name in tried:
        grid = grids[name] = Grid.of_rows(rows_of(name), settings)
        numbers[name] = np.count_nonzero(grid.kinds == NUMBER)
        tall = np.count_nonzero((grid.kinds == NUMBER).any(axis=1)) >= _FEWEST_ROWS_OF_A_TABLE
        if tall and 2 * numbers[name] >= np.count_nonzero(grid.kinds == WORD):
            break
    name = max(numbers, key=lambda name: numbers[name])
    account.decide("sheet", name, Why.FLAG if settings.sheet else Why.FIRST_WITH_NUMBERS)
    if others := [other for other in names if other != name]:
        account.note(f"Read sheet '{name}' and skipped {quoted(others)}; --sheet chooses another.")
    return grids[name]


def _rows(sheet: CalamineSheet) -> Iterator[tuple[int, Sequence[object]]]:
    if sheet.start is not None:
        limits.check_shape(sheet.height, sheet.width)
        yield from enumerate(sheet.iter_rows(), 1)
