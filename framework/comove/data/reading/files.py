"""Opening a file by what it holds, whatever its name says."""

from __future__ import annotations

import gzip
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from comove.contract import ComoveError, DataError
from comove.data.reading import limits
from comove.data.reading.cells import Table, quoted
from comove.data.reading.delimited import read_delimited
from comove.data.reading.frames import frame_table
from comove.data.reading.grid import Grid
from comove.data.reading.structure import find_table
from comove.data.reading.workbooks import check_unpacked, read_workbook
from comove.data.settings import ReadSettings

_ZIP, _GZIP, _OLE, _PARQUET = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"PAR1"


def file_table(path: Path, settings: ReadSettings, notes: list[str]) -> Table:
    """Read the table in a file."""
    content = _content(*_unpacked(_bytes(path), path.name, notes), settings, notes)
    # Arrow keeps freed memory for itself, where NumPy cannot use it.
    pa.default_memory_pool().release_unused()
    if isinstance(content, pd.DataFrame):
        return frame_table(content, settings, notes, first_row=1)
    if settings.last_row is not None:
        notes.append(f"Read no further than row {settings.last_row}.")
    return find_table(content, settings, notes)


def _bytes(path: Path) -> bytes:
    try:
        limits.check_bytes(path.stat().st_size, limits.MAX_FILE_BYTES, "The file")
        with path.open("rb") as file:
            data = file.read(limits.MAX_FILE_BYTES + 1)  # a pipe has no size to check first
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


def _unpacked(data: bytes, name: str, notes: list[str]) -> tuple[bytes, str]:
    with _reading("archive or workbook"):
        if data.startswith(_GZIP):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.MAX_FILE_BYTES + 1)
            limits.check_bytes(len(data), limits.MAX_FILE_BYTES, "The unpacked file")
            return data, name.removesuffix(".gz")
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
        notes.append(f"Read '{names[0]}' from the archive.")
        return archive.read(names[0]), names[0]


def _content(
    data: bytes, name: str, settings: ReadSettings, notes: list[str]
) -> Grid | pd.DataFrame:
    if not data or data.isspace():
        raise DataError("The file is empty. Download or save it again.")
    if data.startswith((_ZIP, _OLE)):
        with _reading("workbook"):
            if data.startswith(_ZIP):
                check_unpacked(zipfile.ZipFile(io.BytesIO(data)))
            return read_workbook(data, settings, notes)
    if data.startswith(_PARQUET):
        with _reading("Parquet file"):
            parquet = pq.ParquetFile(pa.BufferReader(data))
            limits.check_shape(parquet.metadata.num_rows, parquet.metadata.num_columns)
            frame: pd.DataFrame = parquet.read().to_pandas()
            return frame
    if data.startswith(b"<stata_dta>") or (name.lower().endswith(".dta") and b"\0" in data[:200]):
        with _reading("Stata file"), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            frame = pd.read_stata(io.BytesIO(data))
        notes.extend(dict.fromkeys(" ".join(str(item.message).split()) for item in caught))
        return frame
    return read_delimited(data, settings, notes)
