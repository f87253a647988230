"""From a frame to the Chebyshev result: choose the rank and order, fit, and test constancy."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chdtri

from comove.contract import Context, OptionError, Outputs, Result
from comove_plugins.chebyshev.draws import Resampler
from comove_plugins.chebyshev.model import Floats, OrderRule, likelihood_ratios, solve_orders
from comove_plugins.chebyshev.options import ChebyshevOptions
from comove_plugins.chebyshev.paths import add_estimates
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test
from comove_plugins.numerics.labels import p_text
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.rank_test import select_rank, warn_if_explosive
from comove_plugins.numerics.vecm import Terms, Vecm

HYPOTHESIS = "constant beta"


def estimate(frame: pd.DataFrame, options: ChebyshevOptions, context: Context) -> Result:
    """Fit β_t = Σ ξ_i P_i(t), and test ξ_1 = ... = ξ_m = 0 (Bierens and Martins 2010)."""
    names, level = list(frame.columns), options.significance
    if options.rank is not None and options.rank > len(names):
        raise OptionError(f"The rank of {len(names)} series is at most {len(names)}. Lower --rank.")
    terms = Terms.make(len(frame), options.deterministic)
    model = Vecm.solve(frame.to_numpy(), names, options.lags, terms)
    rule = OrderRule.make(model, options)
    solutions = solve_orders(model, rule)
    ratios, nobs = likelihood_ratios(solutions), model.solution.nobs

    out = Outputs()
    selected = select_rank(model, options.bootstrap, level, context)
    rank = options.rank or max(selected, 1)
    order = int(rule.tested(ratios[:, rank - 1], nobs, rank))
    _add_choices(model, rule, ratios, order, rank, selected, out)
    add_estimates(model, solutions[order], order, rule.width, rank, out)

    setting = (
        f"{', '.join(names)} ({nobs} observations, rank {rank}, {model.lags} lagged difference(s), "
        f"deterministic terms: {options.deterministic}"
        f"{', time-varying intercept' if options.varying_intercept else ''})"
    )
    if order == 0:
        out.test("constancy", hypothesis=HYPOTHESIS, statistic=0.0, df=0)
        finding = f"At order 0 the model of {setting} is Johansen's, and there is nothing to test."
        return out.result("constant beta assumed", finding=finding)

    statistic, df = float(ratios[order, rank - 1]), order * rule.width * rank
    published_p = float(chdtrc(df, statistic))
    if options.bootstrap:
        test = _guarded_test(model, rule, rank, selected, statistic, options, context, out)
    else:
        test = BootstrapTest(statistic, published_p, float(chdtri(df, level)), 0, 0, level)
    test.record(out, "constancy", hypothesis=HYPOTHESIS, p_asymptotic=published_p, df=df)

    chosen = f", chosen by {rule.criterion.upper()}," if rule.criterion else ""
    finding = (
        f"For {setting}, the likelihood ratio of a constant beta against Chebyshev polynomials of "
        f"order {order}{chosen} is {statistic:.3f} (chi-square {p_text(published_p)} on {df} "
        "degrees of freedom). "
    )
    if test.draws:
        guard = f", the larger of those under ranks {rank} and {selected}" * (selected < rank)
        finding += f"The wild bootstrap gives {p_text(test.p_value)} ({test.draws} draws{guard}). "
    finding += (
        f"Constancy is {'' if test.rejects else 'not '}rejected at the {100 * level:g}% level."
    )
    if not options.varying_intercept:
        finding += " As in the published test, the statistic depends on the levels of the series."
    return out.result(
        _verdict(test.rejects),
        headline="constancy",
        published_verdict=_verdict(published_p <= level),
        published_rejects=published_p <= level,
        finding=finding,
    )


def _verdict(rejects: bool) -> str:
    return "time-varying cointegration" if rejects else "no evidence of time variation"


def _add_choices(
    model: Vecm, rule: OrderRule, ratios: Floats, order: int, rank: int, selected: int, out: Outputs
) -> None:
    """Add the rank and order, and the published test of every order and rank that was solved."""
    n = len(model.names)
    out.parameter("rank", rank)
    out.parameter("selected_rank", selected)
    out.parameter("order", order)
    if selected == 0:
        out.warn(
            f"With a constant beta the rank test selects 0, so the rank-{rank} fit that is "
            "reported may describe no relation at all."
        )
    elif selected == n:
        out.warn("Every rank below full is rejected: the series look stationary. See unit-root.")
    if rule.criterion:
        gains = rule.gains(ratios[:, rank - 1], model.solution.nobs, rank)
        out.parameter("selected_order", gains.argmax())
        out.parameter("criterion", 0.0 - gains, range(rule.most + 1))
        if gains.argmax() == 0:
            out.warn(
                f"{rule.criterion.upper()} prefers a constant beta. Order {order}, the best of "
                "the others, is reported and tested."
            )
    orders, ranks = range(1, rule.most + 1), range(1, n)
    df = rule.width * np.outer(orders, ranks)
    out.parameter("lr", ratios[1:, :-1], orders, ranks)
    out.parameter("lr_p_asymptotic", chdtrc(df, ratios[1:, :-1]), orders, ranks)


def _guarded_test(
    model: Vecm,
    rule: OrderRule,
    rank: int,
    selected: int,
    statistic: float,
    options: ChebyshevOptions,
    context: Context,
    out: Outputs,
) -> BootstrapTest:
    """Reject only if draws under the tested rank, and under a lower selected one, both reject.

    Where adjustment is weak its estimate is too strong, so draws under the tested rank alone give
    statistics that are too small.
    """
    tests = []
    for null_rank in sorted({rank, min(selected, rank)}):
        null = null_model(model, null_rank, context)
        warn_if_explosive(null, out)
        draws = Resampler(null, rule, rank).draw(options.bootstrap, context)
        tests.append(bootstrap_test(statistic, draws, options.significance))
        hypothesis = f"{HYPOTHESIS}, drawn under rank {null_rank}"
        tests[-1].record(out, "constancy_under_rank", null_rank, hypothesis=hypothesis)
    return replace(
        tests[0],
        p_value=max(test.p_value for test in tests),
        critical_value=max(test.critical_value for test in tests),
        failed=0,  # Each part has reported its own.
    )
