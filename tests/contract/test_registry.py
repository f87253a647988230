import subprocess
import sys

import pytest

from comove import Registry
from comove.contract import PluginError

PLUGIN = """
from comove.contract import Estimator, Options, Outputs, hookimpl

class Choices(Options):
    {option}: int = 1

class Mine(Estimator):
    name = "{name}"
    options_model = Choices

    def fit(self, frame, options, context):
        out = Outputs()
        out.parameter("given", options.{option})
        return out.result("fine")

@hookimpl
def register_estimators():
    return [Mine()]
"""


@pytest.mark.parametrize(
    ("module", "source", "cause"),
    [
        ("bad_import", "import not_there", "No module named 'not_there'"),
        ("bad_exit", "raise SystemExit(1)", "SystemExit"),
        ("bad_option", PLUGIN.format(name="mine", option="seed"), "'seed', which is reserved"),
        ("bad_name", PLUGIN.format(name="My Own", option="k"), "lower-case words"),
        ("bad_offer", PLUGIN.format(name="a", option="k").replace("[Mine()]", "[3]"), "not an Est"),
        (
            "bad_hook",
            PLUGIN.format(name="a", option="k").replace("_estimators", "_x"),
            "unknown hook",
        ),
    ],
)
def test_a_broken_plugin_is_reported_and_the_others_work(install, command, module, source, cause):
    install("broken", module).write_text(source)
    result = command("estimators")
    assert "Plugin 'broken' failed to load" in result.stderr and cause in result.stderr
    assert "johansen" in result.stdout
    assert cause in command("run", "broken", "crude", status=1).stderr


def test_a_duplicate_name_is_an_error_that_names_both_plugins(install):
    install("second", "second_johansen").write_text(PLUGIN.format(name="johansen", option="k"))
    registry = Registry.installed()
    with pytest.raises(PluginError, match="Duplicate estimator name 'johansen'") as error:
        registry.estimator("johansen")
    assert "second_johansen" in str(error.value) and "comove_plugins.johansen" in str(error.value)
    assert registry.problems == [str(error.value)] and "rolling" in registry.estimators


def test_a_later_framework_flag_yields_to_a_plugins_option(install, command):
    install("mine", "takes_a_flag").write_text(PLUGIN.format(name="mine", option="close_gaps"))
    command("run", "mine", "crude", "--close-gaps", 7)
    assert (
        command("sql", "select value from parameters", "--format", "csv").stdout == "value\n7.0\n"
    )


def test_a_plugin_supplies_example_data(toy, command):
    assert "Four rows" in command("data", "examples").stdout
    assert "lucky" in command("run", "toy", "toy-data").stdout


@pytest.mark.parametrize(
    ("words", "also"),
    [
        (["--help"], {"numpy", "pydantic", "sqlalchemy", "rich"}),
        (["estimators"], {"sqlalchemy"}),
        (["sql", "select 1"], set()),
    ],
)
def test_quick_commands_import_nothing_heavy(command, words, also):
    command("db", "upgrade")
    script = (
        "import sys; from comove.cli import cli; "
        f"cli({words!r}, standalone_mode=False); print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    heavy = {"scipy", "statsmodels", "numba", "alembic", "matplotlib", "pandas", "arch"} | also
    assert "comove.cli" in done.stderr and not heavy & set(done.stderr.split())
