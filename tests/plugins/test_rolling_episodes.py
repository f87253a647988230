"""The dates of rolling's episodes, in Python and in SQL, and what it says about them."""

import numpy as np
import pandas as pd
import pytest

import comove
from calibration.designs.rolling import overlap, planted_episode, two_episodes
from support import cointegrated, monthly, walks


def fit(frame, **options):
    return comove.fit("rolling", frame, **{"bootstrap": 19, "lags": 0} | options)


def rows_of(result, name):
    return [(e.first_t, e.last_t) for e in result.records.episodes if e.name == name]


def sharp(*stretches, rows=500):
    """x1 - 2 x2 is faint noise within each (first, last), and takes unit steps outside."""
    rng = np.random.default_rng(0)
    trend, steps = rng.standard_normal(rows).cumsum(), rng.choice([-1.0, 1.0], rows)
    for first, last in stretches:
        steps[first + 1 : last + 1] = np.diff(0.02 * rng.standard_normal(last - first + 1))
        # The spread arrives slowly and leaves at once, so that only one stretch can be the best.
        steps[first], steps[last + 1] = 1.0, 3.0
    return monthly(np.column_stack([2 * trend + steps.cumsum(), trend]))


@pytest.mark.parametrize("step", [1, 7])
def test_passing_windows_are_dated_at_their_last_rows(step):
    result = fit(monthly(planted_episode(np.random.default_rng(1), 600)), step=step)
    path = result.series.query("name == 'scaled_trace' and label == '0'")
    assert path.t.tolist() == list(range(119, 600, step))
    passing = path.t[path.value > result.records.tests[0].critical_value].tolist()
    runs = rows_of(result, "cointegration")
    assert passing and [t for first, last in runs for t in range(first, last + 1, step)] == passing


@pytest.mark.parametrize("lags", [0, 2])
def test_the_stretch_maximises_the_likelihood_ratio_of_its_spread(lags):
    frame = monthly(planted_episode(np.random.default_rng(2), 600))
    result = fit(frame, lags=lags)
    [(first, last)] = rows_of(result, "relation")
    alone = comove.fit("johansen", frame[first : last + 1], lags=lags, rank=1, bootstrap=0)
    beta = np.ravel(result["relation_beta"])
    np.testing.assert_allclose(beta, np.ravel(alone["beta"]), rtol=1e-8)

    def ratio(first, last):
        spread = frame.to_numpy()[first : last + 1] @ beta
        change, *lagged = np.lib.stride_tricks.sliding_window_view(np.diff(spread), lags + 1).T[
            ::-1
        ]
        walk = [np.ones(len(change)), *lagged]
        free, tied = (
            np.linalg.lstsq(np.column_stack(columns), change)[1][0]
            for columns in ([*walk, spread[lags:-1]], walk)
        )
        return len(change) * np.log(tied / free)

    assert first == max(range(first - 40, first + 40), key=lambda row: ratio(row, last))
    assert last == max(range(last - 40, last + 40), key=lambda row: ratio(first, row))


def test_two_episodes_stay_two_and_one_stays_one():
    for simulate, parts, rows in ((planted_episode, 3, 600), (two_episodes, 5, 1000)):
        frames = [monthly(simulate(np.random.default_rng(seed), rows)) for seed in range(12)]
        results = [fit(frame) for frame in frames]
        assert (
            np.median([overlap(parts, *pair) for pair in zip(results, frames, strict=True)]) > 0.8
        )
        assert sum(len(rows_of(result, "relation")) == parts // 2 for result in results) >= 10


def test_a_relation_that_always_holds_fills_the_sample():
    [(first, last)] = rows_of(fit(cointegrated(0, 600)), "relation")
    assert first < 15 and last > 585


def test_the_conclusion_gives_the_dates_and_the_relation():
    result = fit(sharp((150, 329)))
    [(first, last)] = rows_of(result, "relation")
    dates = monthly(np.zeros(500)).index
    assert last == 329 and first in (149, 150)
    assert result.conclusion == (
        f"x1 and x2 were cointegrated from {dates[first]:%Y-%m-%d} to 1997-06-30. "
        "The relation was x1 = 2 x2, plus a spread that reverts."
    )
    assert not result.doubts


def test_beta_is_scaled_on_a_column_that_takes_part():
    frame = sharp((150, 329))
    frame.insert(0, "outsider", walks(1, 500).x1)
    assert "The relation was x1 = " in fit(frame).conclusion


def test_without_an_episode_there_is_no_evidence():
    result = fit(walks(0, 300))
    assert result.conclusion.startswith("There is no evidence of cointegration between x1 and x2")
    assert "In a window of 120 months, a relation has an 80% chance" in result.conclusion
    assert [doubt.code for doubt in result.doubts] == ["no-relation"]


def test_a_stationary_column_is_said_in_the_conclusion():
    result = fit(walks(0, 300).assign(x2=np.random.default_rng(1).standard_normal(300)))
    assert "x2 is stationary by itself, so the rejection is no evidence" in result.conclusion
    assert [(doubt.code, doubt.variable) for doubt in result.doubts] == [
        ("stationary-column", "x2")
    ]


def test_dates_count_the_rows_of_closed_gaps(tmp_path):
    whole = sharp((150, 329))
    expected = fit(whole)
    # Holes before the episodes, inside them and after them.
    kept = np.delete(np.arange(530), np.r_[40:45, 290:305, 480:490])
    dates = monthly(np.zeros(530)).index
    holed = whole.set_axis(dates[kept]).reindex(dates)
    with comove.Catalog(tmp_path / "catalog.sqlite") as catalog:
        catalog.add_dataset("holed", holed)
        run = catalog.run("rolling", "holed", close_gaps=True, bootstrap=19, lags=0)
        stored = catalog.sql("select * from episodes order by name, first_t")
        [ends] = catalog.sql("select first_time, last_time, n_rows from runs").to_numpy().tolist()
        in_python = catalog.result(run.id).episodes.sort_values(["name", "first_t"])
    assert ends == ["1970-01-31", "2014-02-28", 500]
    rows = kept[np.array(rows_of(expected, "cointegration") + rows_of(expected, "relation"))]
    assert rows[-1, 1] == 349
    for episodes in (stored, in_python):
        assert episodes[["first_t", "last_t"]].to_numpy().tolist() == rows.tolist()
        assert pd.to_datetime(episodes.first_time).tolist() == dates[rows[:, 0]].tolist()
        assert pd.to_datetime(episodes.last_time).tolist() == dates[rows[:, 1]].tolist()


@pytest.mark.parametrize("seed", range(3))
def test_the_base_and_units_do_not_matter(seed):
    frame = monthly(planted_episode(np.random.default_rng(seed), 600))
    plain, moved = (fit(data, lags="bic") for data in (frame, frame * [250, 0.01] + [-40, 1000]))
    assert plain.records.tests[0][4:8] == pytest.approx(moved.records.tests[0][4:8], nan_ok=True)
    assert plain.records.episodes == moved.records.episodes != ()
