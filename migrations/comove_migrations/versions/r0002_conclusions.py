"""Conclusions, doubts, curves, each run's variables, adjusted p-values, and appended rows."""

import json
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_OF_RUN = "r.id AS run_id, r.estimator, d.name AS dataset"
_VERSION = "d.version AS dataset_version"
_HOLDER = "coalesce(d.holder_id, d.id)"
_JOIN_RUN = """JOIN stored_run r ON r.id = o.run_id
        JOIN stored_dataset d ON d.id = r.dataset_id"""


def _join_time(alias: str, row: str) -> str:
    return f"LEFT JOIN stored_time {alias} ON {alias}.dataset_id = {_HOLDER} AND {alias}.t = {row}"


VIEWS = {
    "datasets": """
        SELECT d.name AS dataset, d.version, d.frequency, d.first_time, d.last_time, d.n_rows,
            d.source, d.content_hash,
            d.version = (SELECT max(version) FROM stored_dataset WHERE name = d.name) AS latest
        FROM stored_dataset d""",
    "observations": f"""
        SELECT d.name AS dataset, d.version, v.name AS variable, o.t, w.time, o.value
        FROM stored_dataset d
        JOIN stored_variable v ON v.dataset_id = {_HOLDER}
        JOIN stored_observation o ON o.variable_id = v.id AND o.t < d.n_rows
        {_join_time("w", "o.t")}""",
    "experiment_runs": "SELECT experiment, run_id, p_adjusted FROM stored_membership",
    "runs": f"""
        SELECT r.id AS run_id, r.estimator, r.estimator_version, d.name AS dataset, {_VERSION},
            r.variables, r.first_time, r.last_time, r.transform, r.options, r.seed, r.status,
            r.error, r.verdict, r.published_verdict, r.calibrated, r.hypothesis, r.p_value,
            r.warnings, r.created_at, r.seconds, r.environment, r.conclusion, r.finding,
            r.headline, r.headline_label, r.rejects, r.published_rejects, r.n_rows
        FROM stored_run r
        JOIN stored_dataset d ON d.id = r.dataset_id""",
    "run_variables": "SELECT run_id, position, variable, transform FROM stored_run_variable",
    "doubts": "SELECT run_id, code, variable, time, message, t FROM stored_doubt",
    "parameters": f"""
        SELECT {_OF_RUN}, o.name, o.label, o.sublabel, o.block, o.value, o.std_error, o.text_value,
            {_VERSION}
        FROM stored_parameter o
        {_JOIN_RUN}""",
    "tests": f"""
        SELECT {_OF_RUN}, o.name, o.label, o.sublabel, o.hypothesis, o.statistic, o.df,
            o.critical_value, o.p_value, o.p_asymptotic, o.draws, {_VERSION}
        FROM stored_test o
        {_JOIN_RUN}""",
    "series": f"""
        SELECT {_OF_RUN}, o.name, o.label, o.sublabel, p.t, w.time, p.value, p.lower, p.upper,
            o.causal, {_VERSION}
        FROM stored_series o
        {_JOIN_RUN}
        JOIN stored_point p ON p.series_id = o.id
        {_join_time("w", "p.t")}""",
    "surfaces": f"""
        SELECT {_OF_RUN}, o.name, o.label, o.sublabel, c.t, w.time, o.period, c.value,
            o.threshold, c.reliable, {_VERSION}
        FROM stored_scale o
        {_JOIN_RUN}
        JOIN stored_cell c ON c.scale_id = o.id
        {_join_time("w", "c.t")}""",
    "episodes": f"""
        SELECT {_OF_RUN}, o.name, o.label, o.first_t, o.last_t, a.time AS first_time,
            b.time AS last_time, {_VERSION}
        FROM stored_episode o
        {_JOIN_RUN}
        {_join_time("a", "o.first_t")}
        {_join_time("b", "o.last_t")}""",
    "curves": f"""
        SELECT {_OF_RUN}, {_VERSION}, o.name, o.label, o.sublabel, o.axis, p.x, p.value, p.lower,
            p.upper
        FROM stored_curve o
        {_JOIN_RUN}
        JOIN stored_curve_point p ON p.curve_id = o.id""",
}

# Format 0001 holds the headline's hypothesis and p-value, but not its name. These settle a tie.
_HEADLINES_OF_0001 = {
    "johansen": "trace",
    "ace": "trace",
    "engle-granger": "engle_granger",
    "rolling": "sup_trace",
    "chebyshev": "constancy",
    "tv-vecm": "constancy",
    "tv-single": "cointegration",
    "bubble": "random_walk",
    "wavelet": "significant_area",
}
_RUNS_A_CHUNK = 2000


def upgrade() -> None:
    _change_tables()
    connection = op.get_bind()
    if connection.dialect.name == "postgresql":
        _number_by_identity(connection)
    for runs in _old_runs(connection):
        _fill_variables(connection, runs)
        _fill_conclusions(connection, runs)
    _fill_adjusted(connection)
    for name, query in VIEWS.items():
        if connection.dialect.name == "sqlite":
            op.execute(f"DROP VIEW IF EXISTS {name}")
            op.execute(f"CREATE VIEW {name} AS {query}")
        else:
            # Replacing keeps the grants on a view, and users' own views that are built on it.
            op.execute(f"CREATE OR REPLACE VIEW {name} AS {query}")


def _columns(kind: Any, names: str, *, nullable: bool = True) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=nullable) for name in names.split()]


def _parent(name: str) -> sa.Column[Any]:
    link = sa.ForeignKey(f"stored_{name}.id", ondelete="CASCADE")
    return sa.Column(f"{name}_id", sa.Integer, link, nullable=False)


def _detail(name: str, parent: str, *columns: Any) -> None:
    op.create_table(
        f"stored_{name}",
        _parent(parent),
        sa.Column("position", sa.Integer, nullable=False),
        *columns,
        sa.PrimaryKeyConstraint(f"{parent}_id", "position"),
        sqlite_with_rowid=False,
    )


def _change_tables() -> None:
    for column in (
        *_columns(sa.Text, "conclusion finding headline headline_label"),
        *_columns(sa.Boolean, "rejects published_rejects"),
        *_columns(sa.Integer, "n_rows"),
    ):
        op.add_column("stored_run", column)
    op.add_column("stored_dataset", sa.Column("holder_id", sa.Integer))
    op.add_column("stored_membership", sa.Column("p_adjusted", sa.Double))
    _detail("run_variable", "run", *_columns(sa.Text, "variable transform", nullable=False))
    _detail(
        "doubt",
        "run",
        *_columns(sa.Text, "code message", nullable=False),
        *_columns(sa.Text, "variable time"),
        *_columns(sa.Integer, "t"),
    )
    op.create_table(
        "stored_curve",
        sa.Column("id", sa.Integer, primary_key=True),
        _parent("run"),
        *_columns(sa.Text, "name label sublabel axis", nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_stored_curve_run_id", "stored_curve", ["run_id"])
    _detail(
        "curve_point",
        "curve",
        *_columns(sa.Double, "x", nullable=False),
        *_columns(sa.Double, "value lower upper"),
    )


def _number_by_identity(connection: sa.Connection) -> None:
    """A serial column needs a grant on its sequence too; an identity column does not."""
    for name in ("dataset", "variable", "run", "series", "scale", "curve"):
        sequence, column = f"stored_{name}_id_seq", f"ALTER TABLE stored_{name} ALTER COLUMN id"
        start = connection.scalar(sa.text(f"SELECT last_value + is_called::int FROM {sequence}"))
        op.execute(f"{column} DROP DEFAULT")
        op.execute(f"DROP SEQUENCE {sequence}")
        op.execute(f"{column} ADD GENERATED BY DEFAULT AS IDENTITY (START WITH {start:d})")


def _old_runs(connection: sa.Connection) -> Iterator[Sequence[sa.Row[Any]]]:
    query = sa.text(
        "SELECT id, estimator, status, p_value, options, details FROM stored_run"
        f" WHERE id > :last ORDER BY id LIMIT {_RUNS_A_CHUNK}"
    )
    last = 0
    while runs := connection.execute(query, {"last": last}).all():
        yield runs
        last = runs[-1].id


def _for_each(connection: sa.Connection, statement: str, rows: list[dict[str, Any]]) -> None:
    if rows:
        connection.execute(sa.text(statement), rows)


def _fill_variables(connection: sa.Connection, runs: Sequence[sa.Row[Any]]) -> None:
    rows = []
    for run in runs:
        chosen = json.loads(run.details)["selection"]
        pairs = zip(chosen["columns"], chosen["transforms"], strict=True)
        rows += [
            {"id": run.id, "position": position, "variable": variable, "transform": transform}
            for position, (variable, transform) in enumerate(pairs)
        ]
    _for_each(
        connection,
        "INSERT INTO stored_run_variable (run_id, position, variable, transform)"
        " VALUES (:id, :position, :variable, :transform)",
        rows,
    )


def _fill_conclusions(connection: sa.Connection, runs: Sequence[sa.Row[Any]]) -> None:
    like_headline = sa.text(
        """SELECT t.run_id, t.name, t.label FROM stored_test t JOIN stored_run r ON r.id = t.run_id
        WHERE r.id BETWEEN :first AND :last AND t.hypothesis = r.hypothesis
            AND coalesce(t.p_value, -1) = coalesce(r.p_value, -1)
        ORDER BY t.run_id, t.position"""
    )
    found = connection.execute(like_headline, {"first": runs[0].id, "last": runs[-1].id})
    candidates = {run_id: list(tests) for run_id, tests in groupby(found, lambda t: t.run_id)}
    rows = []
    for run in runs:
        if run.status != "done":
            continue
        details, tests = json.loads(run.details), candidates.get(run.id, [])
        if len(tests) > 1:
            tests = [test for test in tests if test.name == _HEADLINES_OF_0001.get(run.estimator)]
        level = json.loads(run.options).get("significance")
        level = level if isinstance(level, float) else 0.05
        rows.append(
            {
                "id": run.id,
                "finding": details["finding"],
                "headline": tests[0].name if tests else None,
                "label": tests[0].label if tests else None,
                "rejects": None if run.p_value is None else run.p_value <= level,
                "published": details["published_rejects"],
                "n_rows": sum(stop - first for first, stop in details["rows"]),
            }
        )
    _for_each(
        connection,
        """UPDATE stored_run SET conclusion = verdict, finding = :finding, headline = :headline,
            headline_label = :label, rejects = :rejects, published_rejects = :published,
            n_rows = :n_rows WHERE id = :id""",
        rows,
    )


def _fill_adjusted(connection: sa.Connection) -> None:
    """Benjamini and Hochberg's, by estimator, over an experiment's runs on its newest data."""
    members = connection.exec_driver_sql(
        """SELECT experiment, run_id, min(p_value * tests / place) OVER (
            PARTITION BY experiment, estimator ORDER BY place DESC) AS adjusted
        FROM (
            SELECT *, count(*) OVER (PARTITION BY experiment, estimator) AS tests,
                row_number() OVER (PARTITION BY experiment, estimator ORDER BY p_value) AS place
            FROM (
                SELECT m.experiment, m.run_id, r.estimator, r.p_value, d.version,
                    max(d.version) OVER (PARTITION BY m.experiment, d.name) AS newest
                FROM stored_membership m
                JOIN stored_run r ON r.id = m.run_id
                JOIN stored_dataset d ON d.id = r.dataset_id
            ) AS members WHERE version = newest AND p_value IS NOT NULL
        ) AS ranked"""
    )
    _for_each(
        connection,
        "UPDATE stored_membership SET p_adjusted = :adjusted"
        " WHERE experiment = :experiment AND run_id = :run_id",
        [dict(member) for member in members.mappings()],
    )
