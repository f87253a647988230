"""The first schema: private tables, and the public views over them."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_OF_RUN = "r.id AS run_id, r.estimator, d.name AS dataset"
_JOIN_RUN = """JOIN stored_run r ON r.id = o.run_id
        JOIN stored_dataset d ON d.id = r.dataset_id"""

VIEWS = {
    "datasets": """
        SELECT name AS dataset, version, frequency, first_time, last_time, n_rows, source,
            content_hash
        FROM stored_dataset""",
    "observations": """
        SELECT d.name AS dataset, d.version, v.name AS variable, o.t, w.time, o.value
        FROM stored_dataset d
        JOIN stored_variable v ON v.dataset_id = d.id
        JOIN stored_observation o ON o.variable_id = v.id
        LEFT JOIN stored_time w ON w.dataset_id = d.id AND w.t = o.t""",
    "experiment_runs": "SELECT experiment, run_id FROM stored_membership",
    "runs": """
        SELECT r.id AS run_id, r.estimator, r.estimator_version, d.name AS dataset,
            d.version AS dataset_version, r.variables, r.first_time, r.last_time, r.transform,
            r.options, r.seed, r.status, r.error, r.verdict, r.published_verdict, r.calibrated,
            r.hypothesis, r.p_value, r.warnings, r.created_at, r.seconds, r.environment
        FROM stored_run r
        JOIN stored_dataset d ON d.id = r.dataset_id""",
    "parameters": f"""
        SELECT {_OF_RUN}, o.name, o.label, o.sublabel, o.block, o.value, o.std_error, o.text_value
        FROM stored_parameter o
        {_JOIN_RUN}""",
    "tests": f"""
        SELECT {_OF_RUN}, o.name, o.label, o.sublabel, o.hypothesis, o.statistic, o.df,
            o.critical_value, o.p_value, o.p_asymptotic, o.draws
        FROM stored_test o
        {_JOIN_RUN}""",
    "series": f"""
        SELECT {_OF_RUN}, o.name, o.label, o.sublabel, p.t, w.time, p.value, p.lower, p.upper,
            o.causal
        FROM stored_series o
        {_JOIN_RUN}
        JOIN stored_point p ON p.series_id = o.id
        LEFT JOIN stored_time w ON w.dataset_id = d.id AND w.t = p.t""",
    "surfaces": f"""
        SELECT {_OF_RUN}, o.name, o.label, o.sublabel, c.t, w.time, o.period, c.value,
            o.threshold, c.reliable
        FROM stored_scale o
        {_JOIN_RUN}
        JOIN stored_cell c ON c.scale_id = o.id
        LEFT JOIN stored_time w ON w.dataset_id = d.id AND w.t = c.t""",
    "episodes": f"""
        SELECT {_OF_RUN}, o.name, o.label, o.first_t, o.last_t, a.time AS first_time,
            b.time AS last_time
        FROM stored_episode o
        {_JOIN_RUN}
        LEFT JOIN stored_time a ON a.dataset_id = d.id AND a.t = o.first_t
        LEFT JOIN stored_time b ON b.dataset_id = d.id AND b.t = o.last_t""",
}


def _required(kind: Any, names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names.split()]


def _optional(kind: Any, names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names.split()]


def _parent(name: str) -> sa.Column[Any]:
    link = sa.ForeignKey(f"stored_{name}.id", ondelete="CASCADE")
    return sa.Column(f"{name}_id", sa.Integer, link, nullable=False)


def _entity(name: str, *items: Any) -> None:
    key = sa.Column("id", sa.Integer, primary_key=True)
    op.create_table(f"stored_{name}", key, *items, sqlite_autoincrement=True)


def _detail(name: str, parent: str, order: str, *columns: Any) -> None:
    op.create_table(
        f"stored_{name}",
        _parent(parent),
        *_required(sa.Integer, order),
        *columns,
        sa.PrimaryKeyConstraint(f"{parent}_id", order),
        sqlite_with_rowid=False,
    )


def upgrade() -> None:
    labels = "name label sublabel"
    _entity(
        "dataset",
        *_required(sa.Text, "name frequency source content_hash"),
        *_required(sa.Integer, "version n_rows"),
        *_optional(sa.Text, "first_time last_time"),
        sa.UniqueConstraint("name", "version", name="one_dataset_a_version"),
    )
    _detail("time", "dataset", "t", *_required(sa.Text, "time"))
    _entity("variable", _parent("dataset"), *_required(sa.Text, "name"))
    _detail("observation", "variable", "t", *_optional(sa.Double, "value"))
    _entity(
        "run",
        _parent("dataset"),
        *_required(sa.Text, "fingerprint estimator estimator_version variables transform options"),
        *_required(sa.BigInteger, "seed"),
        *_required(sa.Text, "status created_at"),
        *_optional(sa.Text, "first_time last_time error verdict published_verdict hypothesis"),
        *_optional(sa.Boolean, "calibrated"),
        *_optional(sa.Double, "p_value seconds"),
        *_required(sa.Text, "warnings environment details"),
        sa.UniqueConstraint("fingerprint", name="one_run_a_fingerprint"),
    )
    op.create_table(
        "stored_membership",
        *_required(sa.Text, "experiment"),
        _parent("run"),
        sa.PrimaryKeyConstraint("experiment", "run_id"),
        sqlite_with_rowid=False,
    )
    _detail(
        "parameter",
        "run",
        "position",
        *_required(sa.Text, f"{labels} block"),
        *_optional(sa.Double, "value std_error"),
        *_optional(sa.Text, "text_value"),
    )
    _detail(
        "test",
        "run",
        "position",
        *_required(sa.Text, f"{labels} hypothesis"),
        *_optional(sa.Double, "statistic df critical_value p_value p_asymptotic"),
        *_required(sa.Integer, "draws"),
    )
    _detail(
        "episode",
        "run",
        "position",
        *_required(sa.Text, "name label"),
        *_required(sa.Integer, "first_t last_t"),
    )
    _entity("series", _parent("run"), *_required(sa.Text, labels), *_required(sa.Boolean, "causal"))
    _detail("point", "series", "t", *_optional(sa.Double, "value lower upper"))
    _entity(
        "scale",
        _parent("run"),
        *_required(sa.Text, labels),
        *_required(sa.Double, "period"),
        *_optional(sa.Double, "threshold"),
    )
    _detail(
        "cell", "scale", "t", *_optional(sa.Double, "value"), *_required(sa.Boolean, "reliable")
    )
    for table, column in (
        ("variable", "dataset_id"),
        ("run", "dataset_id"),
        ("membership", "run_id"),
        ("series", "run_id"),
        ("scale", "run_id"),
    ):
        op.create_index(f"ix_stored_{table}_{column}", f"stored_{table}", [column])
    for name, query in VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")
