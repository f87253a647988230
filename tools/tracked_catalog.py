"""Builds (``make catalog``) and checks the catalog that is tracked at the top of the repository.

It may hold only simulated data and the Danish data, since market data belong to their providers.
"""

import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from comove import Catalog
from comove.store.integrity import problems

TRACKED = Path(__file__).parent.parent / "catalog.sqlite"
MAX_BYTES = 2_000_000
_LOCAL_PATH = re.compile(rb"/(home|Users|root|tmp|work|var|opt|usr)/|[A-Z]:\\\\?Users")


def simulated() -> pd.DataFrame:
    """Log prices: B is a random walk, A is tied to it in the second half, and C is unrelated."""
    rows = 240
    shocks = 0.03 * np.random.default_rng(2024).standard_normal((rows, 3))
    gap = np.zeros(rows)
    for t in range(1, rows):
        gap[t] = (1.0 if t < rows // 2 else 0.5) * gap[t - 1] + shocks[t, 0]
    b, c = 4.6 + shocks[:, 1:].cumsum(axis=0).T
    dates = pd.date_range("2001-01-31", periods=rows, freq="ME")
    return pd.DataFrame({"A": b + gap, "B": b, "C": c}, dates).round(6)


def build(target: Path) -> None:
    """Make the catalog anew, in journal mode DELETE so that reading it leaves no side files."""
    with TemporaryDirectory() as folder, Catalog(Path(folder, "catalog.sqlite")) as catalog:
        catalog.add_dataset("simulated", simulated())
        catalog.run("johansen", "denmark", lags=1, deterministic="restricted-constant", seasonal=4)
        catalog.run("unit-root", "denmark")
        for name in ("johansen", "engle-granger", "chebyshev", "tv-vecm", "tv-single", "ace"):
            catalog.run(name, "simulated", columns="A,B")
        catalog.run("rolling", "simulated", columns="A,B", window=100, lags=0)
        catalog.run("johansen", "simulated", columns="A,C")
        catalog.run("wavelet", "simulated", columns="A,B", transform="diff", dj=0.5)
        target.unlink(missing_ok=True)
        catalog.database.backup(target)


def faults(path: Path) -> list[str]:
    """Return what is wrong with the tracked catalog."""
    content = path.read_bytes()
    with TemporaryDirectory() as folder, Catalog(Path(folder, "none")) as fresh:
        allowed = {"simulated": simulated(), "denmark": fresh.dataset("denmark")}
    with Catalog(path) as catalog:
        found = problems(catalog.database)
        for name, version in catalog.sql("select dataset, version from datasets").to_numpy():
            held = catalog.dataset(f"{name}@{version}")
            known = allowed.get(name)
            if (
                known is None
                or held.shape != known.shape
                or not np.allclose(held, known, atol=2e-6)
            ):
                found.append(f"it holds other data, in '{name}'")
        checks = {
            f"it is over {MAX_BYTES:,} bytes": len(content) > MAX_BYTES,
            "it is not in journal mode DELETE": content[18:20] != b"\1\1",
            "it has free pages, which may hold deleted data": content[36:40] != bytes(4),
            "it holds a local path": _LOCAL_PATH.search(content) is not None,
            "it has no runs": catalog.sql("select * from runs").empty,
        }
    return found + [fault for fault, present in checks.items() if present]


if __name__ == "__main__":
    if sys.argv[1:] == ["build"]:
        build(TRACKED)
    if wrong := faults(TRACKED):
        sys.exit(f"{TRACKED.name}: {'; '.join(wrong)}. Rebuild it with 'make catalog'.")
    print(f"{TRACKED.name} is in order.")
    with Catalog(TRACKED) as tracked:
        if (found := tracked.database.revision()) != tracked.database.head:
            print(f"It has format {found}, so every read copies it. Rebuild it before a release.")
