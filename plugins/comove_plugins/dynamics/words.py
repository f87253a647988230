"""The result of ``dynamics`` in sentences."""

from __future__ import annotations

import numpy as np

from comove.checks import listed
from comove.contract import Context, Floats
from comove_plugins.dynamics.bands import Band
from comove_plugins.dynamics.granger import Causality, Link
from comove_plugins.dynamics.options import DynamicsOptions
from comove_plugins.numerics.labels import duration, p_text
from comove_plugins.numerics.vecm import VecmFit

_MOST_LINKS = 20
_NEARLY_ALL = 0.9


def conclusion(
    fit: VecmFit, causality: Causality, irf: Band, shares: Floats | None, context: Context
) -> str:
    """Say who leads whom, how large the clearest effect is, and who sets the common trend."""
    names, p_value = fit.model.names, p_text(causality.test.p_value)
    if causality.links:
        sentences = [f"{_leads(names, causality.links)} ({p_value})."]
        if fit.model.lags or fit.alpha.size:
            sentences.append(_effect(names, causality.links[0], irf, context))
    else:
        which = "either" if len(names) == 2 else "any"
        other = "the other" if len(names) == 2 else "another"
        sentences = [
            f"There is no evidence that {which} of {listed(names)} helps to predict {other} "
            f"({p_value})."
        ]
        if 0 < fit.alpha.shape[1] < len(names):
            sentences.append(
                "The model has a long-run relation, though, and this test can miss a slow pull "
                "towards it: johansen's weak-exogeneity tests that."
            )
    if shares is not None and shares[:, 0].max() > 1 / 2:
        leader = int(shares[:, 0].argmax())
        least, most = (f"{share:.0%}" for share in shares[leader])
        span = least if least == most else f"{least} to {most}"
        sentences.append(f"{names[leader]} brings {span} of the news in the common trend.")
    return " ".join(sentences)


def _leads(names: tuple[str, ...], links: list[Link]) -> str:
    effects: dict[int, list[str]] = {}
    for link in sorted(links[:_MOST_LINKS]):
        effects.setdefault(link.cause, []).append(names[link.effect])
    clauses = [f"{names[cause]} leads {listed(led)}" for cause, led in effects.items()]
    if len(links) > _MOST_LINKS:
        clauses.append(f"there are {len(links) - _MOST_LINKS} weaker links")
    return "; ".join(clauses)


def _effect(names: tuple[str, ...], link: Link, irf: Band, context: Context) -> str:
    """Describe one response by its peak and its end."""
    cause, effect, unit = names[link.cause], names[link.effect], context.unit
    path = irf.value[:, link.effect, link.cause]

    def size(name: str, value: float) -> str:
        in_logs = context.transforms.get(name) in ("log", "log-diff")
        return f"{float(f'{100 * value:.2g}'):+g}%" if in_logs else f"{value:+.3g}"

    peak, last = int(np.abs(path).argmax()), len(path) - 1
    end = size(effect, path[last])
    if irf.lower is not None and irf.upper is not None:
        lower, upper = (
            size(effect, x[last, link.effect, link.cause]) for x in (irf.lower, irf.upper)
        )
        end += f" ({lower} to {upper})"
    shock = f"A typical shock to {cause} ({size(cause, irf.value[0, link.cause, link.cause])})"
    if abs(path[last]) >= _NEARLY_ALL * abs(path[peak]):
        reached = int(np.argmax(path * np.sign(path[last]) >= _NEARLY_ALL * abs(path[last])))
        when = f"within {duration(reached, unit)}" if reached else "at once"
        return (
            f"{shock} moves {effect} by {end} after {duration(last, unit)}, nine tenths of it "
            f"{when}."
        )
    when = f"after {duration(peak, unit)}" if peak else "at once"
    return (
        f"{shock} moves {effect} most {when}, by {size(effect, path[peak])}, and by {end} after "
        f"{duration(last, unit)}."
    )


def finding(fit: VecmFit, causality: Causality, options: DynamicsOptions) -> str:
    """State the test and the model as a paper would."""
    model, test, n = fit.model, causality.test, len(fit.alpha)
    source = f"wild bootstrap of {test.draws} draws" if test.draws else "Bonferroni bound"
    shocks = "generalised shocks"
    if options.identification == "cholesky":
        shocks = f"Cholesky shocks in the order {', '.join(model.names)}"
    under = f", under '{options.restrictions}'" if options.restrictions else ""
    return (
        f"Of {n * (n - 1)} Granger tests on {causality.order} lag(s) in levels, "
        f"{len(causality.links)} reject at the {100 * options.significance:g}% level, allowing for "
        f"their number (largest robust score {test.statistic:.2f}; {source}, "
        f"{p_text(test.p_value)}). The responses are those of an error-correction model of rank "
        f"{fit.alpha.shape[1]} ({model.solution.nobs} observations, {model.lags} lagged "
        f"difference(s), deterministic terms: {options.deterministic}){under}, to {shocks}."
    )
