import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import pearsonr

import comove
from comove import Registry
from comove.contract import BootstrapOptions, Estimator, Outputs
from comove.testing import check_estimator, run_checks
from support import ROOT, start


@pytest.mark.parametrize("name", sorted(Registry.installed().estimators))
def test_every_built_in_plugin_conforms(name):
    check_estimator(name)


class Faulty(Estimator):
    name = "faulty"

    def __init__(self, fault):
        self.fault = fault

    def fit(self, frame, options, context):
        out, values = Outputs(), frame.iloc[:, 0]
        # Any 20 seeds in a row reject exactly 5% of the time, or with the fault 15%.
        p_value = (context.seed % 20 + 0.5) / (60 if self.fault == "calibration" else 20)
        if self.fault == "same seed, same answer":
            p_value = np.random.default_rng().uniform()
        out.test("t", hypothesis="h", statistic=1, p_value=p_value)
        centre = values.mean() if self.fault == "causal paths" else values.iloc[0]
        out.series("path", values - centre, causal=True)
        if self.fault == "valid outputs":
            out.test("u", hypothesis="h", statistic=1, p_value=0, draws=99)
        if self.fault == "bad input refused":
            out.parameter("far", values.iloc[50])
        if self.fault == "input unchanged":
            frame.iloc[0, 0] = 0
        return out.result("done", headline="t")


@pytest.mark.parametrize(
    "fault",
    [
        None,
        "valid outputs",
        "same seed, same answer",
        "input unchanged",
        "causal paths",
        "bad input refused",
        "calibration",
    ],
)
def test_each_fault_fails_its_own_check(fault):
    checks = run_checks(Faulty(fault), calibration=fault in (None, "calibration"), samples=20)
    failed = {check.name for check in checks if not check.passed}
    # Unseeded numbers differ in the stored run too.
    also = {"round trip through the store"} if fault == "same seed, same answer" else set()
    assert failed == ({fault} - {None}) | also


class Pearson(Estimator):
    """A test of autocorrelated changes, whose null holds for plain walks and for little else."""

    name = "pearson"
    needs = comove.Needs(pairs=True)

    def fit(self, frame, options, context):
        changes = np.diff(frame.iloc[:, 0])
        out, test = Outputs(), pearsonr(changes[1:], changes[:-1])
        out.test("r", hypothesis="uncorrelated", statistic=test.statistic, p_value=test.pvalue)
        return out.result("done", headline="r")


@pytest.mark.parametrize("declared", [None, "independent"])
def test_the_population_shows_what_plain_walks_hide(declared, monkeypatch):
    monkeypatch.setattr(Pearson, "population", declared)
    checks = {check.name: check for check in run_checks(Pearson, calibration=True, samples=40)}
    assert checks["calibration"].passed
    assert "the goal is at most 7.5%" in checks["population"].detail
    assert checks["population"].passed == (declared is None)


def pip_install(folder, site):
    words = ["install", "--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target"]
    subprocess.run([sys.executable, "-m", "pip", *words, site, folder], check=True)


def run_its_tests(folder):
    words = [sys.executable, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", folder]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_a_new_plugin_installs_and_is_run_stored_queried_plotted_and_reported(install, command):
    command("db", "upgrade")
    command("plugin", "new", "my-test")
    assert "exists" in command("plugin", "new", "my-test", status=1).stderr
    pip_install("./my-test", "site")
    assert "my-test" in start("estimators").communicate()[0]
    assert "--window" in command("run", "my-test", "--help").stdout
    assert "Verdict: correlated" in command("run", "my-test", "crude", "--window", 12).stdout
    query = "select count(value) as n from series where name = 'moving_correlation'"
    assert command("sql", query, "--format", "csv").stdout == "n\n381\n"
    command("plot", 1, "-o", "figure.svg")
    command("report", "-o", "report.html")
    assert "moving correlation" in Path("figure.svg").read_text()
    assert "comove run my-test crude@1" in Path("report.html").read_text()
    assert "FAILED" not in command("plugin", "check", "my-test").stdout
    run_its_tests("my-test")


def test_the_tutorials_plugin(install):
    pip_install(ROOT / "examples" / "gregory-hansen", "site")
    run_its_tests(ROOT / "examples" / "gregory-hansen")


class Sly(Estimator):
    name = "sly"
    options_model = BootstrapOptions
    check_options = ({"bootstrap": 19},)

    def __init__(self, fill):
        self.fill = fill

    def fit(self, frame, options, context):
        out = Outputs()
        out.series("honest", frame.x1.rolling(5).mean().dropna(), causal=True)
        self.fill(out, frame.x1, options)
        return out.result("done")


def failed_checks(estimator):
    return [check.name for check in run_checks(estimator, rows=60) if not check.passed]


@pytest.mark.parametrize(
    "leak",
    [
        lambda x: {"values": x[1:], "t": 0},
        lambda x: {"values": x.rolling(5, center=True).mean().dropna()},
        lambda x: {"values": x.to_numpy()[1::7], "t": np.arange(len(x) - 1)[::7]},
        lambda x: {"values": x[:-1], "upper": x.to_numpy()[1:]},
    ],
)
def test_a_look_ahead_is_caught(leak):
    sly = Sly(lambda out, x, options: out.series("leak", **leak(x), causal=True))
    assert failed_checks(sly) == ["causal paths"]


def test_a_crash_without_draws_a_wrong_timeline_and_a_failing_default_figure_are_caught():
    sly = Sly(lambda out, x, options: out.parameter("share", 1 / options.bootstrap))
    assert failed_checks(sly) == ["no draws"]
    sly = Sly(lambda out, x, options: out.series("huge", np.resize([1.7e308, -1.7e308], len(x))))
    sly.timeline = "honets"
    with np.errstate(all="ignore"):
        assert failed_checks(sly) == ["declarations", "figure"]
    sly = Sly(lambda out, x, options: out.parameter("stability", 1))
    sly.answers = {"change": "stability"}
    assert failed_checks(sly) == ["declarations"]
