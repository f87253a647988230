"""From a file to an answer: `run` and `study` on paths, and the names that they print."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.text import Text

import comove
from comove.cli import cli
from comove.data.loading import load_dataset
from comove.data.names import find_name, full_names, short_names
from comove.data.nature import find_bars, is_rate
from comove.runs.study import plan_study
from refusals import REFUSED, first_remedy
from support import walks

QUICK = ["--bootstrap", "0", "--jobs", "1"]


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(
        cli, ["--catalog", "c.sqlite", *map(str, arguments)]
    )


def bars(seed, rows=120):
    path = 100 + np.random.default_rng(seed).normal(size=(rows, 8)).cumsum().reshape(rows, 8) / 4
    prices = {"Open": path[:, 0], "High": path.max(1), "Low": path.min(1), "Close": path[:, -1]}
    return pd.DataFrame(prices, pd.bdate_range("2020-01-01", periods=rows, name="Date")).round(2)


@pytest.mark.parametrize("name", ["day or month", "newest row twice", "two words"])
@pytest.mark.parametrize("words", [["run", "unit-root"], ["study", "--estimators", "unit-root"]])
def test_a_remedy_for_reading_works_on_run_and_study(command, write, name, words):
    path = write(REFUSED[name])
    refusal = command(*words, path, *QUICK).output
    assert "data.csv: " in refusal
    # What is then read may be too short to fit, which is another refusal.
    followed = command(*words, path, *QUICK, *first_remedy(refusal)).output
    assert "data.csv: " not in followed and "No such option" not in followed


def test_columns_leave_a_faulty_one_out(command):
    walks(0, columns=3).astype(object).assign(x3=[1.5] * 199 + ["oops"]).to_csv("a.csv")
    assert "--columns" in command("run", "johansen", "a.csv", *QUICK).output
    assert command("run", "johansen", "a.csv", "--columns", "x1,x2", *QUICK).exit_code == 0


def test_a_file_read_in_another_way_does_not_replace_its_dataset(command):
    walks(0).to_csv("a.csv")
    for flags in ([], ["--frequency", "quarterly"], ["--frequency", "quarterly"]):
        assert command("run", "johansen", "a.csv", *QUICK, *flags).exit_code == 0
    with comove.Catalog("c.sqlite") as catalog:
        stored = catalog.sql("SELECT dataset, version, frequency FROM datasets ORDER BY 1")
    assert stored.to_numpy().tolist() == [["a", 1, "monthly"], ["a-2", 1, "quarterly"]]
    assert "is a dataset" in command("run", "johansen", "a", "--frequency", "annual").output


def planned(path, **choices):
    """What a study of a file says that it will do."""
    with comove.Catalog("c.sqlite") as catalog:
        source, estimators = catalog.locate(path), "unit-root,johansen"
        _, study = plan_study(source, catalog.registry, estimators=estimators, **choices)
    return "\n".join([*study.choices, *study.skipped])


@pytest.mark.usefixtures("without_workers")
def test_a_study_of_several_files(command):
    bars(0).to_csv("a.csv")
    bars(1).to_csv("b.csv")
    result = command(
        "study", "US=a.csv", "b.csv", "--align", "fill", "--estimators", "johansen", *QUICK
    )
    assert result.exit_code == 0 and "in logs: US, b." in result.output


@pytest.mark.parametrize("header", [True, False])
def test_a_study_of_one_stock_says_what_the_file_is(command, header):
    bars(0).to_csv("a.csv", header=header)
    output = planned("a.csv")
    assert "open, high, low and close of one market" in output
    assert f"unit-root: logs of {'Close' if header else 'column 5'}\n" in output
    assert "johansen: It needs 2 columns" in output


def test_other_series_are_not_taken_for_bars():
    for seed in range(30):
        frame = walks(seed, columns=4)
        assert find_bars(frame) is None
        level = frame["x1"].to_numpy()[:, None]
        noise = np.random.default_rng(seed).normal(size=frame.shape)
        assert find_bars(0 * frame + level + noise / 5 + [5, 0, 0, -5]) is None
        assert find_bars(bars(seed).set_axis(list("abcd"), axis=1)).closes == ["d"]


def test_a_study_takes_no_logs_of_rates(command):
    (walks(0) / [1, 30]).set_axis(["SP500", "GS10"], axis=1).to_csv("a.csv")
    assert "in logs: SP500. Taken as rates" in planned("a.csv")
    assert "in logs: SP500, GS10." in planned("a.csv", transform="GS10=log")


def test_what_is_evidently_a_rate():
    small = pd.Series([3.5, 4.0])
    for name in ("FEDFUNDS", "TB3MS", "DGS10", "UNRATE", "Bond yield", "Euribor", "10Y", "x (%)"):
        assert is_rate(name, small), name
    for name in ("Exchange rate", "Corporate", "EURUSD", "High yield ETF", "US30 index", "Gas"):
        assert not is_rate(name, small), name
    assert not is_rate("3M", 40 * small)


LONG = [
    "Benchmark bond yield, average of observations through period (FM.M.U2.EUR.10Y)",
    "Gross domestic product, chained volume measures, seasonally adjusted",
    "Gross domestic product, chained volume measures, not adjusted",
]


def test_long_names_have_short_forms_that_are_shown_and_accepted(command):
    frame = walks(0, columns=3).set_axis(LONG, axis=1)
    frame.to_csv("a.csv")
    short = list(short_names(LONG).values())
    assert short[0] == "FM.M.U2.EUR.10Y" and len(set(short)) == 3 and max(map(len, short)) <= 40
    assert list(load_dataset("a.csv", columns=",".join(short[::-1])).frame) == LONG[::-1]
    assert f"{short[1]} is short for: {LONG[1]}" in command("data", "add", "a", "a.csv").output
    flags = ["--columns", ",".join(short[:2]), "--exog", short[2], "--transform", f"{short[1]}=log"]
    output = command("run", "johansen", "a", *flags, *QUICK).output
    assert short[1] in output and "volume measures, " not in output
    with comove.Catalog("c.sqlite") as catalog:
        result = catalog.result(1)
    assert list(result.sample.variables) == LONG
    texts = " ".join(text.get_text() for text in result.plot().findobj(Text))
    assert short[0] in texts and "average of" not in texts


def test_a_printed_name_is_accepted_back():
    names = ["M,PC,AA", "M,PC,BB", "Bahamas, The", "NO. OF  TRADES", "M", *LONG]
    assert full_names(["Bahamas", "The", "NO. OF TRADES"], names) == names[2:4]
    assert full_names(["M", "PC", "AA", "M", "PC", "BB", "M"], names) == [*names[:2], "M"]
    assert find_name("Benchmark bond yield, av...", names) == LONG[0]
    assert find_name("Gross domestic...", names) is None


@pytest.mark.parametrize(
    ("step", "frequency", "unit"),
    [("14D", "fortnightly", "fortnight"), ("6MS", "half-yearly", "half-year")],
)
def test_fortnights_and_half_years_warn_of_gaps(step, frequency, unit):
    frame = walks(0, rows=60).set_axis(pd.date_range("1990-01-01", periods=60, freq=step))
    result = comove.fit("johansen", frame.drop(frame.index[30]), bootstrap=0)
    assert (result.sample.frequency, result.unit) == (frequency, unit)
    assert any("across 1 gap" in warning for warning in result.warnings)
    assert not any("irregular" in warning for warning in result.warnings)
    assert load_dataset({"a": frame["x1"], "b": frame["x2"]}).frame.index.equals(frame.index)
