"""Excel and OpenDocument workbooks: choosing the sheet and taking its cells."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from comove.contract import DataError, OptionError, unknown_name
from comove.data.reading import limits
from comove.data.reading.cells import NUMBER, WORD, Column, quoted
from comove.data.reading.grid import CELLS_PER_BATCH, Grid
from comove.data.settings import ReadSettings


def check_unpacked(archive: zipfile.ZipFile) -> None:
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


def read_workbook(data: bytes, settings: ReadSettings, notes: list[str]) -> Grid:
    """Take the chosen sheet, or else the first visible one that holds a table of numbers."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if settings.sheet is None:
        tried = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    elif settings.sheet in names:
        tried = [settings.sheet]
    elif settings.sheet.isdecimal() and 1 <= int(settings.sheet) <= len(names):
        tried = [names[int(settings.sheet) - 1]]
    else:
        raise OptionError(unknown_name("sheet", settings.sheet, names))
    grids = {}
    for name in tried:
        grid = grids[name] = Grid.gather(_batches(book.get_sheet_by_name(name), settings))
        numeric_rows = np.count_nonzero((grid.kinds == NUMBER).any(axis=1))
        if numeric_rows >= 3 and 2 * grid.cells.count(NUMBER) >= grid.cells.count(WORD):
            break
    if not grids:
        raise DataError("The workbook has no visible sheet. Name one with --sheet.")
    name = max(grids, key=lambda name: grids[name].cells.count(NUMBER))
    if others := [other for other in names if other != name]:
        notes.append(f"Read sheet '{name}' and skipped {quoted(others)}; --sheet chooses another.")
    return grids[name]


def _batches(
    sheet: CalamineSheet, settings: ReadSettings
) -> Iterator[tuple[Column, list[int], list[int]]]:
    if sheet.start is None:
        return
    limits.check_shape(sheet.height, sheet.width)
    rows, first = islice(sheet.iter_rows(), settings.last_row), 1
    while batch := list(islice(rows, CELLS_PER_BATCH // sheet.width)):
        cells = Column.of_objects("", [cell for row in batch for cell in row], settings.missing)
        yield cells, [len(row) for row in batch], list(range(first, first + len(batch)))
        first += len(batch)
