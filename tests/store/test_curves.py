"""Curves through the store, SQL, compare, export and the default figure."""

from pathlib import Path

import numpy as np
import pandas as pd

from comove import Catalog
from comove.contract import Estimator, Options, Outputs
from comove.store.integrity import problems


class Speed(Options):
    rate: float = 0.5
    axis: str = "horizon"


class Fading(Estimator):
    name = "fading"
    options_model = Speed

    def fit(self, frame, options, context):
        out, path = Outputs(), options.rate ** np.arange(3)
        both = np.column_stack([path, [np.nan, np.inf, 1]])
        out.curve("irf", both, ["a", "b"], "a", lower=both - 1, upper=both + 1, axis=options.axis)
        out.series("level", frame.a)
        out.episodes("never", frame.a < 0)
        return out.result("fades")


def test_curves_are_stored_queried_and_removed(catalog):
    catalog.run(Fading, "walks")
    run = catalog.run(Fading, "walks", force=True)
    stored = catalog.result(run)
    assert stored == run.fresh_result and stored["never"].empty and not problems(catalog.database)
    view = catalog.sql("select * from curves order by label, x")
    assert list(view) == ["run_id", "estimator", "dataset", "dataset_version", *stored.curves]
    pd.testing.assert_frame_equal(view[list(stored.curves)], stored.curves)
    with catalog.database.writing() as connection:
        connection.exec_driver_sql("delete from stored_curve_point where position = 0")
    assert problems(catalog.database) == ["run 1 has 4 rows of curves, but stored 6"]
    catalog.remove_runs([run.id])
    assert catalog.sql("select * from curves").empty


def test_curves_are_compared_exported_and_drawn(toy, command):
    with Catalog() as catalog:
        for options in ({}, {"rate": 0.25}, {"axis": "lag"}):
            catalog.run(Fading, "walks.csv", options=options)
    words = ["compare", 1, 2, "--series", "irf", "--label", "a"]
    assert command(*words, "--format", "csv").stdout.splitlines()[:3] == [
        *("horizon,run 1 irf a a,run 2 irf a a", "0,1.0,1.0", "1,0.5,0.25")
    ]
    assert "share no axis" in command(*words, "--series", "level", status=2).stderr
    assert "different axes" in command(*words, 3, status=2).stderr
    assert "irf,a,a,horizon,2.0,0.25" in command("export", 1, "--table", "curves").stdout
    assert "Curves: irf." in command("show", 1).stdout
    for drawing in (words, ["plot", 1], ["plot", 1, "--series", "irf"]):
        command(*drawing, "-o", "figure.svg")
        assert "horizon" in Path("figure.svg").read_text()
