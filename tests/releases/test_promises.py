"""Each folder here was made with a release, and holds today's code to what that release did."""

import json
import subprocess
import sys
from importlib import import_module
from inspect import getmembers
from pathlib import Path

import pytest

from tools import public_names

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/program.py"))
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
POSITIONAL = ("positional_only", "positional_or_keyword")
NAMED = ("positional_or_keyword", "keyword_only")
CORRECTED = {
    "0.1.0": {
        # The default slope was biased. test_searches.py verifies the published one.
        "answers": {"tv-single statistics", "tv-single published verdict"},
        # A pandas object that starts late was dated from row 0. Other values still are.
        "signatures": {
            (f"Outputs.{name}", "the default of t was 0")
            for name in ("series", "surface", "episodes")
        },
    }
}
"""Wrong results that a release gave. To correct one breaks no promise."""


def broken(promised, found, where=()):
    """Yield each promise that is not kept. Mappings may gain keys, and lists grow at the end."""
    if isinstance(promised, dict) and isinstance(found, dict):
        for key, value in promised.items():
            if key in found:
                yield from broken(value, found[key], (*where, key))
            else:
                yield (*where, key), "is missing"
    elif isinstance(promised, list) and isinstance(found, list) and len(found) >= len(promised):
        for place, value in enumerate(promised):
            yield from broken(value, found[place], (*where, place))
    elif isinstance(promised, float) and found == pytest.approx(promised, rel=1e-6, nan_ok=True):
        return
    elif promised is not None and found != promised:
        yield where, f"was {promised!r}, is {found!r}"


def refused_calls(promised, found):
    """Yield each way in which a call that suits the promised parameters would go wrong."""

    def parsed(parameters):
        for parameter in parameters:
            kind, _, rest = parameter.partition(" ")
            name, _, default = rest.partition("=")
            yield name, (kind, default)

    old, new = dict(parsed(promised)), dict(parsed(found))
    by_position = [name for name, (kind, _) in new.items() if kind in POSITIONAL]
    by_name = [name for name, (kind, _) in new.items() if kind in NAMED]
    for place, (name, (kind, default)) in enumerate(old.items()):
        if kind in POSITIONAL and place >= len(by_position):
            yield f"{name} cannot be given by position"
        elif kind == "positional_or_keyword" and by_position[place] != name:
            yield f"{name} has moved"
        elif kind in NAMED and name not in by_name:
            yield f"{name} cannot be given by name"
        elif kind.startswith("var_") and kind not in [each for each, _ in new.values()]:
            yield f"*{name} is gone"
        elif default and name in new and new[name][1] != default:
            yield f"the default of {name} was {default}"
    renamed = by_position[: sum(kind == "positional_only" for kind, _ in old.values())]
    for name, (kind, default) in new.items():
        if not (default or name in old or name in renamed or kind.startswith("var_")):
            yield f"{name} is required"


def names(release):
    return json.loads((release / "names.json").read_text())


@every_release
def test_python_names_keep_their_signatures(release):
    faults = []
    for path, promised in names(release)["python"].items():
        module, _, name = path.partition(":")
        owner, _, name = name.rpartition(".")
        module = import_module(module)
        offered = (
            public_names.members(getattr(module, owner)) if owner else dict(getmembers(module))
        )
        if name not in offered:
            faults.append((path, "is missing"))
        elif promised is not None:
            found = public_names.parameters(offered[name]) or []
            faults += [(path, fault) for fault in refused_calls(promised, found)]
    corrected = CORRECTED[release.name]["signatures"]
    assert [
        (path, fault) for path, fault in faults if (path.partition(":")[2], fault) not in corrected
    ] == []


@every_release
def test_flags_options_and_view_columns_stay(release):
    promised = names(release)
    assert list(broken(promised["options"], public_names.options())) == []
    assert list(broken(promised["views"], public_names.views())) == []

    def unordered(commands):
        return {
            command: {flag: dict.fromkeys(words) for flag, words in flags.items()}
            for command, flags in commands.items()
        }

    assert list(broken(unordered(promised["flags"]), unordered(public_names.flags()))) == []


@every_release
def test_its_program_runs_and_sees_what_it_saw(release):
    ran = subprocess.run([sys.executable, release / "program.py"], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    promised, found = (json.loads((f / "answers.json").read_text()) for f in (release, Path()))
    for corrected in CORRECTED[release.name]["answers"]:
        del promised[corrected]
    assert list(broken(promised, found)) == []


@pytest.mark.parametrize(
    ("today", "fault"),
    [
        (lambda x, /, b=1, more=0, *, c, d=None: 0, None),
        (lambda a, /, more=0, b=1, *, c: 0, "b has moved"),
        (lambda a, /, *, b=1, c: 0, "b cannot be given by position"),
        (lambda a, b=1, /, *, c: 0, "b cannot be given by name"),
        (lambda a, /, b=1: 0, "c cannot be given by name"),
        (lambda a, /, b=2, *, c: 0, "the default of b was 1"),
        (lambda a, /, b=1, *, c, d: 0, "d is required"),
    ],
)
def test_a_changed_signature_is_noticed(today, fault):
    promised = public_names.parameters(lambda a, /, b=1, *, c: 0)
    assert next(refused_calls(promised, public_names.parameters(today)), None) == fault


def test_a_changed_answer_is_noticed():
    promised = {"columns": ["a", "b"], "statistic": 1.5, "key": None}
    assert not list(
        broken(promised, {"columns": ["a", "b", "c"], "statistic": 1.5, "key": 1, "new": 2})
    )
    changed = broken(promised, {"columns": ["a", "c", "b"], "statistic": 1.501})
    assert [where for where, _ in changed] == [("columns", 1), ("statistic",), ("key",)]
