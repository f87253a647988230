"""Johansen's trace test of every rank, on the transformed series."""

from __future__ import annotations

import math

import numpy as np

from comove.contract import Context, Floats, Outputs
from comove_plugins.ace.null import NULL, drifting_model, related_draws
from comove_plugins.ace.procedure import Procedure
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.rank_test import asymptotic_p_values, first_not_rejected
from comove_plugins.numerics.vecm import EXPLOSIVE, Vecm


def add_rank_tests(
    raw: Vecm,
    model: Vecm,
    unrelated: Floats,
    procedure: Procedure,
    context: Context,
    out: Outputs,
) -> BootstrapTest:
    """Add the trace test of every rank, and return that of rank 0.

    A rank above 0 takes the larger of two p-values. A model of the transformed series has the
    nonlinear relations, but only one of the raw series lets ACE bend idle columns as it did here.
    """
    options, published_p = procedure.options, asymptotic_p_values(model)
    level = options.significance
    sources = (raw, drifting_model(model.levels.T, model.names, procedure))
    # Ranks beyond the selected one decide nothing: they get twice the samples that can reject.
    few = min(options.bootstrap, math.ceil(2 / level) - 1)
    tests: list[BootstrapTest] = []
    explosive = []
    for rank, statistic in enumerate(model.solution.trace):
        nulls = [np.empty(0) if rank else unrelated]
        if rank and options.bootstrap and options.higher_ranks:
            count = options.bootstrap if all(test.rejects for test in tests) else few
            fits = [null_model(source, rank, context) for source in sources]
            nulls = [related_draws(fit, procedure, count, context) for fit in fits]
            if any(fit.largest_root > EXPLOSIVE for fit in fits):
                explosive.append(str(rank))
        # The larger of the draws at each position in their order gives the larger p-value.
        tests.append(bootstrap_test(statistic, np.sort(nulls, axis=1).max(axis=0), level))
        hypothesis = f"rank <= {rank}" if rank else NULL
        tests[-1].record(out, "trace", rank, hypothesis=hypothesis, p_asymptotic=published_p[rank])
    if explosive:
        out.warn(
            f"A model under rank {', '.join(explosive)} is explosive, so the p-value of that "
            "rank is unreliable. The headline test does not use it."
        )
    if options.bootstrap and options.higher_ranks:
        out.parameter("rank", first_not_rejected((test.p_value for test in tests), level))
    out.parameter("published_rank", first_not_rejected(published_p, level))
    return tests[0]
