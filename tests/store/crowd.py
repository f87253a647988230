"""Start eight writers and two readers on one catalog at once, and print their exit statuses.

They are forked from one process, which has imported what they need and has opened no catalog.
"""

import multiprocessing
import time

import alembic.command  # noqa: F401
import pandas as pd

import comove
from comove.collector import collect_seldom

WRITERS, READERS = 8, 2
POINTS_PER_RUN = 182


def write(seed):
    with comove.Catalog() as catalog:
        ready.wait()
        for size in range(6):
            catalog.run("toy", "walks.csv", size=size)
            catalog.run("toy", "walks.csv", size=size, seed=seed)


def read():
    query = "select (select count(*) from runs), (select count(*) from series)"
    with comove.Catalog() as catalog:
        ready.wait()
        while not written.is_set():
            time.sleep(0.005)
            try:
                runs, points = catalog.sql(query).iloc[0]
            except comove.ComoveError as error:
                assert "There is no catalog" in str(error), error
            else:
                assert points == POINTS_PER_RUN * runs, (runs, points)


collect_seldom()
comove.fit("toy", pd.read_csv("walks.csv"))
comove.Catalog  # noqa: B018 (it is imported on first use)
forking = multiprocessing.get_context("fork")
ready, written = forking.Barrier(WRITERS + READERS, timeout=90), forking.Event()
writers = [forking.Process(target=write, args=(seed,)) for seed in range(1, WRITERS + 1)]
readers = [forking.Process(target=read) for _ in range(READERS)]
for process in writers + readers:
    process.start()
for process in writers:
    process.join()
written.set()
for process in readers:
    process.join()
print(*(process.exitcode for process in writers + readers))
