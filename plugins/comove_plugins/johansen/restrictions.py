"""Likelihood-ratio tests of restrictions on α and β, bootstrapped under the restriction."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.linalg import null_space
from scipy.special import chdtrc

from comove.contract import Context, Floats, OptionError, Outputs
from comove_plugins.johansen.constrained import Estimate, Family, estimate_under, ratios_under
from comove_plugins.johansen.diagnostics import add_chi_square
from comove_plugins.johansen.hypotheses import Hypothesis, from_equations, from_matrices, ready_made
from comove_plugins.johansen.identification import degrees_of_freedom, normalised
from comove_plugins.johansen.options import READY_MADE, JohansenOptions
from comove_plugins.numerics.bootstrap import bootstrap_test
from comove_plugins.numerics.labels import distinct_labels, p_text
from comove_plugins.numerics.model_terms import spreads_of
from comove_plugins.numerics.moments import Moments, moment_draws
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.reduced_rank import ReducedRank, least_squares, reduced_rank
from comove_plugins.numerics.vecm import Vecm, VecmFit


def restrict(solution: ReducedRank, rank: int, h: Floats, a: Floats) -> Estimate:
    """Maximise under β = Hφ and α = Aψ (Johansen 1995, chapters 7 and 8)."""
    r0, r1 = solution.r0, solution.r1
    # Equations are scaled first, so that the complement of A does not depend on units.
    scale = np.linalg.norm(r0, axis=0)
    basis = np.linalg.qr(a / scale[:, None])[0]
    conditional = reduced_rank(r0 / scale @ basis, r1 @ h, r0 / scale @ null_space(basis.T))
    statistic = solution.max_eigen[:rank].sum() - conditional.max_eigen[:rank].sum()
    phi = conditional.vectors[:, :rank]
    return Estimate(scale[:, None] * (basis @ conditional.loadings(phi)), h @ phi, float(statistic))


def add_restriction_tests(
    fit: VecmFit, options: JohansenOptions, context: Context, out: Outputs
) -> list[str]:
    """Test each of ``options.restrictions`` at the rank of ``fit``, and word the user's own."""
    model, (n, rank) = fit.model, fit.alpha.shape
    rows = distinct_labels(model.names, model.terms.restricted_names)
    for kind in (str(given) for given in options.restrictions if given in READY_MADE):
        if rank == n:
            out.warn(f"At full rank there is no {kind} to test. Give a lower --rank.")
            continue
        for variable, name in enumerate(model.names):
            hypothesis = ready_made(kind, name, variable, len(rows), n, rank)
            _add_test(model, hypothesis, kind.replace("-", "_"), name, options, context, out)
    sentences = []
    own = (given for given in options.restrictions if given not in READY_MADE)
    for number, given in enumerate(own, 1):
        if isinstance(given, str):
            hypothesis = from_equations(given, rows, model.names, rank)
        else:
            hypothesis = from_matrices(given, len(rows), n, rank)
        if hypothesis.common and all(len(basis) == len(basis.T) for basis in hypothesis.common):
            raise OptionError(
                f"The restriction '{hypothesis.text}' restricts nothing. Remove or correct it."
            )
        estimate, p_value = _add_test(
            model, hypothesis, "restriction", str(number), options, context, out
        )
        _add_estimates(model, hypothesis, estimate, number, out)
        if p_value is not None:
            stands = "is rejected" if p_value <= options.significance else "is not rejected"
            sentences.append(f"At rank {rank}, '{hypothesis.text}' {stands} ({p_text(p_value)}).")
    return sentences


def _add_test(
    model: Vecm,
    hypothesis: Hypothesis,
    name: str,
    label: str,
    options: JohansenOptions,
    context: Context,
    out: Outputs,
) -> tuple[Estimate, float | None]:
    """Return the restricted estimate and the p-value, which is None if nothing is tested."""
    text, rank, level = hypothesis.text, hypothesis.beta.origin.shape[1], options.significance
    data = Moments.of(model.solution)
    df = degrees_of_freedom(text, Family.make(hypothesis.alpha, hypothesis.beta, data), data)
    if hypothesis.common:
        estimate = restrict(model.solution, rank, *hypothesis.common)
    else:
        estimate = estimate_under(hypothesis, data, model.solution.vectors[:, :rank])
    if not estimate.converged:
        out.warn(
            f"The search under '{text}' did not converge, so its statistic may be too high. The "
            "likelihood may have no maximum there: normalise on other variables."
        )
    if not df:
        out.warn(f"'{text}' only chooses how to write the relations, so there is nothing to test.")
        return estimate, None
    if not options.bootstrap:
        return estimate, add_chi_square(out, name, label, text, estimate.statistic, df, level)
    ratios = partial(ratios_under, hypothesis, estimate, data)
    null = restricted_null(model, hypothesis, estimate, context)
    draws = moment_draws(null, ratios, options.bootstrap, context, f"{name} {label}")
    test = bootstrap_test(estimate.statistic, draws, level)
    tabulated = float(chdtrc(df, max(estimate.statistic, 0)))
    test.record(out, name, label, hypothesis=text, df=df, p_asymptotic=tabulated)
    return estimate, test.p_value


def restricted_null(
    model: Vecm, hypothesis: Hypothesis, estimate: Estimate, context: Context
) -> VecmFit:
    """Return the model to draw from. The shared null fits α freely, so it serves only for β."""
    if len(hypothesis.alpha.directions) == estimate.alpha.size:
        return null_model(model, estimate.beta.shape[1], context, estimate.beta)
    return restricted_fit(model, estimate.alpha, estimate.beta)


def restricted_fit(model: Vecm, alpha: Floats, beta: Floats) -> VecmFit:
    """Estimate the short run, given α and β."""
    design = model.design
    left = design.z0 - design.z1 @ beta @ alpha.T
    short_run = least_squares(design.z2, left)
    return VecmFit(model, alpha, beta, short_run.T, left - design.z2 @ short_run)


def _add_estimates(
    model: Vecm, hypothesis: Hypothesis, estimate: Estimate, number: int, out: Outputs
) -> None:
    data = Moments.of(model.solution)
    result = normalised(Family.make(hypothesis.alpha, hypothesis.beta, data), estimate, data)
    beta, alpha = result.beta.copy(), result.alpha.copy()
    for values, allowed in ((beta, hypothesis.beta), (alpha, hypothesis.alpha)):
        fixed = ~allowed.directions.any(axis=0)
        values[fixed] = allowed.origin[fixed]
    rows = distinct_labels(model.names, model.terms.restricted_names)
    relations = range(1, beta.shape[1] + 1)
    for name, values, errors, labels in (
        ("beta_restricted", beta, result.beta_errors, rows),
        ("alpha_restricted", alpha, result.alpha_errors, model.names),
    ):
        out.parameter(name, values, labels, relations, block=number, std_error=errors)
    out.parameter("identified", not result.lacking, block=number)
    spreads = spreads_of(restricted_fit(model, alpha, beta))
    out.series("spread_restricted", spreads, relations, number)
    if result.lacking and not hypothesis.common:
        shown = "Relations that it leaves free are given zeros in the first rows of the others."
        if result.arbitrary:
            shown = "Free coefficients with no standard error are one solution of many."
        out.warn(
            f"'{hypothesis.text}' does not identify the relations: that takes {result.lacking} "
            f"more restriction(s). A test does not need them. {shown}"
        )
