import gc
import os
import shutil
import socket
import uuid
from pathlib import Path

import pytest
from click.testing import CliRunner
from sqlalchemy import make_url

from comove import Catalog
from comove.cli import cli
from comove.collector import collect_seldom
from comove.registry import Registry, installed
from comove.runs import batch, tasks
from support import walks

POSTGRES = os.environ.get("COMOVE_TEST_POSTGRES")
# These start first, so that no process is left to finish one alone. Those that compile kernels
# alternate with those that do not, or two processes would compile the same ones.
LONG_FILES = (
    "test_plugin_kit.py",
    "test_safety.py",
    "test_cluster.py",
    "test_kernel_cache.py",
    "test_experiments.py",
    "test_manual.py",
    "test_chebyshev.py",
    "test_replications.py",
    "test_promises.py",
    "test_tv_single.py",
)

collect_seldom()


def pytest_collection_modifyitems(items):
    places = {name: place for place, name in enumerate(LONG_FILES)}
    items.sort(key=lambda item: places.get(item.path.name, len(places)))
    gc.freeze()  # All that is imported by now lives to the end.


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """No test may find, and so write to, the tracked catalog."""
    monkeypatch.setenv("COMOVE_CATALOG", str(tmp_path / "catalog.sqlite"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def postgres():
    """The URL of a new, empty database."""
    if not POSTGRES:
        pytest.skip("no PostgreSQL server: set COMOVE_TEST_POSTGRES to the URL of one")
    import psycopg

    name = f"comove_{uuid.uuid4().hex}"
    with psycopg.connect(POSTGRES, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        yield make_url(POSTGRES).set(database=name).render_as_string(hide_password=False)
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgres"])
def location(request, monkeypatch):
    """A catalog that does not exist yet, on each database."""
    if request.param == "postgres":
        monkeypatch.setenv("COMOVE_CATALOG", request.getfixturevalue("postgres"))
    return os.environ["COMOVE_CATALOG"]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Make a module an installed plugin, for this process and for those that it starts."""
    site = tmp_path / "site"
    site.mkdir()
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site))

    def install(name, module):
        info = site / f"{module}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Name: {module}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[comove]\n{name} = {module}\n")
        os.utime(site, (0, len(list(site.iterdir()))))
        return site / f"{module}.py"

    installed.cache_clear()
    yield install
    installed.cache_clear()


@pytest.fixture
def toy(install):
    """Install the toy estimator, and write walks.csv with columns a, b and c."""
    shutil.copy(Path(__file__).parent / "toys" / "toy_plugin.py", install("toy", "toy_plugin"))
    walks(0, 60, 3).set_axis(list("abc"), axis=1).to_csv("walks.csv", index_label="date")


@pytest.fixture
def slow_to_note_ctrl_c(install):
    """Make a command's handler of Ctrl-C outlast the wait that it breaks, as on a busy machine."""
    Path("site", "sitecustomize.py").write_text(
        "import threading, time\n"
        "threading.Timer.start = lambda timer: (time.sleep(0.2), threading.Thread.start(timer))\n"
    )


@pytest.fixture
def catalog(location, toy):
    with Catalog(location) as catalog:
        catalog.add_dataset("walks", "walks.csv")
        yield catalog


@pytest.fixture
def without_workers(monkeypatch):
    """Fit and draw in this process, where a test is not about workers: each takes 2 s to start."""
    choose = batch.choose_executor

    def choose_executor(plan, jobs, scheduler):
        return choose(plan, jobs, scheduler) if scheduler else tasks.InProcess(Registry.installed())

    monkeypatch.setattr(batch, "choose_executor", choose_executor)
    monkeypatch.setattr("comove.present.html._FIGURES_A_PROCESS", 1000)


@pytest.fixture
def command():
    """Run the command line in this process, and check its exit status."""

    def command(*words, status=0, input=None):
        result = CliRunner().invoke(cli, [str(word) for word in words], input, prog_name="comove")
        assert result.exit_code == status, (result.output, result.exception)
        assert "Traceback" not in result.stderr or "--debug" in words
        return result

    return command


@pytest.fixture
def closed_port():
    """A loopback port that this test holds, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]
