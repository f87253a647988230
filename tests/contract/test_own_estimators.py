"""Estimators from a script or notebook, and those that build on others."""

import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import comove
from comove import Catalog, Registry
from comove.contract import Estimator, Outputs, PluginError, hookimpl
from comove.testing import check_estimator
from support import walks

CELL = """
from comove.contract import Estimator, Options, Outputs

SHIFT = 0.0
def helper(x):
    return x.mean() + SHIFT

class Choices(Options):
    size: int = 1

class Mine(Estimator):
    name = "mine"
    options_model = Choices
    def __init__(self, scale=1):
        self.scale = scale
    def fit(self, frame, options, context):
        out = Outputs()
        out.parameter("mean", self.scale * helper(frame.iloc[:, 0]), "x" in {"x", "y", "z"})
        return out.result("fine")
"""


def cell(source=CELL):
    """Run code that has no file, as a notebook does."""
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return namespace["Mine"]


@pytest.fixture
def own(toy):
    with Catalog() as catalog:
        catalog.add_dataset("walks", "walks.csv")
        yield catalog


def test_a_class_or_an_instance_is_run_studied_and_screened(own):
    first = own.run(cell(), "walks")
    assert own.run(cell("\n\n" + CELL)(), "walks").reused and own.run("mine", "walks").reused
    assert own.result(first) == comove.fit(cell(), "walks.csv") and own.verify(first.id).identical
    assert len(own.study("walks", estimators=[cell()(2), "toy"], jobs=2).run_ids) == 2
    Path("e.toml").write_text('[[runs]]\nestimator = "mine"\ndataset = "walks"\ncombinations = 2')
    with Catalog() as other:
        assert other.experiment("e.toml", estimators=[cell()], jobs=2).computed == 3


@pytest.mark.parametrize(
    ("old", "new"),
    [("0.0", "1.0"), ("x.mean()", "x.max()"), ("scale=1", "scale=2"), ("scale *", "scale +")],
)
def test_an_edit_is_computed_anew(own, old, new):
    before, after = own.run(cell(), "walks"), own.run(cell(CELL.replace(old, new)), "walks")
    assert own.result(after)["mean"].item() != own.result(before)["mean"].item()


def test_the_hash_is_the_same_in_every_process(monkeypatch):
    script = CELL + "import comove; print(comove.Registry().version_of(Mine()))"
    monkeypatch.setenv("PYTHONHASHSEED", "7")
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == Registry().version_of(cell()()), done.stderr


@pytest.mark.parametrize("name", [None, "notebook"])
def test_a_plugin_can_be_registered_again(name):
    registry = Registry()
    for scale in (1, 2):
        offer = hookimpl(lambda scale=scale: [cell()(scale)])
        registry.register(SimpleNamespace(register_estimators=offer), name)
    assert registry.estimator("mine").scale == 2 and not registry.problems


def test_an_installed_name_is_not_taken_over(own):
    installed = type(own.registry.estimator("toy"))
    assert own.run(installed, "walks").recipe.estimator_version == "1"
    with pytest.raises(PluginError, match="belongs to the installed plugin"):
        own.run(type("Other", (installed,), {}), "walks")


class Builder(Estimator):
    name = "builder"
    uses = ("toy",)

    def fit(self, frame, options, context):
        inner, out = context.fit("toy", frame.iloc[1:], size=2), Outputs()
        out.parameter("p", inner.p_value)
        out.series("level", inner["level"], frame.columns)
        return out.result(inner.verdict)


@pytest.mark.parametrize("undated", [False, True])
def test_one_estimator_builds_on_another(own, undated):
    frame = walks(0, 30).reset_index(drop=True) if undated else walks(0, 30)
    own.add_dataset("data", frame)
    run = own.run(Builder, "data", seed=5, start=frame.index[4])
    assert run.recipe.estimator_version.startswith("1+toy=1+source=")
    result = own.result(run)
    assert result["p"] == own.run("toy", "walks", size=2, seed=5).p_value
    assert result["level"].x1.to_dict() == frame.x1.iloc[5:].to_dict()


def test_a_new_version_of_what_is_used_is_computed_anew(own, monkeypatch):
    own.run(Builder, "walks")
    monkeypatch.setattr(type(own.registry.estimator("toy")), "version", "2")
    assert not own.run(Builder, "walks").reused


@pytest.mark.parametrize(
    ("uses", "message"),
    [((), "not in its uses"), (("tyo",), "uses 'tyo'"), (("builder",), "in a circle")],
)
def test_uses_must_be_declared_and_exist(own, uses, message):
    with pytest.raises(PluginError, match=message):
        own.run(type("Wrong", (Builder,), {"uses": uses}), "walks")


def test_the_checks_serve_an_estimator_that_uses_another():
    class OnJohansen(Estimator):
        name = "on-johansen"
        uses = ("johansen",)

        def fit(self, frame, options, context):
            out = Outputs()
            out.series("spread", context.fit("johansen", frame, bootstrap=0)["spread"]["1"])
            return out.result("done")

    check_estimator(OnJohansen())
