"""A program written against comove 0.1.0. Later releases must run it unedited.

Run it in an empty folder. It writes answers.json there: what it saw, for a test to compare.
"""

import csv
import hashlib
import io
import json
import os
import shlex
import shutil
import sqlite3
import sys
from contextlib import closing, redirect_stderr, redirect_stdout
from importlib.metadata import entry_points
from pathlib import Path

import pandas as pd

import comove
import comove.testing
from comove.contract import DataError, OptionError

HERE = Path(__file__).parent
CATALOG = HERE.parents[1] / "store" / "formats" / "0001-estimators.sqlite"
VIEWS = json.loads((HERE / "names.json").read_text())["views"]
KINDS = ("parameters", "tests", "series", "surfaces", "episodes")
PAIR = {"columns": ["a", "b"]}
FITS = {
    "unit-root": {"trend": "trend", "lags": 1, "kpss_lags": 4, "bandwidth": 4, "columns": "a"},
    "engle-granger": {"method": "dols", "lags": 1, "leads": 1, "po_statistic": "pz", **PAIR},
    "johansen": {"lags": 1, "deterministic": "restricted-trend", "seasonal": 4, "rank": 1},
    "rolling": {"window": 60, "step": 2, "lags": 0, "short_run": "full-sample", **PAIR},
    "chebyshev": {"order": 2, "rank": 1, "lags": 1, "varying_intercept": True, **PAIR},
    "tv-vecm": {"lags": 1, "drift": 10, "omit": "c", "periods": "2001:2005"},
    "tv-single": {"error_lags": 1, "phi": "estimate", "state_intercept": True, **PAIR},
    "bubble": {"window": 6, "variance": "linear", "confirm": 2, "columns": "b"},
    "ace": {"smoother": "monotone", "lags": 1, "window": 60, "step": 20, **PAIR},
    "wavelet": {"controls": "c", "dj": 0.5, "bands": "4-16", "surrogates": 19, **PAIR},
}
EXPERIMENT = """
name = "screen"
seed = 3
[datasets.files]
files = ["twins.csv"]
date_column = "date"
[[runs]]
estimator = "spread"
dataset = "files"
combinations = 2
each_dependent = true
transform = ["log", "c=none"]
[[runs]]
estimator = "spread"
dataset = "twins"
columns = [["a", "b"]]
periods = [{ end = 2005 }, { start = 2006 }]
options = { side = "below" }
grid = { window = [3, 6] }
seed = [1]
close_gaps = true
"""
# Each is run with --format json and with --format csv.
TABLES = [
    "data add mine twins.csv --date-column date --columns a,b,c --separator , --decimal point",
    "data add yearly twins.csv --frequency annual --aggregate mean --missing=-99 --dry-run",
    "data list",
    "data show mine",
    "data examples",
    "data export mine",
    "estimators",
    "estimators spread",
    "run spread mine --columns a,b --control c --window 6 --side below --seed 2 --jobs 1",
    "run johansen mine --start 2002 --end 2010-06 --transform a=log --bootstrap 19 --jobs 1",
    "run spread twins.csv --close-gaps --force --significance 0.1 --jobs 2",
    "runs --estimator spread --dataset mine --status done",
    "show 1",
    "compare 1 3",
    "compare 1 3 --series moving --label mean",
    "compare 1 3 --series moving --correlations",
    *(f"export 1 --table {kind}" for kind in KINDS),
    "sql 'select run_id, verdict, p_value from runs where run_id = :id' -p id 1",
    "experiment screen.toml --dry-run --data .",
    "study twins --columns a,b --estimators spread --bootstrap 19 --jobs 1 -o study.html",
    "experiment screen.toml --jobs 1",
    "runs --experiment screen",
]
answers = {}


def install_plugin():
    info = Path("spread_plugin-1.0.dist-info")
    info.mkdir()
    (info / "METADATA").write_text("Name: spread_plugin\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[comove]\nspread = spread_plugin\n")
    shutil.copy(HERE / "spread_plugin.py", ".")
    sys.path[0] = os.environ["PYTHONPATH"] = str(Path.cwd())


def command(line, status=0):
    """Run the comove command in this process, which spares its start-up, and return its output."""
    (script,) = entry_points(group="console_scripts", name="comove")
    sys.argv = ["comove", *shlex.split(line)]
    printed, said = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True), io.StringIO()
    try:
        with redirect_stdout(printed), redirect_stderr(said):
            script.load()()
    except SystemExit as stop:
        assert (stop.code or 0) == status, (line, stop.code, said.getvalue())
    return printed.buffer.getvalue().decode()


def shape(value):
    """Keep the keys of some JSON, and the types of the values that are not missing."""
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items()}
    if isinstance(value, list):
        return [shape(value[0])] if value else []
    if isinstance(value, bool | str):
        return type(value).__name__
    return None if value is None else "number"


def refuses(error, function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except comove.ComoveError as refusal:
        return isinstance(refusal, error)
    return False


def use_commands():
    Path("screen.toml").write_text(EXPERIMENT)
    for line in TABLES:
        answers[f"{line} --format json"] = shape(json.loads(command(f"{line} --format json")))
        answers[f"{line} --format csv"] = next(
            csv.reader(io.StringIO(command(f"{line} --format csv")))
        )
    answers["export 1"] = shape(json.loads(command("export 1 --format json")))
    assert "|" in command("show 1 --format markdown")
    assert "tabular" in command("export 1 --table tests --format latex")
    command("export 1 --table series -o series.parquet")
    answers["parquet"] = list(pd.read_parquet("series.parquet").columns)
    command("export 1 -o exported")
    answers["exported files"] = {path.name: None for path in Path("exported").iterdir()}
    command("plot 1 --series levels -o levels.svg")
    command("report 1 --title Mine -o one.html")
    command("plugin new my-test")
    answers["new plugin"] = {path.name: None for path in Path("my-test").iterdir()}
    for line in ("--version", "verify 2 --jobs 1", "db upgrade", "db check", "completion bash"):
        command(line)
    command("db backup copy.sqlite")
    command("runs remove 2 --yes")
    command("show 2", status=1)
    command("--catalog copy.sqlite show 2")
    command("run spread mine --window 500", status=1)
    command("runs --no-such-flag", status=2)
    command("data remove mine --yes")
    assert all(Path(name).stat().st_size for name in ("levels.svg", "one.html", "study.html"))


def labels(output):
    """Describe one output by what a program indexes it with."""
    found = {"type": type(output).__name__}
    if isinstance(output, pd.DataFrame):
        found["columns"] = dict.fromkeys(map(str, output.columns))
    if isinstance(output, pd.DataFrame | pd.Series):
        is_named = pd.api.types.is_string_dtype(output.index)
        found["index"] = dict.fromkeys(output.index) if is_named else type(output.index).__name__
    return found


def use_estimators():
    for name, options in FITS.items():
        result = comove.fit(name, "twins", bootstrap=19, seed=1, **options)
        answers[f"{name} outputs"] = {output: labels(result[output]) for output in result.names()}
        tests = result.tests.dropna(subset="statistic").itertuples()
        answers[f"{name} statistics"] = {f"{t.name} {t.label}": t.statistic for t in tests}
        answers[f"{name} published verdict"] = result.published_verdict
        answers[f"{name} hypothesis"] = result.hypothesis
    for name in ("unit-root", "engle-granger", "johansen", "rolling", "chebyshev", "tv-single"):
        answers[f"{name} verdict"] = comove.fit(name, "twins", bootstrap=39, **PAIR).verdict


def use_plugin():
    from spread_plugin import Spread, twins

    result = comove.fit(Spread(), twins(), columns="a,b", start=2002, transform={"a": "none"})
    assert result == comove.fit("spread", "twins", columns=["a", "b"], start="2002", jobs=2)
    for kind in KINDS:
        table = getattr(result, kind)
        answers[f"plugin {kind}"] = [
            list(table),
            *table.head(12).astype(object).to_numpy().tolist(),
        ]
    answers["plugin result"] = [
        *(result.verdict, result.published_verdict, result.published_rejects, result.calibrated),
        *(result.hypothesis, result.p_value, result.rejects, result.finding, result.warnings),
        *(result.estimator, dict(result.options), result.unit, result.notes),
        *(result.sample.variables, result.sample.frequency, result.names(), result["widest"]),
    ]
    assert all("returns" in result.summary(form) for form in ("table", "markdown", "latex"))
    assert result.plot().axes[0].get_title("left") == "The plugin's own figure"
    assert refuses(DataError, comove.fit, "spread", "twins", window=500)
    assert refuses(OptionError, comove.fit, "spread", "twins", side="beside")
    comove.testing.check_estimator("spread", rows=60)


def use_catalog():
    import spread_plugin

    registry, notes = comove.Registry(), []
    registry.register(spread_plugin)
    with comove.Catalog("api.sqlite", registry=registry, on_note=notes.append) as catalog:
        frame = catalog.dataset("twins")
        first, second = (catalog.add_dataset("d", rows) for rows in (frame[:100], frame))
        assert (first.reference, second.version, second.n_rows) == ("d@1", 2, 120) and notes
        answers["hashes"] = [first.content_hash, second.content_hash]
        run = catalog.run("spread", "d@1", columns=["a", "b"], options={"window": 5}, seed=4)
        again = catalog.run("spread", "d@1", columns="a,b", window=5, seed=4)
        assert again.reused and again.id == run.id == catalog.get_run(run.id).id
        assert catalog.result(run) == run.fresh_result and catalog.verify(run.id).identical
        answers["run"] = [run.estimator, run.status, run.error, run.verdict, run.p_value]
        study = catalog.study("d", estimators=["spread"], columns=["a", "c"], bootstrap=19)
        assert len(study.run_ids) == 1 and not study.failed
        summary = catalog.experiment("screen.toml", data_folder=".")
        answers["experiment"] = [summary.name, summary.computed, summary.reused, summary.failed]
        answers["adjusted"] = [summary.p_values.tolist(), summary.p_adjusted.tolist()]
        catalog.remove_runs(study.run_ids)
        assert catalog.runs_using("d") == 1 == catalog.remove_dataset("d", with_runs=True)
        assert catalog.sql("select 1 from runs where dataset = :name", {"name": "d"}).empty


def contents(read):
    """Hash every released column of every view."""
    found = {}
    for view, columns in VIEWS.items():
        rows = sorted(map(repr, read(f"select {', '.join(columns)} from {view}")))
        found[view] = [len(rows), hashlib.sha256("".join(rows).encode()).hexdigest()]
    return found


def use_released_catalog():
    shutil.copy(CATALOG, "old.sqlite")
    ask = "--catalog old.sqlite sql '{}' --format csv"
    answers["views"] = contents(lambda query: command(ask.format(query)).splitlines())
    with comove.Catalog("old.sqlite") as catalog:
        assert catalog.dataset("prices@1").shape == (90, 3)
        answers["stored verdicts"] = [catalog.result(run).verdict for run in range(1, 17)]
        catalog.remove_runs([catalog.run("spread", "prices").id])
    with closing(sqlite3.connect("old.sqlite")) as client:
        answers["views after a write"] = contents(client.execute)


if __name__ == "__main__":
    os.environ["COMOVE_CATALOG"] = "catalog.sqlite"
    install_plugin()
    comove.Catalog().dataset("twins").to_csv("twins.csv", index_label="date")
    for step in (use_commands, use_estimators, use_plugin, use_catalog, use_released_catalog):
        step()
    lines = [f"{json.dumps(k)}: {json.dumps(v, default=str)}" for k, v in answers.items()]
    Path("answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
