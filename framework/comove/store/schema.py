"""The private tables as they stand today. A test holds them equal to the migrations."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Integer,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

metadata = MetaData()


def _table(name: str, *items: Any) -> Table:
    numbered = items[0].name == "id"
    return Table(
        f"stored_{name}",
        metadata,
        *items,
        sqlite_autoincrement=numbered,
        sqlite_with_rowid=numbered,
    )


def _key(name: str, kind: Any = Integer) -> Column[Any]:
    return Column(name, kind, primary_key=True)


def _needed(name: str, kind: Any = Text) -> Column[Any]:
    return Column(name, kind, nullable=False)


def _owner(name: str, **settings: Any) -> Column[Any]:
    link = ForeignKey(f"stored_{name}.id", ondelete="CASCADE")
    return Column(f"{name}_id", Integer, link, nullable=False, **settings)


def _labels() -> list[Column[Any]]:
    return [_needed("name"), _needed("label"), _needed("sublabel")]


dataset = _table(
    "dataset",
    _key("id"),
    _needed("name"),
    _needed("frequency"),
    _needed("source"),
    _needed("content_hash"),
    _needed("version", Integer),
    _needed("n_rows", Integer),
    Column("first_time", Text),
    Column("last_time", Text),
    # The version under which its times and variables are stored, if that is another one.
    Column("holder_id", Integer),
    UniqueConstraint("name", "version", name="one_dataset_a_version"),
)
time = _table("time", _owner("dataset", primary_key=True), _key("t"), _needed("time"))
variable = _table("variable", _key("id"), _owner("dataset", index=True), _needed("name"))
observation = _table(
    "observation", _owner("variable", primary_key=True), _key("t"), Column("value", Double)
)

run = _table(
    "run",
    _key("id"),
    _owner("dataset", index=True),
    _needed("fingerprint"),
    _needed("estimator"),
    _needed("estimator_version"),
    _needed("variables"),
    _needed("transform"),
    _needed("options"),
    _needed("seed", BigInteger),
    _needed("status"),
    _needed("created_at"),
    Column("first_time", Text),
    Column("last_time", Text),
    Column("error", Text),
    Column("verdict", Text),
    Column("published_verdict", Text),
    Column("hypothesis", Text),
    Column("calibrated", Boolean),
    Column("p_value", Double),
    Column("seconds", Double),
    _needed("warnings"),
    _needed("environment"),
    # JSON of what rebuilds the request and the Result exactly, and that no view shows.
    _needed("details"),
    Column("conclusion", Text),
    Column("finding", Text),
    Column("headline", Text),
    Column("headline_label", Text),
    Column("rejects", Boolean),
    Column("published_rejects", Boolean),
    Column("n_rows", Integer),
    UniqueConstraint("fingerprint", name="one_run_a_fingerprint"),
)
membership = _table(
    "membership",
    _key("experiment", Text),
    _owner("run", primary_key=True, index=True),
    Column("p_adjusted", Double),
)
run_variable = _table(
    "run_variable",
    _owner("run", primary_key=True),
    _key("position"),
    _needed("variable"),
    _needed("transform"),
)
doubt = _table(
    "doubt",
    _owner("run", primary_key=True),
    _key("position"),
    _needed("code"),
    _needed("message"),
    Column("variable", Text),
    Column("time", Text),
    Column("t", Integer),
)
parameter = _table(
    "parameter",
    _owner("run", primary_key=True),
    _key("position"),
    *_labels(),
    _needed("block"),
    Column("value", Double),
    Column("std_error", Double),
    Column("text_value", Text),
)
test = _table(
    "test",
    _owner("run", primary_key=True),
    _key("position"),
    *_labels(),
    _needed("hypothesis"),
    Column("statistic", Double),
    Column("df", Double),
    Column("critical_value", Double),
    Column("p_value", Double),
    Column("p_asymptotic", Double),
    _needed("draws", Integer),
)
episode = _table(
    "episode",
    _owner("run", primary_key=True),
    _key("position"),
    _needed("name"),
    _needed("label"),
    _needed("first_t", Integer),
    _needed("last_t", Integer),
)
series = _table(
    "series", _key("id"), _owner("run", index=True), *_labels(), _needed("causal", Boolean)
)
point = _table(
    "point",
    _owner("series", primary_key=True),
    _key("t"),
    Column("value", Double),
    Column("lower", Double),
    Column("upper", Double),
)
curve = _table("curve", _key("id"), _owner("run", index=True), *_labels(), _needed("axis"))
curve_point = _table(
    "curve_point",
    _owner("curve", primary_key=True),
    _key("position"),
    _needed("x", Double),
    Column("value", Double),
    Column("lower", Double),
    Column("upper", Double),
)
# A surface is stored as one scale for each of its periods.
scale = _table(
    "scale",
    _key("id"),
    _owner("run", index=True),
    *_labels(),
    _needed("period", Double),
    Column("threshold", Double),
)
cell = _table(
    "cell",
    _owner("scale", primary_key=True),
    _key("t"),
    Column("value", Double),
    _needed("reliable", Boolean),
)
