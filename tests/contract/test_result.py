import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest

import comove
from comove.contract import Estimator, Needs, Outputs, PluginError
from support import walks


def fitted(fill, frame=None, **choices):
    class Filled(Estimator):
        name = "filled"
        needs = Needs(min_rows=2)

        def fit(self, frame, options, context):
            out = Outputs()
            fill(out)
            return out.result("done")

    return comove.fit(Filled(), walks(0, 12) if frame is None else frame, **choices)


def test_each_output_comes_back_in_its_natural_shape():
    def fill(out):
        out.parameter("scalar", 2)
        out.parameter("word", "two")
        out.parameter("vector", [1, 2], ["b", "a"])
        out.parameter("matrix", np.arange(22).reshape(2, 11), ["b", "a"], range(1, 12))
        out.series("path", [5, 6], t=3)
        out.series("paths", np.ones((2, 2)), ["b", "a"])
        out.surface("grid", [[1, 2], [3, 4], [5, 6]], period=[2, 4, 8])
        out.episodes("spell", [True, False, True, True], t=1)

    result = fitted(fill)
    assert (result["scalar"], result["word"]) == (2, "two")
    assert result["vector"].to_dict() == {"b": 1, "a": 2}
    assert result["matrix"].to_numpy().tolist() == np.arange(22).reshape(2, 11).tolist()
    assert result["path"].to_dict() == {
        pd.Timestamp("1970-04-30"): 5,
        pd.Timestamp("1970-05-31"): 6,
    }
    assert list(result["paths"]) == ["b", "a"]
    assert result["grid"][4.0].tolist() == [3, 4]
    assert result["spell"][["first_t", "last_t"]].to_numpy().tolist() == [[1, 1], [3, 4]]
    with pytest.raises(KeyError, match="Did you mean 'scalar'"):
        result["scaler"]


def test_rows_are_mapped_to_the_datasets():
    result = fitted(lambda out: out.series("path", [1, 2]), start="1970-04", transform="diff")
    assert result.series[["t", "time"]].to_numpy().tolist() == [
        [4, "1970-05-31"],
        [5, "1970-06-30"],
    ]


def test_undated_data_have_no_times():
    result = fitted(lambda out: out.series("path", [1, 2]), walks(0, 12).reset_index(drop=True))
    assert result.series.time.isna().all() and list(result["path"].index) == [0, 1]


def test_a_result_is_frozen_and_pickles():
    source = np.array([1.0, np.nan])
    result = fitted(lambda out: out.series("path", source))
    source[0] = 9
    tidy, wide = result.series, result["path"]
    tidy.loc[0, "value"], wide.iloc[0] = 9, 9
    assert result["path"].iloc[0] == 1
    with pytest.raises(FrozenInstanceError):
        result.verdict = "other"
    assert pickle.loads(pickle.dumps(result)) == result
    assert result != fitted(lambda out: out.series("path", source))


@pytest.mark.parametrize(
    ("fill", "message"),
    [
        (lambda out: out.series("s", np.ones(13)), "rising t for each value"),
        (lambda out: out.series("s", [1, 2], t=[2, 1]), "rising t for each value"),
        (lambda out: out.parameter("p", [1, 2]), r"has shape \(2,\)"),
        (lambda out: out.parameter("p", [1, 2], ["a", "a"]), "twice"),
        (lambda out: out.parameter("p q", 1), "letters, digits and underscores"),
        (lambda out: out.parameter("p", "a\0b"), "NUL"),
        (lambda out: out.test("t", hypothesis="h", statistic=1, p_value=2), r"outside \[0, 1\]"),
        (lambda out: out.surface("f", np.ones((2, 2)), period=[2, 1]), "rising periods"),
        (lambda out: out.episodes("e", [True], t=12), "outside rows"),
        (lambda out: out.warn(3), "must be text"),
        (lambda out: 1 / 0, "crashed with ZeroDivisionError"),
    ],
)
def test_unsound_results_are_refused(fill, message):
    with pytest.raises(PluginError, match=message):
        fitted(fill)


def test_coarsely_rounded_series_get_a_warning():
    frame = walks(0)
    assert fitted(lambda out: None, frame.round(1)).warnings == ()
    (warning,) = fitted(lambda out: None, frame.assign(x2=(frame.x2 / 2).round())).warnings
    assert "'x2' stands still" in warning and "Coarse rounding" in warning
