"""gretl's .gdt: XML with the variables' names, a start, a frequency and a line for each row."""

from __future__ import annotations

import re
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from comove.contract import DataError
from comove.data.reading.account import Account
from comove.data.reading.cells.table import quoted
from comove.data.reading.formats.safe_xml import parse_xml
from comove.data.reading.limits import check_shape

_WEEKS = {5: "1111100", 6: "1111110", 7: "1111111"}
_WEEKLY = 52


def read_gretl(text: bytes, account: Account) -> pd.DataFrame:
    """Read the variables, dated if the file says how."""
    root = parse_xml(text)
    if root.get("type", "").startswith("stacked"):
        raise DataError(
            "This is a gretl panel. Export it in gretl, with its unit and time variables: "
            "store data.csv"
        )
    names = [variable.attrib["name"] for variable in root.iterfind("variables/variable")]
    rows = root.findall("observations/obs")
    check_shape(len(rows), len(names))
    cells = [(row.text or "").replace("NA", "nan").split() for row in rows]
    declared = root.find("observations[@count]")
    if declared is not None and int(declared.attrib["count"]) != len(rows):
        raise ValueError(f"it declares {declared.get('count')} rows, and holds {len(rows)}")
    frame = pd.DataFrame(np.array(cells, np.float64), _index(root, rows), names)
    if coded := [table.get("owner", "") for table in root.iter("valstrings")]:
        account.note(f"Skipped {len(coded)} column(s) of text: {quoted(coded)}.")
    return frame.drop(columns=coded)


def _index(root: Element, rows: list[Element]) -> pd.Index[Any] | None:
    labels = [row.get("label", "") for row in rows]
    start, steps = root.get("startobs", "1").replace("/", "-"), np.arange(len(rows))
    frequency = int(root.get("frequency", "1").removeprefix("special:"))
    if root.get("type") != "time-series":
        return pd.Index(labels) if all(labels) else None
    if re.fullmatch(r"\d{4}-\d\d-\d\d", start):
        if all(labels):  # as there are when holidays are left out
            return pd.Index(labels, name="date")
        day = np.datetime64(start)
        if frequency in _WEEKS:
            return pd.DatetimeIndex(np.busday_offset(day, steps, weekmask=_WEEKS[frequency]))
        return pd.DatetimeIndex(day + 7 * steps) if frequency == _WEEKLY else None
    period = re.fullmatch(r"(\d{4})(?:[:.](\d+))?", start)
    if not period or frequency not in (1, 2, 4, 12):
        return None
    months = (int(period[2] or 1) - 1 + steps) * (12 // frequency)
    return pd.DatetimeIndex(np.datetime64(period[1], "M") + months)
