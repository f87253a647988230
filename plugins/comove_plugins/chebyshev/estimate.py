"""From a frame to the Chebyshev result: choose the rank and order, fit, and test constancy."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from comove.contract import Context, DataError, OptionError, Outputs, Result
from comove_plugins.chebyshev.constancy import HYPOTHESIS, add_constancy_tests
from comove_plugins.chebyshev.model import Fit, OrderRule, solve_orders
from comove_plugins.chebyshev.options import ChebyshevOptions
from comove_plugins.chebyshev.paths import Paths, add_estimates
from comove_plugins.chebyshev.words import Words
from comove_plugins.numerics.bootstrap import BootstrapTest
from comove_plugins.numerics.detectable import detectable_sentence
from comove_plugins.numerics.labels import p_text
from comove_plugins.numerics.level_shift import doubt_level_shift
from comove_plugins.numerics.model_terms import check_series, model_terms, modelled, remark_on_terms
from comove_plugins.numerics.moving_controls import doubt_moving_controls
from comove_plugins.numerics.rank_test import select_rank
from comove_plugins.numerics.vecm import Vecm

PUBLISHED, INVARIANT = "constancy", "invariant_constancy"


def estimate(frame: pd.DataFrame, options: ChebyshevOptions, context: Context) -> Result:
    """Fit β_t = Σ ξ_i P_i(t), and test ξ_1 = ... = ξ_m = 0 (Bierens and Martins 2010)."""
    series, level = modelled(frame, options), options.significance
    names = list(series.columns)
    if options.rank is not None and options.rank > len(names):
        raise OptionError(f"The rank of {len(names)} series is at most {len(names)}. Lower --rank.")
    terms = model_terms(frame, options, options.deterministic, options.lags)
    model = Vecm.solve(series.to_numpy(), names, options.lags, terms)
    rule = OrderRule.make(model, options, options.varying_intercept)
    solutions = solve_orders(model, rule)

    out = Outputs()
    remark_on_terms(frame.index, options, context.unit, out)
    selected = select_rank(model, options.bootstrap, level, context)
    published = Fit.make(rule, solutions, options.rank or max(selected, 1))
    paths = Paths.make(model, published, level)
    _add_choices(model, published, selected, out)
    add_estimates(model, published, paths, out)
    if published.order == 0:
        out.test(PUBLISHED, hypothesis=HYPOTHESIS, statistic=0.0, df=0)
        _doubt_relation(selected, published.rank, out)
        words = Words(model, paths, frame.index)
        return out.result(
            "constant beta assumed",
            finding=f"At order 0 the model of {_setting(model, published)} is Johansen's.",
            conclusion=f"Order 0 holds {words.subject} constant, so there is nothing to test.",
        )

    fits = {PUBLISHED: published}
    if invariant := _invariant_fit(model, published, options, out):
        fits[INVARIANT] = invariant
        paths = Paths.make(model, invariant, level)
        paths.record(out, "invariant_")
        out.parameter("invariant_order", invariant.order)
    tests = add_constancy_tests(model, fits, selected, frame.index, options, context, out)
    headline = INVARIANT if invariant else PUBLISHED
    words, test = Words(model, paths, frame.index), tests[headline]
    conclusion = _conclude(frame, words, test, selected, options, context, out)
    return out.result(
        _verdict(test.rejects),
        headline=headline,
        published_verdict=_verdict(published.p_asymptotic <= level),
        published_rejects=published.p_asymptotic <= level,
        finding=_finding(model, published, fits[headline], test, selected),
        conclusion=conclusion,
    )


def _verdict(rejects: bool) -> str:
    return "time-varying cointegration" if rejects else "no evidence of time variation"


def _invariant_fit(
    model: Vecm, published: Fit, options: ChebyshevOptions, out: Outputs
) -> Fit | None:
    """Let the intercepts vary too, which absorbs a constant added to any series."""
    depends = "the verdict depends on the base of each series, and so on the units of logged data"
    if options.varying_intercept:
        return published
    if options.deterministic == "none":
        out.warn(f"With no constant in the model, {depends}.")
        return None
    try:
        rule = OrderRule.make(model, options, intercept=True)
        return Fit.make(rule, solve_orders(model, rule), published.rank)
    except DataError as error:
        out.warn(f"The intercepts cannot vary, so {depends}. {error}")
        return None


def _conclude(
    frame: pd.DataFrame,
    words: Words,
    test: BootstrapTest,
    selected: int,
    options: ChebyshevOptions,
    context: Context,
    out: Outputs,
) -> str:
    """Raise the doubts, and return the conclusion that they leave."""
    trend, rank = "trend" in options.deterministic, words.rank
    found = check_series(frame, options, out, context, rejects=test.rejects, trend=trend)
    rows, n = words.model.levels.shape
    if test.rejects:
        doubt_moving_controls(frame, options, words.model, out)
    # A rejection that stands against draws of unrelated series is itself evidence of a relation.
    if not (test.rejects and test.draws):
        _doubt_relation(selected, rank, out)
    if not test.rejects and selected == 0:
        reach = detectable_sentence(
            "trace", rows, n, context.unit, options.significance, trend=trend
        )
        return f"{words.unrelated()} {reach}"
    if found.explains(rank):
        if test.rejects:
            return found.stationary_clause(rank)
        return (
            f"No evidence of change {words.period}, nor of a relation: the rank test only reflects "
            f"what is stationary by itself ({', '.join(found.stationary)})."
        )
    if not test.rejects:
        return words.unchanged() if rank < n else words.at_full_rank(False)
    if shift := doubt_level_shift(words.model, out, frame.index, rank):
        return words.shifted(shift)
    if rank == n:
        return words.at_full_rank(True)
    if words.paths.poles:
        words.doubt_normalisation(out)
    return f"{words.changed()} {found.stationary_clause(rank)}".strip()


def _doubt_relation(selected: int, rank: int, out: Outputs) -> None:
    if selected == 0:
        out.doubt(
            "no-relation",
            f"With a constant beta the rank test selects 0, so the rank-{rank} fit that is "
            "reported may describe no relation at all. Do not interpret its path.",
        )


def _setting(model: Vecm, fit: Fit) -> str:
    return (
        f"{', '.join(model.names)} ({model.solution.nobs} observations, rank {fit.rank}, "
        f"{model.lags} lagged difference(s), deterministic terms: {model.terms.deterministic})"
    )


def _finding(model: Vecm, published: Fit, fit: Fit, test: BootstrapTest, selected: int) -> str:
    chosen = f", chosen by {fit.rule.criterion.upper()}," if fit.rule.criterion else ""
    moving = "slopes and intercepts" if fit.rule.width > len(model.names) else "slopes"
    sentences = [
        f"For {_setting(model, fit)}, the likelihood ratio of a constant beta against Chebyshev "
        f"polynomials of order {fit.order}{chosen} in the {moving} is {fit.statistic:.3f} "
        f"(chi-square {p_text(fit.p_asymptotic)} on {fit.df} degrees of freedom)."
    ]
    if test.draws:
        draws = f"{test.draws} draws"
        if selected < fit.rank:
            draws += f", the larger of those under ranks {fit.rank} and {selected}"
        sentences.append(f"The wild bootstrap gives {p_text(test.p_value)} ({draws}).")
    outcome = "rejected" if test.rejects else "not rejected"
    sentences.append(f"Constancy is {outcome} at the {100 * test.significance:g}% level.")
    if fit is not published:
        sentences.append(
            "The published statistic, which holds the intercepts fixed and so depends on the "
            f"levels of the series, is {published.statistic:.3f} at order {published.order} "
            f"(chi-square {p_text(published.p_asymptotic)})."
        )
    return " ".join(sentences)


def _add_choices(model: Vecm, fit: Fit, selected: int, out: Outputs) -> None:
    """Add the rank and order, and the published test of every order and rank that was solved."""
    n, rule = len(model.names), fit.rule
    out.parameter("rank", fit.rank)
    out.parameter("selected_rank", selected)
    out.parameter("order", fit.order)
    if selected == n:
        out.warn("Every rank below full is rejected: the series look stationary. See unit-root.")
    if rule.criterion:
        gains = rule.gains(fit.ratios[:, fit.rank - 1], model.solution.nobs, fit.rank)
        out.parameter("selected_order", gains.argmax())
        out.parameter("criterion", 0.0 - gains, range(rule.most + 1))
        if gains.argmax() == 0:
            out.warn(
                f"{rule.criterion.upper()} prefers a constant beta. Order {fit.order}, the best "
                "of the others, is reported in 'beta' and tested in 'constancy'."
            )
    orders, ranks = range(1, rule.most + 1), range(1, n)
    df = rule.width * np.outer(orders, ranks)
    out.parameter("lr", fit.ratios[1:, :-1], orders, ranks)
    out.parameter("lr_p_asymptotic", chdtrc(df, fit.ratios[1:, :-1]), orders, ranks)
