"""The contract of declared tables, in every format, through a plugin of our own."""

import json
import pickle
import re
import shlex
from math import inf, nan

import pytest
from rich.cells import cell_len

import comove
from comove import Estimate, Interval, PluginError, PValue, ReaderTable
from comove.cli import console
from comove.present.html_table import table_html
from comove.present.latex_table import table_latex
from comove.present.plain_table import table_markdown, table_text
from comove.present.text import for_latex
from comove.present.typeset import typeset
from comove.testing import run_checks
from support import walks

PLUGIN = """
import os
from comove.contract import *

class Means(Estimator):
    name = "means"

    def fit(self, frame, options, context):
        out = Outputs()
        out.parameter("mean", frame.mean(), frame.columns, std_error=0.5)
        out.parameter("unsung", range(2500), range(2500))
        out.warn("A remark.")
        return out.result("measured", finding="A finding.")

    def tables(self, result):
        if os.environ.get("MEANS_FAULT"):
            raise KeyError("gone")
        rows = [(name, Estimate(value, 0.5)) for name, value in result["mean"].items()]
        yield ReaderTable("The means", ("Series", "μ"), rows)

@hookimpl
def register_estimators():
    return [Means()]
"""
SLOPES = ReaderTable(
    "Slopes",
    ("Series", "β₁", "p", "Unused"),
    [("a", Estimate(-1.23456, 0.0123, p_value=0.004), PValue(0.0004), None)],
    note="A note.",
    stars_from="bootstrap p-values",
)


@pytest.fixture
def means(install):
    install("means", "means_plugin").write_text(PLUGIN, encoding="utf-8")
    walks(0, 30, 20).to_csv("walks.csv", index_label="date")


def written(*column):
    table = ReaderTable("t", ["x"], [[cell] for cell in column], stars_from="p", stubs=0)
    return [f"{e.text}{e.stars} {e.under}".strip() for (e,) in typeset(table).rows]


def test_digits_suit_the_numbers():
    assert written(1.23456, -0.5, 2.0, 7, None, nan) == ["1.235", "-0.500", "2.000", "7", "", ""]
    assert written(1234.56, 2000.4) == ["1235", "2000"]
    assert written(1.0, 0.000123, 3e-9, 4e12, 1.0) == [
        "1.000",
        "0.00012",
        "3.00e-09",
        "4.00e+12",
        "1.000",
    ]
    assert written(0.5, -4e-18) == ["0.500", "0.000"]
    assert written(Estimate(0.02512, 0.00061)) == ["0.0251 (0.0006)"]
    assert written(Estimate(-0.001, decimals=2)) == ["0.00"]
    assert written(Interval(0.5, inf), Estimate(1.0, interval=(nan, 2))) == ["[0.500, ∞]", "1.000"]
    assert written(PValue(0.001), PValue(0.00099), PValue(1)) == ["0.001", "<0.001", "1.000"]


def test_stars_include_their_levels_as_a_verdict_does():
    cells = [Estimate(1, p_value=p) for p in (0.01, 0.011, 0.05, 0.1, 0.101, nan)]
    assert written(*cells) == ["1***", "1**", "1**", "1*", "1", "1"]


def test_one_declaration_serves_every_format():
    table = typeset(SLOPES)
    assert table_text(table, 100).splitlines()[1:4:2] == [
        "Series                 β₁       p",
        "a       -1.235*** (0.012)  <0.001",
    ]
    assert "| a | -1.235\\*\\*\\* | &lt;0.001 |\n|  | (0.012) |  |" in table_markdown(table)
    latex = table_latex(table)
    assert "a & $-$1.235\\rlap{$^{***}$} & \\textless{}0.001 \\\\\n & (0.012) &  \\\\" in latex
    parts = [r"\caption{Slopes}", r"\toprule", r"$\beta{}_{1}$", r"\midrule", r"\bottomrule"]
    assert [latex.index(part) for part in parts] == sorted(map(latex.index, parts))
    assert re.search(r"-1.235<sup[^>]*>\*\*\*</sup><br>\(0.012\)", table_html(table))
    note = "A note. Standard errors in parentheses. Stars from bootstrap p-values:"
    for text in (table_text(table, 200), table_markdown(table), latex, table_html(table)):
        assert note in text and "Unused" not in text


def test_users_text_stays_text():
    odd = "*<b>&\\input{x}$_#%|\x1b--"
    table = typeset(ReaderTable(odd, [odd], [[odd]], note=odd))
    escaped = r"{*}\textless{}b\textgreater{}\&\textbackslash{}input\{x\}\$\_\#\%\textbar{}"
    assert table_latex(table).count(escaped + r"\textbackslash{}x1b-{}-") == 4
    assert table_html(table).count("&lt;b&gt;") == table_markdown(table).count("&lt;b&gt;") == 4
    assert table_text(table, 100).count("\\x1b") == 4
    assert for_latex("χ²(2), r ≤ 1, λΠ") == r"$\chi{}^{2}$(2), r $\leq$ 1, $\lambda\Pi$"


def test_a_wide_and_long_table_is_split_and_loses_nothing():
    values = [[1000 * row + column + 0.5 for column in range(14)] for row in range(60)]
    rows = [
        (f"株価指数{i}", *(Estimate(value, 0.25, decimals=2) for value in row))
        for i, row in enumerate(values)
    ]
    table = typeset(ReaderTable("Wide", ["Series", *"abcdefghijklmn"], rows, note="注 " * 60))
    text, latex = table_text(table, 60), table_latex(table)
    assert max(map(cell_len, text.splitlines())) <= 60
    expected = sorted(value for row in values for value in row)
    for output in (text, latex):
        assert sorted(map(float, re.findall(r"\d+\.50\b", output))) == expected
    floats = latex.split(r"\begin{table}")[1:]
    assert all(each.count("\\\\\n") <= 45 for each in floats)
    assert all("Wide (continued)" in each for each in floats[1:]) and latex.count("Note:") == 1


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["a"], "2 headings, but a row of 1"),
        (["a", [1, 2]], "holds a list"),
        (["a", PValue(1.5)], "not between 0 and 1"),
        (["a", Estimate(1, p_value=0.1)], "stars_from must say"),
    ],
)
def test_a_malformed_table_is_refused(row, message):
    with pytest.raises(PluginError, match=message):
        ReaderTable("Bad", ["x", "y"], [row])


def test_the_terminal_is_brief_and_says_what_all_gives(means, command):
    brief = command("run", "means", "walks.csv")
    assert "The means (the first 15 of 20 rows; --all gives the rest)" in brief.stdout
    assert "unsung" not in brief.stdout and "Warning: A remark." in brief.stderr
    assert command("show", 1).stdout.startswith(brief.stdout)
    whole = command("run", "means", "walks.csv", "--all").stdout
    assert "A finding." in whole and re.search(r"^x20 +\d", whole, re.M) and "\n2499 " in whole
    assert command("show", 1, "--all").stdout.startswith(whole)
    assert len(json.loads(command("show", 1, "--format", "json").stdout)["parameters"]) == 2520
    latex = command("export", 1, "--format", "latex").stdout
    assert "% A finding." in latex and "x20 &" in latex and "unsung" not in latex
    assert "unsung" in command("export", 1, "--format", "markdown", "--all").stdout


def test_on_a_terminal_the_command_is_continued_over_lines(means, command, monkeypatch):
    command("run", "means", "walks.csv", "--transform", "log", "--start", 1971, "--seed", 3)
    one_line = command("show", 1).stdout.split("To reproduce it:")[1]
    monkeypatch.setattr(console, "terminal_width", lambda: 90)
    shown = command("show", 1).stdout
    assert max(map(len, shown.splitlines())) <= 90 < len(one_line)
    continued = shown.split("To reproduce it:")[1].replace("\\\n", "")
    assert shlex.split(continued) == shlex.split(one_line)


def test_on_a_terminal_a_very_long_command_waits_to_be_asked_for(command, monkeypatch):
    walks(0, 60, 30).add_prefix("A company with a long name ").to_csv("wide.csv")
    command("run", "pairs", "wide.csv", "--bootstrap", 0)
    assert "comove run pairs" in command("show", 1).stdout
    monkeypatch.setattr(console, "terminal_width", lambda: 90)
    assert "--all gives the command" in command("show", 1).stdout.splitlines()[-1]
    assert "comove run pairs" in command("show", 1, "--all").stdout


def test_tables_that_fail_lose_no_run(means, command, monkeypatch):
    monkeypatch.setenv("MEANS_FAULT", "1")
    printed = command("run", "means", "walks.csv")
    assert "The tables of 'means' failed (KeyError: 'gone')" in printed.stderr
    assert "mean (standard errors in brackets)" in printed.stdout
    assert "failed (KeyError: " in comove.fit("means", "walks.csv")._repr_html_()
    compared = command("compare", 1, "--format", "markdown")
    assert "failed" in compared.stderr and r"mean \[x1\]" in compared.stdout
    monkeypatch.delenv("MEANS_FAULT")
    assert "The means" in command("show", 1).stdout


def test_an_estimator_that_declares_none_shows_its_outputs(toy, command):
    printed = command("run", "toy", "walks.csv").stdout
    assert all(text in printed for text in ("Fun.", "Tests", "Episodes", "Series: level, sparse."))
    command("run", "toy", "walks.csv", "--size", 2)
    compared = command("compare", 1, 2).stdout
    assert re.search(r"^luck +1\.000\** +2\.000", compared, re.M)
    assert re.search(r"^Size +1 +2$", compared, re.M) and "Pause" not in compared


class Local(comove.Estimator):
    name = "local"
    fault = None

    def fit(self, frame, options, context):
        self.last = frame.iloc[-1, 0]
        out = comove.Outputs()
        out.parameter("last", self.last)
        return out.result("measured")

    def tables(self, result):
        if self.fault == "kind":
            return [result.parameters]
        name = "absent" if self.fault == "name" else "last"
        return [
            ReaderTable("Mine", ["x"], [[self.last if self.fault == "state" else result[name]]])
        ]


def test_an_estimator_given_in_python_has_its_tables():
    result = comove.fit(Local(), walks(0))
    assert "Mine" in result.summary() and "Mine" in result._repr_html_()
    assert "Parameters" in result.summary(all=True) and "Parameters" not in result.summary()
    assert "Parameters" in pickle.loads(pickle.dumps(result)).summary()


@pytest.mark.parametrize(
    ("fault", "message"),
    [(None, "1 declared"), ("kind", "not a DataFrame"), ("name", "absent"), ("state", "alone")],
)
def test_plugin_check_tries_the_tables(fault, message):
    estimator = Local()
    estimator.fault = fault
    (check,) = [check for check in run_checks(estimator) if check.name == "tables"]
    assert check.passed == (fault is None) and message in check.detail
