"""The runs that followed a dataset to its end, through all its versions."""

from __future__ import annotations

import json
from collections import defaultdict
from typing import NamedTuple

from sqlalchemy import Connection, select

from comove.store import runs, schema
from comove.store.runs import Run

# The newest run of a request may be the very one that an update asks for.
_KEPT = 2


class History(NamedTuple):
    """The newest finished runs of each open-ended request, and the ids of those that had an end."""

    open_ended: list[Run]
    ended_earlier: list[int]


def history(connection: Connection, dataset: str) -> History:
    """Sort a dataset's finished runs, newest data first."""
    run, version = schema.run.c, schema.dataset.c
    query = (
        select(run.id, run.estimator, run.options, run.seed, run.details)
        .join(schema.dataset)
        .where(version.name == dataset, run.status == runs.DONE)
        .order_by(version.version.desc(), run.id.desc())
    )
    seen: dict[tuple[object, ...], int] = defaultdict(int)
    kept, ended = [], []
    for row in connection.execute(query):
        # A stored period has no end if it reached the last row, however it was asked for.
        selection = json.loads(row.details)["selection"]
        request = (row.estimator, row.options, row.seed, json.dumps(selection))
        seen[request] += 1
        if selection["end"] is not None:
            ended.append(row.id)
        elif seen[request] <= _KEPT:
            kept.append(row.id)
    return History([runs.get(connection, run_id) for run_id in kept], sorted(ended))
