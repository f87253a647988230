"""What a Python user passes in, gets back, and can look up."""

import ast
import inspect
import pydoc
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import comove
from support import walks
from tools import reference, signatures

FRAME = walks(0, 40)
DAYS = pd.date_range("2020-03-01", periods=40)


class Echo(comove.Estimator):
    name = "echo"
    needs = comove.Needs(min_columns=1)

    def fit(self, frame, options, context):
        out = comove.Outputs()
        out.series("level", frame.to_numpy(), frame.columns)
        out.surface("grid", frame.to_numpy().T[:1], period=[2])
        return out.result("done")


@pytest.mark.parametrize("order", [1, -1], ids=["rising", "falling"])
@pytest.mark.parametrize(
    "index",
    [
        DAYS,
        pd.period_range("1990-01", periods=40, freq="M"),
        pd.period_range("1990Q1", periods=40, freq="Q-MAR"),
        DAYS.tz_localize("Asia/Tokyo"),
        pd.date_range("2020-10-31 12:00", periods=40, freq="h", tz="America/New_York"),
        pd.RangeIndex(100, 140),
        pd.RangeIndex(40),
        pd.Index(np.arange(5, 125, 3)),
        pd.Index(np.arange(1980, 2020), name="year"),
        DAYS.strftime("%Y-%m-%d"),
        pd.Index(DAYS.date),
    ],
    ids=lambda index: f"{type(index).__name__}-{index[0]}",
)
def test_paths_come_back_on_the_callers_index(index, order):
    frame = FRAME.set_axis(index).iloc[::order].copy()
    frame.loc[index[0]] = np.nan
    result = comove.fit(Echo, frame)
    joined = frame.assign(path=result["level"]["x1"], grid=result["grid"][2])
    np.testing.assert_array_equal(joined.path, frame.x1)
    np.testing.assert_array_equal(joined.grid, frame.x1)


def test_dates_in_a_column_stay_the_axis():
    result = comove.fit(Echo, FRAME.reset_index(names="date"))
    assert list(result["level"].index) == list(FRAME.index)


class Foreign:
    """Offers only Arrow's stream, as many libraries' frames do."""

    def __init__(self, table):
        self.__arrow_c_stream__ = table.__arrow_c_stream__


def test_arrays_and_arrow_frames_are_taken():
    dated, undated = (comove.fit(Echo, f) for f in (FRAME, FRAME.reset_index(drop=True)))
    values = FRAME.to_numpy()
    for data in (values, {"x1": values[:, 0], "x2": values[:, 1]}, list(values.T)):
        assert comove.fit(Echo, data) == undated
    table = pa.table({"day": FRAME.index.date, "x1": values[:, 0], "x2": values[:, 1]})
    for data in (table, table.to_batches()[0], Foreign(table), FRAME.to_records()):
        assert comove.fit(Echo, data) == dated
    masked = np.ma.masked_array(values[:, 0], np.arange(40) < 3)
    assert comove.fit(Echo, masked).sample.t[0] == 3
    with comove.Catalog() as catalog:
        assert catalog.add_dataset("table", table).frequency == "monthly"
    for wrong in (np.ones((4, 4, 4)), {"a": np.ones(20), "b": np.ones(21)}):
        with pytest.raises(comove.DataError, match=r"dimensions|differ in length"):
            comove.fit(Echo, wrong)


def test_polars_frames_are_taken():
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame({"day": list(FRAME.index.date), **FRAME.to_dict("list")})
    for data in (frame, frame.lazy(), frame.with_columns(polars.col("day").cast(str))):
        assert comove.fit(Echo, data) == comove.fit(Echo, FRAME)
    assert comove.fit(Echo, frame["x1"]).sample.variables == ("x1",)


@pytest.mark.parametrize(
    ("wrong", "right"), [("colums", "columns"), ("transfrom", "transform"), ("job", "jobs")]
)
def test_a_misspelt_keyword_gets_a_suggestion(wrong, right):
    with comove.Catalog() as catalog:
        for call in (comove.fit, catalog.run, lambda _, data, **k: catalog.study(data, **k)):
            with pytest.raises(comove.OptionError, match=f"Did you mean '{right}'"):
                call("johansen", "crude", **{wrong: 1})
    assert right in inspect.signature(comove.fit).parameters


def test_help_and_the_editors_stub_list_every_option():
    found = comove.estimators()
    overloads = [n for n in ast.parse(signatures.STUB.read_text()).body if hasattr(n, "args")]
    offered = {ast.unparse(o.args.posonlyargs[0].annotation): o.args.kwonlyargs for o in overloads}
    assert "johansen" in repr(found)
    for name, estimator in found.items():
        shown, keywords = pydoc.render_doc(estimator), offered[f"Literal['{name}']"]
        for option in estimator.options_model.model_fields:
            assert f"{option} : " in shown and option in [keyword.arg for keyword in keywords]


def test_the_stub_offers_all_that_the_package_does():
    imports = ast.parse(Path(comove.__file__).with_suffix(".pyi").read_text()).body
    assert sorted(name.asname for line in imports for name in line.names) == sorted(dir(comove))
    assert all(hasattr(comove, name) for name in comove.__all__)


def test_the_generated_files_are_current():
    assert signatures.STUB.read_text() == signatures.stub(comove.Registry.installed()), "make docs"
    assert reference.PAGE.read_text() == reference.page(), "make docs"
