"""The stages of reading, in order."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from comove.data.reading.account import Account
from comove.data.reading.formats.frames import frame_table
from comove.data.reading.formats.grid import Grid
from comove.data.reading.formats.opening import open_file
from comove.data.reading.roles.assignment import assign_roles
from comove.data.reading.roles.values import Use
from comove.data.reading.series.naming import Naming, Offer, offer_variables
from comove.data.reading.table.finding import find_table
from comove.data.settings import ReadSettings


def survey(
    source: Path | pd.DataFrame, naming: Naming, settings: ReadSettings, account: Account
) -> Offer:
    """Find the variables that a source holds. `series.assembly` then reads the wanted ones."""
    if isinstance(source, Path):
        content = open_file(source, settings, account)
    else:
        content = frame_table(source, settings, account, handmade=True)
    table = find_table(content, settings, account) if isinstance(content, Grid) else content
    use = Use(joined=naming.stem is not None, one_price=bool(naming.label or naming.stem))
    blocks = assign_roles(table, use, settings, account)
    return offer_variables(blocks, naming, settings, account)
