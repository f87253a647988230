"""Opening a file by what it holds, whatever its name says."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from comove.contract import ComoveError, DataError
from comove.data.reading import limits
from comove.data.reading.account import Account, Why
from comove.data.reading.cells.table import Table, quoted
from comove.data.reading.formats.delimited import read_delimited
from comove.data.reading.formats.encodings import as_utf8
from comove.data.reading.formats.frames import frame_table
from comove.data.reading.formats.gretl import read_gretl
from comove.data.reading.formats.grid import Grid
from comove.data.reading.formats.jmulti import with_plain_comments
from comove.data.reading.formats.records import read_records
from comove.data.reading.formats.spreadsheet_xml import read_spreadsheet_xml
from comove.data.reading.formats.unread import SAVE_AS, refuse_markup, refuse_unread
from comove.data.reading.formats.workbooks import read_workbook
from comove.data.settings import ReadSettings

_ZIP, _OLE, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_SNIFFED_BYTES = 4096


def open_file(path: Path, settings: ReadSettings, account: Account) -> Grid | Table:
    """Read a file's cells: as a table if its format names the columns, and else as a grid."""
    data = _bytes(path)
    refuse_unread(data, path.name)
    data, name = _unpacked(data, path.name, account)
    refuse_unread(data, name)
    if not data or data.isspace():
        raise DataError("The file is empty. Download or save it again.")
    content: Grid | Table | pd.DataFrame | None = _binary(data, name, settings, account)
    if content is None:
        content = _text(as_utf8(data, settings.encoding, account), settings, account)
    # Arrow keeps freed memory for itself, where NumPy cannot use it.
    pa.default_memory_pool().release_unused()
    return frame_table(content, settings, account) if isinstance(content, pd.DataFrame) else content


def _bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        limits.check_bytes(size, limits.MAX_FILE_BYTES, "The file")
        with path.open("rb") as file:
            data = file.read(-1 if size else limits.MAX_FILE_BYTES + 1)  # a pipe has no size
    except FileNotFoundError:
        raise DataError(f"There is no such file: {path}. Check the path.") from None
    except IsADirectoryError:
        raise DataError("This is a folder. Name the files in it.") from None
    except OSError as error:
        raise DataError(f"The file cannot be opened: {error.strerror}.") from error
    limits.check_bytes(len(data), limits.MAX_FILE_BYTES, "The file")
    return data


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one clear error."""
    try:
        yield
    except (ComoveError, MemoryError):
        raise
    except Exception as error:
        raise DataError(
            f"This {kind} is damaged or locked ({error}). Download or save it again."
        ) from error


def _unpacked(data: bytes, name: str, account: Account) -> tuple[bytes, str]:
    with _reading("archive or workbook"):
        for signature, unpack in _COMPRESSIONS.items():
            if re.match(signature, data):
                data = unpack(io.BytesIO(data)).read(limits.MAX_FILE_BYTES + 1)
                limits.check_bytes(len(data), limits.MAX_FILE_BYTES, "The unpacked file")
                return data, re.sub(r"\.(?:gz|bz2|xz)$", "", name)
        if not data.startswith(_ZIP):
            return data, name
        archive = zipfile.ZipFile(io.BytesIO(data))
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if {"[Content_Types].xml", "mimetype"} & set(names):
            return data, name
        if len(names) != 1:
            raise DataError(f"The archive holds {quoted(names)}. Unpack it and name one file.")
        size = archive.getinfo(names[0]).file_size
        limits.check_bytes(size, limits.MAX_FILE_BYTES, "The unpacked file")
        account.note(f"Read '{names[0]}' from the archive.")
        return archive.read(names[0]), names[0]


def _binary(
    data: bytes, name: str, settings: ReadSettings, account: Account
) -> Grid | pd.DataFrame | None:
    if data.startswith((_ZIP, _OLE)):
        with _format("workbook", account):
            return read_workbook(data, settings, account)
    if data.startswith(_PARQUET):
        with _format("Parquet file", account):
            parquet = pq.ParquetFile(pa.BufferReader(data))
            limits.check_shape(parquet.metadata.num_rows, parquet.metadata.num_columns)
            frame: pd.DataFrame = parquet.read().to_pandas()
            return frame
    if data.startswith(b"<stata_dta>") or (name.lower().endswith(".dta") and b"\0" in data[:200]):
        with _format("Stata file", account), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            frame = pd.read_stata(io.BytesIO(data))
        for warning in caught:
            account.note(" ".join(str(warning.message).split()))
        return frame
    if b"\0\0\0\0" in data[:_SNIFFED_BYTES]:
        raise DataError(f"This is not text, nor any known kind of data file. {SAVE_AS}")
    return None


def _text(text: bytes, settings: ReadSettings, account: Account) -> Grid | Table | pd.DataFrame:
    start = text[:_SNIFFED_BYTES].lstrip()
    if re.match(rb'\{\s*["}]|\[\s*[]{[]', start):
        with _format("JSON file", account):
            return read_records(text, settings, account)
    if start.startswith(b"<") and b"gretldata" in start:
        with _format("gretl file", account):
            return read_gretl(text, account)
    if start.startswith(b"<") and re.search(rb"<(?:ss:)?Workbook|DOCTYPE Workbook", start):
        with _format("XML workbook", account):
            return read_spreadsheet_xml(text, settings, account)
    refuse_markup(text)
    jmulti = with_plain_comments(text)
    account.decide("format", "JMulTi file" if jmulti else "delimited text", Why.SIGNATURE)
    return read_delimited(jmulti or text, settings, account)


def _format(kind: str, account: Account) -> AbstractContextManager[None]:
    account.decide("format", kind, Why.SIGNATURE)
    return _reading(kind)
