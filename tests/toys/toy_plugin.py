"""A quick estimator with every kind of output, which misbehaves on request."""

import os
import time
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from comove.contract import DataError, Estimator, Example, Needs, Options, Outputs, hookimpl


class ToyOptions(Options):
    size: int = 1
    pause: float = 0.0
    fault: Literal["none", "raise", "refuse", "rubbish", "exit", "die", "print"] = "none"
    tags: tuple[str, ...] = ()
    loud: bool = False
    log: str = ""


class Toy(Estimator):
    name = "toy"
    version = os.environ.get("TOY_VERSION", "1")
    question = "Is it a toy?"
    options_model = ToyOptions
    needs = Needs(min_columns=1, min_rows=3, form="levels")
    timeline = "level"

    def fit(self, frame, options, context):
        if options.log:
            with Path(options.log).open("a") as log:
                log.write(f"{os.getpid()} {options.size}\n")
        time.sleep(options.pause)
        if options.fault == "raise":
            raise RuntimeError("boom")
        if options.fault == "refuse":
            raise DataError("These data will not do.")
        if options.fault == "rubbish":
            return {"verdict": 3}
        if options.fault == "exit":
            raise SystemExit(3)
        if options.fault == "die":
            os._exit(9)
        if options.fault == "print":
            os.write(1, b"noise on standard output\n")
        values, p_value = frame.to_numpy(), context.rng("p", options.size).uniform()
        out = Outputs()
        out.parameter("mean", values.mean(axis=0), frame.columns, std_error=0.5)
        out.parameter("odd", [np.nan, np.inf, -np.inf, 5e-324, 0.1 + 0.2], range(5), block="b")
        out.parameter("word", "=it's <b>")
        out.test("luck", hypothesis="no luck", statistic=options.size, p_value=p_value, draws=99)
        out.series("level", values, frame.columns, lower=values - 1, upper=values + 1, causal=True)
        out.series("sparse", [np.nan, np.inf], t=[0, 2])
        grid = np.outer([1, np.nan], values[:, 0])
        out.surface("grid", grid, period=[2, 4.5], threshold=[1, np.nan], reliable=grid > 100)
        out.episodes("early", [True, True, False])
        out.warn("Only a toy.")
        return out.result("lucky", headline="luck", published_verdict="very lucky", finding="Fun.")


@hookimpl
def register_estimators():
    return [Toy()]


@hookimpl
def register_examples():
    return [Example("toy-data", "Four rows", lambda: pd.DataFrame({"a": [1.0, 3.0, 2.0, 5.0]}))]
