"""From a frame to Johansen's result: test the rank, fit, diagnose, test restrictions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from comove.checks import listed
from comove.contract import Context, OptionError, Outputs, Result, row_name
from comove_plugins.johansen.coefficients import add_coefficients
from comove_plugins.johansen.diagnostics import add_diagnostics
from comove_plugins.johansen.options import JohansenOptions
from comove_plugins.johansen.relations import add_relations, doubt_relations
from comove_plugins.johansen.restrictions import add_restriction_tests
from comove_plugins.johansen.specification import add_deterministic_test, add_lag_table, add_roots
from comove_plugins.johansen.words import conclusion, finding
from comove_plugins.numerics import rank_distribution
from comove_plugins.numerics.bootstrap import bootstrap_test
from comove_plugins.numerics.model_terms import check_series, remark_on_terms, solve_model
from comove_plugins.numerics.moving_controls import doubt_moving_controls
from comove_plugins.numerics.null_model import NullModel, null_model
from comove_plugins.numerics.rank_test import (
    asymptotic_p_values,
    first_not_rejected,
    rank_draws,
    warn_if_explosive,
)
from comove_plugins.numerics.reduced_rank import normalised
from comove_plugins.numerics.vecm import Vecm, VecmFit
from comove_plugins.numerics.whiteness import doubt_if_autocorrelated


def estimate(frame: pd.DataFrame, options: JohansenOptions, context: Context) -> Result:
    """Fit ΔY_t = α β' Y_{t-1} + Σ Γ_i ΔY_{t-i} + Φ d_t + ε_t (Johansen 1991, 1995)."""
    model, out, level = solve_model(frame, options), Outputs(), options.significance
    n = len(model.names)
    if options.rank is not None and options.rank > n:
        raise OptionError(f"The rank of {n} series is at most {n}. Lower --rank.")

    nulls = [null_model(model, rank, context) for rank in range(n if options.bootstrap else 0)]
    p_values = _add_rank_tests(model, nulls, options, context, out)
    published_p = asymptotic_p_values(model)
    selected, published = (first_not_rejected(each, level) for each in (p_values, published_p))
    rank = selected if options.rank is None else options.rank
    trend = options.deterministic.endswith("trend")
    found = check_series(frame, options, out, context, rejects=selected > 0, trend=trend)
    _doubt_rank(model, nulls, rank, selected, out)
    if selected:
        doubt_moving_controls(frame, options, model, out)

    shown = max(rank, 1)
    fit = model.at_rank(shown, normalised(model.solution.vectors[:, :shown]))
    out.parameter("rank", rank)
    out.parameter("selected_rank", selected)
    out.parameter("published_rank", published)
    add_coefficients(fit, out)
    relations = add_relations(
        fit, nulls[shown] if shown < len(nulls) else fit, options, context, out
    )
    if shown <= selected and not found.explains(shown):
        doubt_relations(relations, context.unit, out)
    on_restrictions = add_restriction_tests(fit, options, context, out)
    out.series("residual", fit.residuals, model.names, t=model.lags + 1)
    add_diagnostics(fit, options, out)
    add_deterministic_test(model, rank, level, out)
    add_lag_table(model, out)
    add_roots(fit, out)
    remark_on_terms(frame.index, options, context.unit, out)
    if nulls:
        nulls[0].record(out, frame.index)
        if published and not selected:
            _remark_on_drift(nulls[0], frame.index, out)
            if not options.seasonal:
                _remark_on_seasons(nulls[0], out)

    answer = conclusion(relations, selected, p_values[0], found, options, context.unit)
    return out.result(
        _verdict(selected, n),
        headline=("trace", 0),
        published_verdict=_verdict(published, n),
        published_rejects=published > 0,
        finding=finding(model, p_values, published_p, options),
        conclusion=" ".join([answer, *on_restrictions]),
    )


def _doubt_rank(
    model: Vecm, nulls: Sequence[VecmFit], rank: int, selected: int, out: Outputs
) -> None:
    """Question the draws that chose the rank, and a fit of more relations than were found."""
    for tested, null in enumerate(nulls):
        warn_if_explosive(null, out, decides=tested <= selected)
    doubt_if_autocorrelated(
        nulls[selected] if selected < len(nulls) else model.at_rank(selected), out
    )
    if not selected:
        out.doubt(
            "no-relation",
            f"No relation was found, so beta, alpha and the spread, which are those of the "
            f"rank-{max(rank, 1)} fit, may describe nothing. Do not interpret them.",
        )
    elif rank > selected:
        out.doubt(
            "no-relation",
            f"The fit has {rank} relations, but the tests found only {selected}. Lower --rank, "
            "unless theory supplies the rest.",
        )
    elif not rank:
        out.warn("The rank is 0, so beta, alpha and the spread are those of the rank-1 fit.")
    if selected == len(model.names):
        out.warn("Every rank below full is rejected: the series look stationary. See unit-root.")


def _remark_on_drift(null: NullModel, index: pd.Index, out: Outputs) -> None:
    """Say why the bootstrap may differ from the tables, and how to get its power back."""
    changes = [
        f"'{name}' at {row_name(index, null.model.lags + 1 + each.break_at)}"
        for name, each in zip(null.model.names, null.own, strict=True)
        if each.break_at is not None
    ]
    if changes:
        out.warn(
            f"The drift changes in {listed(changes)}. Bent trends look related, so the draws keep "
            "that, and the test is much stricter than the tables. Try each side of the date alone."
        )


def _remark_on_seasons(null: NullModel, out: Outputs) -> None:
    """Point to seasons that the model lacks. A screen may show only the first sentence."""
    seasons = {
        f"'{name}'": each.season
        for name, each in zip(null.model.names, null.own, strict=True)
        if each.season
    }
    if seasons:
        out.warn(
            f"The model leaves out the seasons of {listed(list(seasons))}: try --seasonal "
            f"{max(seasons.values())}. Shared seasons look like a relation, so the draws keep "
            "them, and the test is much stricter than the tables."
        )


def _verdict(rank: int, columns: int) -> str:
    if rank == 0:
        return "no cointegration"
    return f"stationary (full rank {rank})" if rank == columns else f"cointegration (rank {rank})"


def _add_rank_tests(
    model: Vecm, nulls: Sequence[VecmFit], options: JohansenOptions, context: Context, out: Outputs
) -> list[float]:
    """Add both tests of every rank, and return the trace p-values to trust."""
    n, level = len(model.names), options.significance
    trends, trusted = np.arange(n, 0, -1), []
    draws = [rank_draws(null, options.bootstrap, context) for null in nulls]
    kinds: tuple[rank_distribution.Statistic, ...] = ("trace", "max_eigen")
    for column, kind in enumerate(kinds):
        statistics = getattr(model.solution, kind)
        tabulated = rank_distribution.p_value(statistics, trends, options.deterministic, kind)
        critical = rank_distribution.critical_value(level, trends, options.deterministic, kind)
        out.parameter(f"{kind}_asymptotic_critical", critical, range(n))
        for rank in range(n):
            hypothesis = f"rank <= {rank}" if rank else "rank 0"
            if draws:
                test = bootstrap_test(statistics[rank], draws[rank][:, column], level)
                test.record(out, kind, rank, hypothesis=hypothesis, p_asymptotic=tabulated[rank])
            else:
                out.test(
                    kind,
                    rank,
                    hypothesis=hypothesis,
                    statistic=statistics[rank],
                    p_asymptotic=tabulated[rank],
                    critical_value=critical[rank],
                )
            trusted.append(test.p_value if draws else float(tabulated[rank]))
    return trusted[:n]
