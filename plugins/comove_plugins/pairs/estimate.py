"""From a wide frame to the result of ``pairs``."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from comove.contract import Context, DataError, Floats, Outputs, Result
from comove.contract.shortlist import SCREENED, SHORTLIST
from comove_plugins.numerics.bootstrap import BootstrapTest
from comove_plugins.pairs import words
from comove_plugins.pairs.options import PairsOptions
from comove_plugins.pairs.screen import Screen, run_screen
from comove_plugins.pairs.selection import choosing_rows, pairs_among, usable_columns

SPREADS_KEPT = 10


def estimate(frame: pd.DataFrame, options: PairsOptions, context: Context) -> Result:
    """Test every pair, and adjust for their number."""
    out = Outputs()
    split = choosing_rows(frame, options)
    names = usable_columns(frame, split, options, out)
    screen = run_screen(frame[names], split, pairs_among(names, options), options, context, out)
    if np.isnan(screen.fits.statistic).all():
        raise DataError(
            f"No spread can be tested: {' and '.join(screen.labels(0))} are collinear, or follow "
            "an exact rule. Use series that are not copies of one another."
        )
    _add_headline(screen, out)
    _add_pairs(screen, out)
    _add_shortlist(screen, out)
    if screen.holdout_p is not None:
        _add_holdout(screen, screen.holdout_p, out)
    for remark in words.remarks(screen):
        out.warn(remark)
    by_table = bool(screen.by_table.any())
    return out.result(
        _verdict(bool(screen.found.any())),
        headline="any",
        published_verdict=_verdict(by_table),
        published_rejects=by_table,
        conclusion=words.conclusion(screen, context.unit),
        finding=words.finding(screen),
    )


def _verdict(found: bool) -> str:
    return "cointegrated pairs" if found else "no cointegrated pair"


def _add_headline(screen: Screen, out: Outputs) -> None:
    """The smallest adjusted p-value is Simes' (1986) test that no pair is cointegrated."""
    options = screen.options
    statistic, p_value = math.nan, 1.0
    if screen.shortlist.size:
        best = screen.shortlist[0]
        statistic, p_value = screen.fits.statistic[best], screen.p_adjusted[best]
    test = BootstrapTest(
        statistic,
        p_value,
        critical_value=math.nan,
        draws=options.bootstrap,
        failed=0,
        significance=options.significance,
    )
    test.record(out, "any", hypothesis="no pair is cointegrated")
    out.parameter("n_pairs", len(screen.clean))
    out.parameter("n_withheld", int((~screen.clean).sum()))
    out.parameter("n_found", int(screen.found.sum()))
    out.parameter("n_textbook", int(screen.by_table.sum()))
    out.parameter("nobs", screen.split)


def _labels(screen: Screen) -> list[tuple[str, str]]:
    names = screen.frame.columns.to_numpy(dtype=object)
    return list(zip(names[screen.pairs.y], names[screen.pairs.x], strict=True))


def _add_each(name: str, values: Floats, labels: list[tuple[str, str]], out: Outputs) -> None:
    for (y, x), value in zip(labels, values.tolist(), strict=True):
        out.parameter(name, value, y, x)


def _add_pairs(screen: Screen, out: Outputs) -> None:
    fits, labels = screen.fits, _labels(screen)
    columns = (fits.statistic, screen.evidence.p_values, screen.table_p)
    for (y, x), (statistic, p_value, table_p) in zip(
        labels, np.column_stack(columns).tolist(), strict=True
    ):
        out.test(
            "engle_granger",
            y,
            x,
            hypothesis="no cointegration",
            statistic=statistic,
            p_value=p_value,
            p_asymptotic=table_p,
            draws=screen.evidence.total - 1,
        )
    _add_each("p_adjusted", screen.p_adjusted, labels, out)
    _add_each("hedge_ratio", fits.ratio, labels, out)
    _add_each("half_life", fits.half_life, labels, out)
    for pair in np.flatnonzero(~screen.clean).tolist():
        out.parameter("doubt", screen.doubts_of(pair), *labels[pair])


def _add_shortlist(screen: Screen, out: Outputs) -> None:
    out.episodes(SCREENED, np.ones(screen.split, dtype=bool))
    for place, pair in enumerate(screen.shortlist.tolist(), 1):
        y, x = screen.labels(pair)
        out.parameter(SHORTLIST, float(place), y, x)
        out.parameter("status", "found" if screen.found[pair] else "candidate", y, x)
        if place <= SPREADS_KEPT:
            spread = (screen.frame[y] - screen.fits.ratio[pair] * screen.frame[x]).to_numpy()
            out.series("spread", spread - spread[: screen.split].mean(), y, x)


def _add_holdout(screen: Screen, p_values: Floats, out: Outputs) -> None:
    _add_each("holdout_p", p_values, _labels(screen), out)
    held = words.Held.among(screen, screen.chosen)
    out.parameter("n_chosen", held.chosen)
    out.parameter("n_held", held.held)
    out.parameter("others_held", held.others)
