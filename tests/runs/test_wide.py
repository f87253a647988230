"""Wide panels, and what an estimator declares to a study."""

import numpy as np
import pandas as pd
import pytest

import comove
from comove import Catalog, Registry
from comove.contract import DataError, Estimator, Needs, Options, Outputs
from support import walks


class Sizes(Options):
    size: int = 0


class Screen(Estimator):
    name = "screen"
    options_model = Sizes
    needs = Needs(wide=True)

    def study_options(self, rows, columns):
        return {"size": rows * columns}

    def fit(self, frame, options, context):
        out = Outputs()
        out.parameter("mean", frame.mean(), frame.columns)
        return out.result("screened")


class Narrow(Screen):
    name, needs = "narrow", Needs()


class Shy(Screen):
    name, in_study = "shy", False


def ragged():
    frame = walks(0, 50, 16)
    frame.iloc[:5, 1] = frame.iloc[-1:, 2] = frame.iloc[20, 3] = np.nan
    return frame.assign(x5=1.0)


@pytest.fixture
def own():
    registry = Registry()
    for estimator in (Screen, Narrow, Shy):
        registry.register(estimator)
    with Catalog(registry=registry) as catalog:
        catalog.add_dataset("panel", ragged())
        yield catalog


def test_a_wide_estimator_gets_the_columns_that_cover_the_period(own):
    run = own.run("screen", "panel")
    result = own.result(run)
    assert result == run.fresh_result and own.verify(run.id).identical
    assert result.sample.variables[:2] == ("x1", "x6") and len(result.sample.t) == 50
    assert result.remarks == (
        "Left out 3 column(s) that do not cover 1970-01-31 to 1974-02-28: x2, x3, x4.",
        "Left out 1 column(s) that are constant: x5.",
    )
    listed = own.sql("select variable from run_variables order by position").variable
    assert tuple(listed) == result.sample.variables
    assert "x2" in comove.fit(Screen, ragged(), start=1971).sample.variables
    with pytest.raises(DataError, match="Only 1 of 3 columns cover"):
        own.run("screen", "panel", columns="x1,x2,x3")


def test_daily_holidays_cost_rows_and_a_suspension_costs_its_column():
    frame = walks(0, 200, 4).set_axis(pd.bdate_range("2020-01-01", periods=200))
    frame.iloc[[0, 50], 0] = frame.iloc[60, 1] = frame.iloc[100:140, 2] = np.nan
    sample = comove.fit(Screen, frame).sample
    assert sample.variables == ("x1", "x2", "x4") and len(sample.t) == 197


def test_a_study_follows_the_declarations(own):
    def ran(**choices):
        runs = map(own.get_run, own.study("panel", **choices).run_ids)
        return [(run.estimator, run.recipe.options["size"]) for run in runs]

    assert ran() == [("screen", 50 * 12)]
    assert ran(columns="x1,x6") == [("screen", 100), ("narrow", 100)]
    assert ran(estimators="shy", size=3) == [("shy", 3)]
    study = own.study("panel")
    assert "x2, x3, x4" in study.choices[0] and study.skipped[0].startswith("narrow: ")
    with pytest.raises(DataError, match="at most 12 columns"):
        own.study("panel", estimators="narrow")


def test_adding_a_wide_file_lists_the_variables_with_most_missing(command):
    frame = walks(0, 30, 50)
    frame.to_csv("whole.csv", index_label="date")
    assert "38 variables have no missing" in command("data", "add", "w", "whole.csv").stdout
    for number in range(14):
        frame.iloc[: number + 1, 36 + number] = np.nan
    frame.to_csv("late.csv", index_label="date")
    lines = command("data", "add", "w", "late.csv").stdout.splitlines()
    assert [line.split()[0] for line in lines[5:17]] == [f"x{n}" for n in range(50, 38, -1)]
    assert "38 variables have at most 2 missing" in lines[17]
    assert len(command("data", "add", "w", "late.csv", "--format", "csv").stdout.splitlines()) == 51


@pytest.mark.parametrize(("splits", "named"), [(4, 4), (9, 3)])
def test_a_screen_explains_many_splits_once(splits, named):
    frame = walks(0, 200, 12)
    frame.iloc[100:, :splits] /= 4
    result = comove.fit("pairs", frame, transform="log", bootstrap=0)
    brief, whole = (" ".join(result.summary(all=all).split()) for all in (False, True))
    assert whole.count("in one step.") == whole.count("use adjusted values") == splits
    assert brief.count("in one step.") == named and brief.count("use adjusted values") == 1
    assert ("all=True gives 6 more like these." in brief) == (splits == 9)


def test_an_unknown_column_counts_the_names_that_it_leaves_out():
    with pytest.raises(comove.OptionError, match=r"x11, x12 and 38 more\.$"):
        comove.fit("pairs", walks(0, 30, 50), columns="x1,gold")
