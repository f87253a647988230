"""The test after training, the hedge ratios, and the spread that they leave."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from comove.contract import Estimate, ReaderTable, Result
from comove_plugins.numerics import layouts
from comove_plugins.numerics.layouts import (
    counted,
)
from comove_plugins.numerics.stored import Stored


def tables(result: Result) -> Iterator[ReaderTable]:
    found = Stored(result)
    yield layouts.tests_table(
        found,
        "Test of the spread after training",
        [("ADF", "the spread wanders", found.test("holdout"))],
        f"Trained on {counted(found.whole('n_training'), result.unit)} to "
        f"{found.text('train_end')}, and tested on {found.whole('nobs'):,}.",
    )
    paths = [(path.label, path) for path in found.paths("hedge_ratio")]
    paths += [("Constant", path) for path in found.paths("intercept")]
    note = f"Of {found.names[0]}, by the {result.options['method']} method."
    yield layouts.paths_table(found, "Hedge ratios", "Term", paths, note)
    for path in found.paths("zscore"):
        if (scores := path.value[np.isfinite(path.value)]).size:
            facts = {
                f"Half-life ({found.units})": Estimate(found.number("half_life"), decimals=1),
                "Mean z": Estimate(scores.mean(), decimals=2),
                "Std. dev. of z": Estimate(scores.std(), decimals=2),
                "Last z": Estimate(scores[-1], decimals=2),
            }
            yield layouts.facts_table("The spread after training", facts)
