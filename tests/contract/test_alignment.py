"""pandas objects are placed by their index, and everything else by position."""

import numpy as np
import pandas as pd
import pytest

import comove
from comove.contract import Context, Estimator, Needs, Outputs, PluginError
from comove_plugins.numerics.bootstrap import run_draws
from support import walks

DATED = walks(0, 40, 3)


def fitted(fill, frame=DATED, **choices):
    class Filled(Estimator):
        name = "filled"
        needs = Needs(min_rows=2)

        def fit(self, frame, options, context):
            def on_a_thread(_):
                out = Outputs()
                fill(out, frame)
                return out.result("done")

            return context.map(on_a_thread, range(2))[0]

    return comove.fit(Filled, frame, jobs=2, **choices)


@pytest.mark.parametrize("frame", [DATED, DATED.reset_index(drop=True)], ids=["dated", "undated"])
def test_an_index_of_the_frames_rows_is_aligned(frame):
    def fill(out, frame):
        mean = frame.x1.rolling(24).mean().dropna()
        out.series("mean", mean.sort_values(), lower=frame.x1 - 9, upper=mean + 1)
        out.series("forced", mean, t=0)
        out.series("foreign", mean.set_axis(range(500, 500 + len(mean))))
        out.series("all", frame[["x3", "x1", "x2"]].iloc[5:], frame.columns)
        out.episodes("late", mean > 0)
        out.surface("grid", frame.iloc[10:].T, period=[1, 2, 3])

    result = fitted(fill, frame, start=frame.index[2])
    first = result.series.groupby("name").t.min().to_dict()
    assert first == {"mean": 25, "forced": 2, "foreign": 2, "all": 7}
    mean = result.series.query("name == 'mean'")
    assert mean.value.to_numpy() == pytest.approx(frame.x1.rolling(24).mean().iloc[25:])
    assert mean.lower.tolist() == (frame.x1 - 9).iloc[25:].tolist()
    assert mean.upper.tolist() == (mean.value + 1).tolist()
    assert result["all"].to_numpy().tolist() == frame.iloc[7:].to_numpy().tolist()
    assert result["late"][["first_t", "last_t"]].to_numpy().tolist() == [[25, 39]]
    assert result.surfaces.t.min() == 12


def test_an_index_of_the_labels_is_aligned():
    matrix = pd.DataFrame([[1, 2], [3, 4]], ["a", "b"], [1, 2])

    def fill(out, frame):
        values = pd.Series({"b": 1.0, "a": 2.0})
        out.parameter("sorted", values, ["a", "b"], std_error=values / 10)
        out.parameter("partial", values, ["c", "a", "b"])
        out.parameter("words", pd.Series({"b": "low", "a": "high"}), ["a", "b"])
        out.parameter("foreign", values, ["x", "y"])
        out.parameter("unlabelled", pd.Series([5.0, 6.0]), [1, 0])
        out.parameter("matrix", matrix, ["b", "a"], range(2, 0, -1))
        out.parameter("turned", matrix.T, ["a", "b"], [1, 2])

    result = fitted(fill)
    assert result["sorted"].to_dict() == {"a": 2, "b": 1}
    assert result.parameters.std_error.tolist()[:2] == [0.2, 0.1]
    assert result["partial"].fillna(0).to_dict() == {"c": 0, "a": 2, "b": 1}
    assert result["words"].to_dict() == {"a": "high", "b": "low"}
    assert result["foreign"].to_dict() == {"x": 1, "y": 2}
    assert result["unlabelled"].to_dict() == {"1": 5, "0": 6}
    assert result["matrix"].loc["a", "2"] == result["turned"].loc["a", "2"] == 2


def test_a_curve_is_indexed_by_its_x():
    def fill(out, frame):
        out.curve("irf", np.arange(12).reshape(3, 2, 2), ["a", "b"], ["a", "b"], lower=-1)
        out.curve("forecast", [7, 8], x=1)
        out.curve("profile", pd.Series({0.5: 2, 0.25: 1}), axis="share")

    result = fitted(fill)
    assert result["irf"]["b", "a"].to_dict() == {0: 2, 1: 6, 2: 10}
    assert result["forecast"][2] == 8 and result["forecast"].index.name == "horizon"
    assert result["profile"].to_dict() == {0.25: 1, 0.5: 2}
    assert list(result.curves) == [
        "name",
        "label",
        "sublabel",
        "axis",
        "x",
        "value",
        "lower",
        "upper",
    ]
    for x in ([2, 1], [1, np.nan], [1, 2, 3]):
        with pytest.raises(PluginError, match="rising x"):
            fitted(lambda out, frame, x=x: out.curve("c", [1, 2], x=x))


def test_an_episode_output_without_episodes_is_an_empty_frame():
    result = fitted(lambda out, frame: out.episodes("spell", frame.x1 < 0))
    assert result["spell"].empty and "first_time" in result["spell"]


def test_no_draws_keep_their_shape():
    def listed(rng, size):
        return [[1, 2, 3] for _ in range(size)]

    assert run_draws(Context(), 0, listed).shape == (0, 3)
    assert run_draws(Context(), 0, lambda rng, size: rng.random((size, 4, 2))).shape == (0, 4, 2)
    assert run_draws(Context(), 0, lambda rng, size: 1 / 0).shape == (0,)
    assert run_draws(Context(), 0, listed, shape=(5,)).shape == (0, 5)
