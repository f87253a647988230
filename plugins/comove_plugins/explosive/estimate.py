"""From a frame to tests and dates: the textbook's rule, and the bootstrap's beside it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from comove.contract import Context, DataError, Flags, Floats, Outputs, Result
from comove.contract.outputs import stretches
from comove_plugins.explosive import doubts, rules, words
from comove_plugins.explosive.draws import Walk, sequences, textbook_draws
from comove_plugins.explosive.findings import Finding
from comove_plugins.explosive.kernels import BACKWARD, FORWARD, RISING
from comove_plugins.explosive.layout import Layout, Subject, subjects
from comove_plugins.explosive.options import ExplosiveOptions
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test
from comove_plugins.numerics.tabulated import TabulatedTest

_PUBLISHED = {"sadf": FORWARD, "gsadf": BACKWARD}
_ANY = "no explosive episode in any column"
_ONE = "no explosive episode"


@dataclass(frozen=True)
class _Drawn:
    """What is kept of one column's draws, over the rows that are judged.

    Attributes
    ----------
    maxima : [draws, 3], of each sequence; those of the published two are over all rows.
    pointwise : each row's critical value.  trailing : [draws, rows], in real time only.
    """

    maxima: Floats
    pointwise: Floats
    trailing: Floats
    late_rise: int | None


def estimate(frame: pd.DataFrame, options: ExplosiveOptions, context: Context) -> Result:
    """Run the tests of Phillips, Shi and Yu (2015) on each series, and date its episodes."""
    layout = Layout.make(frame.index, options)
    tested = subjects(frame, layout, options, context)
    observed = {each.name: _observed(each, layout) for each in tested}
    out = Outputs()
    out.parameter("nobs", len(frame))
    out.parameter("min_window", layout.window)
    out.parameter("min_length", layout.min_length)
    for each in tested:
        out.series("level", each.values, each.name, causal=True)
        for name, kind in (("badf", FORWARD), ("bsadf", BACKWARD), ("bsadf_rising", RISING)):
            # The default window is set by the training rows, or else by all of them.
            causal = layout.span is not None or options.min_window is not None
            out.series(name, observed[each.name][kind], each.name, t=layout.first, causal=causal)

    drawn = {}
    for each in tested if options.bootstrap else ():
        walk = Walk.fit(each, layout, context)
        walk.null.record(out, frame.index)
        out.parameter("null_compounds", each.compounds, each.name)
        drawn[each.name] = _draw(walk, layout, options, context)
    findings = _textbook_rule(observed, drawn, layout, options, context, out)
    p_textbook = min(each.p_textbook for each in findings.values())
    if options.bootstrap:
        test, findings = _bootstrap_rule(observed, drawn, findings, layout, options, out)
    else:
        most = max(rules.largest(each[BACKWARD]) for each in observed.values())
        test = TabulatedTest(float(most), p_textbook).uncalibrated(options.significance)
    test.record(out, "any", hypothesis=_ANY, p_asymptotic=p_textbook)

    doubts.add_doubts(frame, tested, findings, test.rejects, layout, out, context)
    published = p_textbook <= options.significance
    return out.result(
        words.verdict(test.rejects),
        headline="any",
        published_verdict=words.verdict(published),
        published_rejects=published,
        finding=words.finding(tested, findings, test, layout, frame.index),
        conclusion=words.conclusion(findings, test, layout, frame.index, context.unit),
    )


def _observed(subject: Subject, layout: Layout) -> Floats:
    found = sequences(subject.values, layout)
    if np.isnan(found[BACKWARD, : layout.training - layout.first]).all():
        period = "" if layout.span is None else " in the training period"
        raise DataError(
            f"'{subject.name}' has no random part that can be tested{period}: it is constant, or "
            "follows an exact rule. Choose other columns, or another period."
        )
    return found


def _judged(sequence: Floats, layout: Layout) -> Floats:
    return sequence[..., layout.first_judged - layout.first :]


def _draw(walk: Walk, layout: Layout, options: ExplosiveOptions, context: Context) -> _Drawn:
    draws = walk.draws(options.bootstrap, layout, context)
    rising = _judged(draws[:, RISING], layout)
    maxima = rules.largest(draws)
    maxima[:, RISING] = rules.largest(rising)
    trailing: Floats = np.empty(0)
    if layout.span is not None:
        trailing = _judged(rules.trailing_maxima(draws[:, RISING], layout.span), layout)
    return _Drawn(maxima, rules.pointwise(rising, options.significance), trailing, walk.late_rise)


def _textbook_rule(
    observed: dict[str, Floats],
    drawn: dict[str, _Drawn],
    layout: Layout,
    options: ExplosiveOptions,
    context: Context,
    out: Outputs,
) -> dict[str, Finding]:
    """Record the published tests, with both p-values, and the published dates.

    Each row's threshold is the critical value of SADF on the rows up to it.
    """
    level, ends = options.significance, next(iter(observed.values())).shape[1]
    plain = textbook_draws(layout.first + ends, options.simulations, layout, context)
    maxima = rules.largest(plain)
    threshold = rules.pointwise(np.fmax.accumulate(plain[:, FORWARD], axis=1), level)
    out.series("textbook_threshold", threshold, t=layout.first, causal=layout.span is not None)
    if math.isinf(threshold[-1]):
        out.warn(f"With {options.simulations} simulations, the textbook rule can never reject.")
    findings = {}
    for name, found in observed.items():
        textbook = {}
        for test, kind in _PUBLISHED.items():
            statistic = float(rules.largest(found[kind]))
            textbook[test] = bootstrap_test(statistic, maxima[:, kind], level)
            trusted = replace(textbook[test], draws=0)
            if drawn:
                trusted = bootstrap_test(statistic, drawn[name].maxima[:, kind], level)
            trusted.record(out, test, name, hypothesis=_ONE, p_asymptotic=textbook[test].p_value)
        gsadf = textbook["gsadf"]
        dated = rules.lasting(found[BACKWARD] > threshold, layout.textbook_length) & gsadf.rejects
        out.episodes("textbook_explosive", dated, name, t=layout.first)
        findings[name] = Finding(gsadf.statistic, gsadf.p_value, _rows(dated, layout.first))
    return findings


def _bootstrap_rule(
    observed: dict[str, Floats],
    drawn: dict[str, _Drawn],
    findings: dict[str, Finding],
    layout: Layout,
    options: ExplosiveOptions,
    out: Outputs,
) -> tuple[BootstrapTest, dict[str, Finding]]:
    """Record the tests of the rising windows, and their episodes or alarms."""
    names, first, level = list(observed), layout.first_judged, options.significance
    rising = np.array([_judged(found[RISING], layout) for found in observed.values()])
    maxima = np.column_stack([each.maxima[:, RISING] for each in drawn.values()])
    test, levels = rules.joint_test(
        dict(zip(names, rising.max(axis=1), strict=True)), maxima, level
    )
    if layout.span is None:
        thresholds = np.array([each.pointwise for each in drawn.values()])
        by_column = zip(rising, thresholds, levels, strict=True)
        active = [rules.episodes(*each, layout.min_length) for each in by_column]
        out.parameter("episode_level", levels, names)
    else:
        thresholds = _alarm_thresholds(rising, drawn, level)
        active = [rules.alarms(above, layout.min_length) for above in rising > thresholds]
        out.parameter("span", layout.span)
        out.series("alarm", np.transpose(active), names, t=first, causal=True)
    out.series("threshold", thresholds.T, names, t=first, causal=layout.span is not None)

    dated = {}
    for name, sequence, flags in zip(names, rising, active, strict=True):
        test.parts[name].record(out, "gsadf_rising", name, hypothesis=_ONE)
        out.parameter("p_adjusted", test.adjusted[name], name)
        out.episodes("explosive", flags, name, t=first)
        dated[name] = replace(
            findings[name],
            rejects=test.adjusted[name] <= level,
            peak=first + int(sequence.argmax()),
            episodes=_rows(flags, first),
            late_rise=drawn[name].late_rise,
        )
    return test, dated


def _alarm_thresholds(rising: Floats, drawn: dict[str, _Drawn], significance: float) -> Floats:
    """Return [columns, rows]: the joint level of the draws' maxima over the span up to each row."""
    trailing = np.array([each.trailing for each in drawn.values()])
    levels = [
        rules.joint_test(dict(zip(drawn, now, strict=True)), maxima, significance)[1]
        for now, maxima in zip(rising.T, trailing.T, strict=True)
    ]
    return np.transpose(levels)


def _rows(flags: Flags, offset: int) -> tuple[range, ...]:
    return tuple(range(offset + first, offset + stop) for first, stop in stretches(flags))
