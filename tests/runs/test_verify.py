"""Verifying a run that an earlier version of its estimator stored."""

from types import SimpleNamespace

import pytest

from comove import Catalog, Registry
from comove.contract import Estimator, Options, Outputs, hookimpl
from support import walks


class First(Estimator):
    name = "changing"

    def fit(self, frame, options, context):
        out = Outputs()
        out.test("t", hypothesis="h", statistic=2, p_value=0.5, p_asymptotic=0.1, draws=9)
        out.parameter("slope", 1)
        out.parameter("rank", 0)
        out.parameter("dropped", 1)
        out.episodes("spell", [True, False])
        return out.result("no", headline="t")


class NewOptions(Options):
    slope: float = 3


class Second(Estimator):
    name = "changing"
    version = "2"
    options_model = NewOptions
    drawn_outputs = ("rank",)
    statistic, spell = 2, (True, False)

    def restored_options(self, version, stored):
        return {**stored.options, "slope": 1} if version == "1" else stored.options

    def fit(self, frame, options, context):
        out = Outputs()
        out.test("t", hypothesis="h", statistic=self.statistic, p_value=0.01, p_asymptotic=0.1)
        out.test("added", hypothesis="h", statistic=1, p_value=0.01, draws=99)
        out.parameter("slope", options.slope, std_error=0.5)
        out.parameter("rank", 1)
        out.episodes("spell", self.spell)
        out.doubt("spike", "Check it.")
        return out.result("yes", headline="added")


def catalog_with(estimator):
    registry = Registry()
    registry.register(SimpleNamespace(register_estimators=hookimpl(lambda: [estimator])), "own")
    return Catalog(registry=registry)


def verified(**changes):
    with catalog_with(First()) as catalog:
        catalog.add_dataset("walks", walks(0, 30))
        catalog.run("changing", "walks")
    with catalog_with(type("Changed", (Second,), changes)()) as catalog:
        return catalog.verify(1)


def test_what_both_versions_hold_agrees_and_the_rest_is_named():
    found = verified()
    assert found.differences == () and found.notes[0].startswith("changing was 1+source=")
    assert [line.partition(": ")[2] for line in found.skipped] == ["", "rank", "dropped", "added"]


@pytest.mark.parametrize(
    ("change", "where"),
    [
        ({"statistic": 2.001}, "tests t, statistic"),
        ({"drawn_outputs": ()}, "parameters rank, value"),
        ({"restored_options": Estimator.restored_options}, "parameters slope, value"),
        ({"spell": (True, True)}, "episodes spell 0 0"),
        ({"drawn_outputs": ("rank", "t", "slope", "spell")}, "the two versions have no output"),
    ],
)
def test_a_changed_number_is_still_found(change, where):
    assert verified(**change).differences[0].startswith(where)
