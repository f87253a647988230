"""The checks as a user and a plugin author meet them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import comove
from calibration import faulty
from calibration.cells import cointegrated
from comove.checks import ALL_CHECKS, Faults, Findings, check_data, checks_of
from comove.contract import Context, Estimator, Needs, Outputs, PluginError
from support import monthly, walks

DATA = Path(__file__).parent / "data"


def read(name):
    return pd.read_csv(DATA / f"{name}.csv", index_col=0, parse_dates=True)


def outsider(p_value=0.01, inside=None, **attributes):
    """An estimator that knows nothing of the checks, unless it is given ``inside`` to call."""

    def fit(self, frame, options, context):
        out = Outputs()
        if inside:
            inside(frame, out, context)
        out.test("any", hypothesis="nothing", statistic=1, p_value=p_value, draws=99)
        return out.result("done", headline="any")

    return type("Outsider", (Estimator,), {"name": "outsider", "fit": fit, **attributes})()


def raised(result, codes=ALL_CHECKS):
    return [(d.code, d.variable, d.time) for d in result.doubts if d.code in codes]


@pytest.mark.parametrize("name", ["engle-granger", "johansen", "tv-single"])
def test_a_stationary_column_is_named(name):
    result = comove.fit(name, read("stationary"), transform="log", bootstrap=19)
    assert raised(result) == [("stationary-column", "CASH", None)]
    assert "CASH is stationary" in result.conclusion
    assert "no evidence of a relation" in result.conclusion


@pytest.mark.parametrize("name", ["engle-granger", "johansen"])
def test_halved_prices_are_dated(name):
    frame = read("ticks")
    result = comove.fit(name, frame, columns="A,B", transform="log", start="2005-02", bootstrap=19)
    dates = [str(frame.index[row].date()) for row in (60, 130, 200)]
    assert raised(result) == [("spike", "A", date) for date in dates]
    spikes = [doubt for doubt in result.doubts if doubt.code == "spike"]
    assert [doubt.t for doubt in spikes] == [60, 130, 200]
    assert all(d.time in d.message and d.message in result.warnings for d in spikes)
    assert not raised(comove.fit(name, frame, columns="A_clean,B", transform="log", bootstrap=19))


@pytest.mark.parametrize("transform", ["none", "log", "diff", "log-diff"])
def test_a_split_is_described_in_the_files_units(transform):
    frame = read("unadjusted_split")
    date = frame.A.pct_change().idxmin()
    before, after = frame.A.shift()[date], frame.A[date]
    move = {"none": f"goes from {before} to {after}", "diff": f"changes by {after - before:.4g}"}
    fall = f"falls by {100 * (1 - after / before):.3g}%"
    (doubt,) = comove.fit(outsider(0.5, checks=("jump",)), frame, transform=transform).doubts
    assert (doubt.code, doubt.variable, doubt.time) == ("jump", "A", str(date.date()))
    assert f"'A' {move.get(transform, fall)} at {doubt.time}" in doubt.message


@pytest.mark.parametrize("as_returns", [True, False])
def test_an_estimator_of_changes_finds_a_split_in_what_it_is_given(as_returns):
    frame = read("unadjusted_split")
    date = str(frame.A.pct_change().idxmin().date())
    given = np.log(frame).diff().dropna() if as_returns else frame
    result = comove.fit(outsider(needs=Needs(form="differences")), given)
    assert raised(result) == [("jump", "A", date)]


def test_changes_given_to_a_test_of_levels_are_told_so():
    first, second = comove.fit(outsider(), walks(0), transform="diff").doubts
    assert (first.code, second.variable) == ("stationary-column", "x2")
    assert "test the levels instead" in first.message


@pytest.mark.parametrize("design", faulty.DESIGNS, ids=lambda design: design.design)
def test_only_excuses_for_a_rejection_wait_for_one(design):
    frame = monthly(design.simulate(np.random.default_rng(0), 240))
    rejected, stood = (
        {d.code for d in comove.fit(outsider(p), frame, transform=design.transform).doubts}
        for p in (0.01, 0.5)
    )
    assert design.code in rejected
    assert stood == rejected - {"rounded", "overdifferenced"}


def test_columns_that_options_name_are_exempt():
    frame = walks(0).assign(D=np.arange(200) == 90, N=np.random.default_rng(0).normal(size=200))
    assert not raised(comove.fit("johansen", frame.astype(float), exog="D,N", bootstrap=19))


def test_default_checks_follow_the_needs():
    assert checks_of(outsider()) == ALL_CHECKS
    assert checks_of(outsider(needs=Needs(form="differences"))) == ("spike", "jump")
    for needs in (Needs(form="levels"), Needs(min_columns=1)):
        assert checks_of(outsider(needs=needs)) == ("spike", "jump", "rounded", "overdifferenced")
    assert comove.fit(outsider(checks=()), read("stationary")).doubts == ()
    with pytest.raises(PluginError, match="Did you mean 'spike'"):
        comove.fit(outsider(checks=("spikes",)), walks(0))


def test_the_framework_runs_only_the_checks_that_the_fit_did_not():
    def inside(frame, out, context):
        check_data(frame, ["stationary-column"], out, context, exempt=["CASH"])

    frame = read("stationary")
    frame.loc[frame.index[50], "STOCK"] *= 2
    assert [doubt.code for doubt in comove.fit(outsider(inside=inside), frame).doubts] == ["spike"]


def test_a_dirty_panel_gets_few_doubts():
    values = walks(0, 2000, 40).to_numpy().copy()
    values[50::37] += 30
    out = Outputs()
    found = check_data(pd.DataFrame(values).add_prefix("x"), ["spike"], out, Context())
    assert found.faults["x39"].spikes == tuple(range(50, 2000, 37))
    assert len(out.doubts) == 13 and max(len(doubt.message) for doubt in out.doubts) < 400
    assert "53 times: at row 50, row 87" in out.doubts[0].message
    assert "'x12'" in out.doubts[-1].message and "16 more" in out.doubts[-1].message


def test_stationary_columns_explain_no_more_relations_than_their_number():
    found = Findings({"a": Faults(), "b": Faults(stationary=True), "c": Faults(stationary=True)})
    assert [found.explains(rank) for rank in range(4)] == [False, True, True, False]
    assert found.stationary_clause(0) == found.stationary_clause(among=["a"]) == ""
    assert found.stationary_clause(2) == (
        "b and c are stationary by themselves, so the rejection is no evidence of a relation."
    )
    assert found.stationary_clause(3).endswith("which accounts for 2 of the 3 relations.")


@pytest.mark.parametrize(
    ("simulate", "least", "most"),
    [
        (lambda rng: cointegrated(rng, 120, "correlated", persistence=0.5), 0, 4),
        (lambda rng: faulty.stationary_column(rng, 240), 93, 100),
    ],
)
def test_a_noisy_follower_is_not_stationary_by_itself(simulate, least, most):
    frames = (pd.DataFrame(simulate(np.random.default_rng(seed))) for seed in range(100))
    found = (check_data(f.add_prefix("x"), ALL_CHECKS, Outputs(), Context()) for f in frames)
    assert least <= sum(bool(each.stationary) for each in found) <= most


@pytest.mark.parametrize("rejects", [True, False])
def test_growth_that_wanders_is_doubted_only_beside_a_rejection(rejects):
    walks = np.random.default_rng(0).standard_normal((240, 2)).cumsum(axis=0)
    frame, out = pd.DataFrame({"CPI": walks[:, 0].cumsum(), "STOCK": walks[:, 1]}), Outputs()
    check_data(frame, ALL_CHECKS, out, Context(), rejects=rejects)
    expected = [("wandering-growth", "CPI")] if rejects else []
    assert [(doubt.code, doubt.variable) for doubt in out.doubts] == expected
