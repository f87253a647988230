"""Measure how often a whole study's opening claims a relation, where there is none and one."""

from __future__ import annotations

import argparse
import json
import time
import zlib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calibration.cells import Simulate, cointegrated, walks
from calibration.ledger import FOLDER
from calibration.measure import DEVELOPMENT, REPORTED
from comove import Catalog, Registry
from comove.runs.claims import FINDINGS, LONG_RUN, Standing
from comove.runs.opening import Opening
from comove.runs.tasks import default_jobs

MEASURED = FOLDER / "studies.json"
ROWS = 240
MOST_FALSE, LEAST_FOUND = 0.10, 0.70
_VOLATILITY = 0.03


class Design(NamedTuple):
    """``simulate`` gives the logs of two prices, in units of `_VOLATILITY`."""

    simulate: Simulate
    studies: int


UNRELATED, RELATED = "unrelated walks", "AR(0.8) pair"
DESIGNS = {UNRELATED: Design(walks, 200), RELATED: Design(cointegrated, 100)}


def sample(design: str, seeds: str, number: int) -> pd.DataFrame:
    """Draw one study's monthly prices."""
    rng = np.random.default_rng([zlib.crc32(f"{seeds} study {design}".encode()), number])
    logs = _VOLATILITY * np.asarray(DESIGNS[design].simulate(rng, ROWS))
    months = pd.date_range("2000-01-31", periods=ROWS, freq="ME")
    return pd.DataFrame(100 * np.exp(logs), months, ["x1", "x2"])


def events(opening: Opening) -> list[str]:
    """Name what is counted of one study. A finding that is in doubt counts as a claim."""
    claimed = [answer.topic for answer in opening.answers if answer.standing in FINDINGS]
    happened = {
        "claims anything": bool(claimed),
        "states the relation plainly": opening[LONG_RUN].standing is Standing.FOUND,
        "some test rejects": any(claim.p_value <= 0.05 for claim in opening.claims),
        "a run fails": any(claim.standing is Standing.FAILED for claim in opening.claims),
    }
    return [*(name for name, did in happened.items() if did), *(f"claims {t}" for t in claimed)]


def one_study(design: str, seeds: str, kept: Path | None, number: int) -> tuple[list[str], float]:
    """Run a default study, and return its events and its seconds."""
    started = time.process_time()
    with TemporaryDirectory() as scratch:
        location = (kept or Path(scratch)) / f"{seeds} {design} {number}.sqlite"
        # With a registry of its own, a catalog computes in this process.
        with Catalog(location, registry=Registry.installed()) as catalog:
            catalog.add_dataset("prices", sample(design, seeds, number))
            found = events(catalog.study("prices", seed=number).opening)
    return found, time.process_time() - started


def figures() -> str:
    """State the method and the stored figures, for the calibration page."""
    measured = json.loads(MEASURED.read_text(encoding="utf-8"))
    unrelated, related = measured[UNRELATED], measured[RELATED]

    def rate(counts: dict[str, Any], event: str) -> str:
        share = counts["events"].get(event, 0) / counts["studies"]
        error = (share * (1 - share) / counts["studies"]) ** 0.5
        return f"{100 * share:.1f} ± {100 * error:.1f}%"

    return (
        f"Each sample is two monthly prices of {ROWS} rows, given to a whole study with its "
        "default options (`python -m calibration.studies`). "
        f"On {unrelated['studies']} pairs of independent Gaussian walks, the opening claims "
        f"something, on any topic and with or without a doubt, in "
        f"{rate(unrelated, 'claims anything')} (goal: at most {MOST_FALSE:.0%}), and a long-run "
        f"relation in {rate(unrelated, 'claims long-run')}; some test rejects by itself in "
        f"{rate(unrelated, 'some test rejects')}. "
        f"On {related['studies']} pairs whose spread is AR(0.8), it states the relation with no "
        f"doubt in {rate(related, 'states the relation plainly')} (goal: at least "
        f"{LEAST_FOUND:.0%}), and wrongly claims a change in {rate(related, 'claims change')}.\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m calibration.studies", description=__doc__)
    parser.add_argument(
        "--develop",
        type=int,
        metavar="STUDIES",
        help="use this many studies from the development seeds, and store no counts",
    )
    parser.add_argument(
        "--keep",
        type=Path,
        metavar="FOLDER",
        help="keep the catalogs here, so that another rule can be tried without fitting again",
    )
    parser.add_argument("--jobs", type=int, default=default_jobs())
    arguments = parser.parse_args()
    if arguments.keep:
        arguments.keep.mkdir(parents=True, exist_ok=True)
    seeds, measured = DEVELOPMENT if arguments.develop else REPORTED, {}
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for name, design in DESIGNS.items():
            count = arguments.develop or design.studies
            done = list(pool.map(partial(one_study, name, seeds, arguments.keep), range(count)))
            tally = Counter(event for found, _ in done for event in found)
            measured[name] = {"studies": count, "events": dict(sorted(tally.items()))}
            print(f"{name}: {measured[name]}, in {sum(s for _, s in done):.0f} s", flush=True)
    if not arguments.develop:
        MEASURED.write_text(json.dumps(measured, indent=1) + "\n", encoding="utf-8")
        print(figures())


if __name__ == "__main__":
    main()
