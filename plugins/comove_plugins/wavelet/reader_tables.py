"""The tests of coherency, each band's strength and lead, and its dates."""

from __future__ import annotations

import math
from collections.abc import Iterator

from comove.contract import ReaderTable, Result
from comove_plugins.numerics import layouts
from comove_plugins.numerics.layouts import (
    sentences,
)
from comove_plugins.numerics.stored import Stored

_NULL = "no coherency"


def tables(result: Result) -> Iterator[ReaderTable]:
    found = Stored(result)
    bands = found.labels("mean_coherency")
    of_band = "band_combined" if "band_combined" in result else "band_area"
    named = [
        ("All periods, combined", _NULL, found.test("combined")),
        ("Significant area", _NULL, found.test("significant_area")),
        *((f"{band} {found.units}", _NULL, found.test(of_band, band)) for band in bands),
    ]
    note = sentences(
        f"All but the area are {layouts.STANDARDISED}." if of_band == "band_combined" else "",
        "The bands' p-values are not adjusted for their number.",
    )
    yield layouts.tests_table(found, "Tests of wavelet coherency", named, note)
    rows = [
        (
            band,
            found.estimate("mean_coherency", band),
            found.number("noise_coherency", band),
            found.bounded("mean_phase", band, decimals=2),
            found.bounded("lead" if "lead" in result else "mean_lead_time", band, decimals=2),
            found.text("direction", band),
            found.text("leader", band),
        )
        for band in bands
    ]
    stub = f"Period ({found.units})"
    has_intervals = not all(math.isnan(found.number("mean_phase_lower", band)) for band in bands)
    yield ReaderTable(
        "Coherency and lead in each band",
        (stub, "Coherency", "Mean of noise", "Phase", "Lead", "Direction", "Leader"),
        rows,
        note=sentences(
            "Coherencies are partial." if result.options.get("controls") else "",
            f"Phase is in radians; lead is the {found.units} by which {found.names[0]} leads.",
            f"{found.coverage} intervals in brackets." if has_intervals else "",
        ),
    )
    yield layouts.episodes_table(found, "When a band shows a link", "coherent", stub, optional=True)
