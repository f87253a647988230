"""Formats that are known but not read, and how to get a readable file from each."""

from __future__ import annotations

import re
from pathlib import PurePath
from typing import NamedTuple

from comove.contract import DataError

SAVE_AS = "Save the table as CSV, Excel, Parquet or Stata."


class _Format(NamedTuple):
    name: str
    signature: bytes
    suffixes: tuple[str, ...]
    remedy: str


_FORMATS = (
    _Format(
        "an R data file",
        rb"RD[ABX][23]\n|X\n\0\0\0[\2\3]|A\n[23]\n\d{6}\n",
        (".rds", ".rda", ".rdata"),
        'Export it in R, after load() or readRDS(): write.csv(x, "data.csv")',
    ),
    _Format(
        "an EViews workfile",
        rb"New MicroTSP Workfile|EViews File",
        (".wf1", ".wf2"),
        "Export it in EViews: wfsave(type=text) data.csv",
    ),
    _Format(
        "a SAS data file",
        rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}",
        (".sas7bdat", ".xpt"),
        'Export it in SAS: proc export data=x outfile="data.csv" dbms=csv; run;',
    ),
    _Format(
        "an SPSS data file",
        rb"\$FL[23]|.{40}ASCII SPSS PORT FILE",
        (".sav", ".zsav", ".por"),
        "Export it in SPSS: SAVE TRANSLATE /OUTFILE='data.csv' /TYPE=CSV /FIELDNAMES.",
    ),
    _Format(
        "a MATLAB data file",
        rb"MATLAB \d\.\d MAT-file",
        (".mat",),
        'Export it in MATLAB, after load: writetable(x, "data.csv"), or writematrix.',
    ),
    _Format(
        "a binary gretl file", rb"gretl-purebin", (".gdtb",), "Export it in gretl: store data.csv"
    ),
    _Format("a PDF document", rb"%PDF", (), f"Download the data themselves. {SAVE_AS}"),
)


def refuse_unread(data: bytes, name: str) -> None:
    """Refuse a file of a known format, by its first bytes or, if it is no text, by its suffix."""
    suffix = PurePath(name).suffix.lower() if b"\0" in data[:4096] else ""
    for known in _FORMATS:
        if re.match(known.signature, data, re.S) or suffix in known.suffixes:
            raise DataError(f"This is {known.name}, which comove does not read. {known.remedy}")


def refuse_markup(text: bytes) -> None:
    """Refuse a web page, or XML of an unknown kind."""
    if re.match(
        rb"(?is)\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html|table|meta|head|body)\b", text
    ):
        if re.search(rb"(?i)<table", text):
            raise DataError(
                f"This is an HTML page with a table. Open it in a spreadsheet. {SAVE_AS}"
            )
        raise DataError("This is HTML, perhaps from a failed download. Download the file again.")
    if re.match(rb"\s*<\?xml", text):
        raise DataError(f"This is XML, but neither gretl's nor Excel's. {SAVE_AS}")
