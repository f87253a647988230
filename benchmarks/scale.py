"""Large catalogs, many runs, long files, and a second core."""

from __future__ import annotations

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.bench_store import PATHS, ROWS, store_runs
from benchmarks.harness import duration
from benchmarks.processes import Usage, comove, prices
from comove import Catalog
from comove.present.tables import Table

Line = tuple[str, str, str, bool]
PAIRS = """[datasets.prices]
files = ["pairs.csv"]
[[runs]]
estimator = "johansen"
dataset = "prices"
columns = {columns}
combinations = 2
transform = "log"
options = {{ bootstrap = {draws} }}
"""


def _catalog_size(folder: Path) -> Iterator[Line]:
    rng = np.random.default_rng(0)
    with Catalog(folder / "points") as catalog:
        store_runs(catalog, rng.standard_normal((ROWS, PATHS)))
    size = (folder / "points").stat().st_size / (ROWS * PATHS)
    yield "Size of a catalog of 2,000,000 points", f"{size:.1f} bytes a point", "35", size <= 35

    with Catalog(folder / "large") as catalog:
        store_runs(catalog, rng.standard_normal((1000, 2)), 10_000)
    times = []
    with Catalog(folder / "large") as catalog:
        for run_id in rng.integers(1, 10_001, 21):
            started = time.perf_counter()
            assert len(catalog.sql(f"select * from series where run_id = {run_id}")) == 2000
            times.append(time.perf_counter() - started)
    median = float(np.median(times))
    task = "One run's series from the view, among 10,000 runs and 20,000,000 points"
    yield task, duration(median), "50 ms", median < 0.05


def _screen(folder: Path, series: int, draws: int, jobs: int) -> Usage:
    columns = [f"x{number + 1}" for number in range(series)]
    (folder / "pairs.toml").write_text(PAIRS.format(columns=columns, draws=draws))
    catalog = f"screen-{series}-{draws}-{jobs}"
    return comove(folder, "experiment", "pairs.toml", "--jobs", jobs, catalog=catalog)


def _many_runs(folder: Path) -> Iterator[Line]:
    prices(1000, 100).to_csv(folder / "pairs.csv")
    _screen(folder, 2, 19, 1)
    few, many = _screen(folder, 32, 0, 2), _screen(folder, 100, 0, 2)
    task = "All 4,950 pairs of 100 series, 1,000 rows, Johansen without bootstrap, 2 cores"
    yield task, duration(many.seconds), "60 s", many.seconds < 60
    longer = many.seconds / few.seconds
    yield "Its time, over that of 496 pairs", f"{longer:.1f} times", "about 10", longer < 12
    for whose, large, small in zip(("a worker's", "the writer's"), many[1:], few[1:], strict=True):
        shown = f"{large / small:.2f} times ({large:.0f} MB)"
        yield f"Its peak memory, {whose}, over that of 496", shown, "about 1", large < 1.1 * small

    one, two = (_screen(folder, 16, 999, jobs).seconds for jobs in (1, 2))
    yield _speed_up("An experiment of 120 bootstrapped runs", one, two)
    words = ("run", "johansen", "pairs.csv", "--columns", "x1,x2,x3,x4,x5,x6,x7", "--force")
    one, two = (comove(folder, *words, "--bootstrap", 9999, "--jobs", j).seconds for j in (1, 2))
    yield _speed_up("One bootstrap of 9,999 draws", one, two)


def _speed_up(task: str, one: float, two: float) -> Line:
    shown = f"{one / two:.2f} times as fast ({duration(one)}, {duration(two)})"
    return f"{task}, on 2 cores against 1", shown, "1.6", one / two >= 1.6


def _long_data(folder: Path) -> Iterator[Line]:
    prices(1_000_000, 10).to_csv(folder / "long.csv")
    seconds, megabytes, _ = comove(folder, "data", "add", "long", "long.csv", catalog="long")
    shown, met = f"{duration(seconds)}, {megabytes:,.0f} MB", seconds < 60 and megabytes < 2000
    yield "Adding a file of 1,000,000 rows by 10 columns", shown, "60 s, 2 GB", met

    prices(20_000, 2).to_csv(folder / "pair.csv")
    words = ("run", "wavelet", "pair.csv", "--transform", "log-diff")
    seconds, megabytes, _ = comove(folder, *words, catalog="wavelet")
    shown = f"{duration(seconds)}, {megabytes:,.0f} MB"
    yield "A default wavelet run on 20,000 rows, stored", shown, "2 GB", megabytes < 2000


def _quadratic(folder: Path) -> Iterator[Line]:
    prices(1000, 500).to_csv(folder / "market.csv")
    comove(folder, "run", "pairs", "market.csv", "--columns", "x1,x2", catalog="compiling")
    words = ("run", "pairs", "market.csv", "--transform", "log", "--jobs", 1)
    seconds, megabytes, _ = comove(folder, *words, catalog="market")
    stored = (folder / "market").stat().st_size / 1e6
    shown = f"{duration(seconds)}, {megabytes:,.0f} MB, {stored:.0f} MB of catalog"
    met = seconds < 90 and megabytes < 2000 and stored < 60
    task = "A default pairs run on 500 series of 1,000 rows, stored, on one core"
    yield task, shown, "90 s, 2 GB, 60 MB", met

    prices(5000, 1).to_csv(folder / "price.csv")
    seconds = comove(folder, "run", "explosive", "price.csv", "--jobs", 1, catalog="price").seconds
    task = "A default explosive run on 5,000 rows, stored, on one core"
    yield task, duration(seconds), "60 s", seconds < 60


def table() -> Table:
    """Measure each target of scale, in wall time."""
    rows = []
    for part in (_catalog_size, _many_runs, _long_data, _quadratic):
        with TemporaryDirectory() as folder:
            for task, measured, target, met in part(Path(folder)):
                rows.append((task, measured, f"{target}: {'met' if met else 'MISSED'}"))
                print(*rows[-1], sep=" | ", flush=True)
    return Table(("task", "measured", "target"), rows)
