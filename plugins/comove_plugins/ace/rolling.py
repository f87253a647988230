"""The test in rolling windows, with the transforms fixed or fitted anew in each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from comove.contract import Floats, OptionError, Outputs
from comove_plugins.ace.procedure import Procedure
from comove_plugins.numerics import rank_distribution
from comove_plugins.numerics.adf import adf_p_value, adf_rows, adf_windows
from comove_plugins.numerics.bootstrap import BootstrapTest, bootstrap_test
from comove_plugins.numerics.windows import Windows, rows_needed, window_traces


@dataclass(frozen=True)
class Rolling:
    """The windows, with the procedures for the ``whole`` sample and for a ``local`` refit."""

    windows: Windows
    whole: Procedure
    local: Procedure

    @classmethod
    def make(
        cls, whole: Procedure, names: Sequence[str], rows: int, out: Outputs
    ) -> Rolling | None:
        """Return None if the windows are turned off, or if the default ones are too short."""
        options = whole.options
        window = options.window_for(rows)
        if not window:
            return None
        if window > rows:
            raise OptionError(f"The window of {window} rows is longer than the sample of {rows}.")
        local = Procedure.make(options, names, window)
        if window < (needed := rows_needed(len(names), local.rule.most, local.terms)):
            problem = (
                f"A window of {window} rows is too short: {len(names)} columns with "
                f"{local.rule.most} lag(s) need at least {needed}."
            )
            if options.window is not None:
                raise OptionError(f"{problem} Raise --window, or use fewer lags or columns.")
            out.warn(f"{problem} The rolling test is left out.")
            return None
        return cls(Windows.make(rows, window, options.step_for(rows)), whole, local)

    def traces(self, series: Floats, transformed: Floats, lags: int) -> Floats:
        """Return each window's trace statistic of rank 0.

        Fixed transforms keep the whole sample's ``lags``, as far as a window has room for them.
        """
        if not self.whole.options.refit:
            lags = min(lags, self.local.rule.most)
            return window_traces(transformed.T, lags, self.whole.terms, self.windows)
        refits = (self._refit(series, *ends) for ends in zip(*self.windows, strict=True))
        return np.array([self.local.trace(refit)[0] for refit in refits])

    def adf_p_values(self, series: Floats, transformed: Floats) -> Floats:
        """Return the p-values [level or difference, windows, n] of the transformed series."""
        (starts, stops), lags = self.windows, self.whole.options.lags
        statistics = np.empty((2, len(starts), len(series)))
        if self.whole.options.refit:
            for w, ends in enumerate(zip(starts, stops, strict=True)):
                refit = self._refit(series, *ends)
                statistics[:, w] = adf_rows(refit, lags=lags), adf_rows(np.diff(refit), lags=lags)
        else:
            for i, path in enumerate(transformed):
                statistics[0, :, i] = adf_windows(path, starts, stops, lags=lags)
                statistics[1, :, i] = adf_windows(np.diff(path), starts, stops - 1, lags=lags)
        return adf_p_value(statistics)

    def _refit(self, series: Floats, start: int, stop: int) -> Floats:
        return self.local.transform(series[:, start:stop]).values


def add_rolling(
    rolling: Rolling,
    names: Sequence[str],
    traces: Floats,
    adf_p: Floats,
    draws: Floats,
    out: Outputs,
) -> BootstrapTest | None:
    """Add the outputs, given ``draws`` [draws, windows]; return the test of the largest."""
    options, t = rolling.whole.options, rolling.windows.last_rows
    level, sound = options.significance, np.isfinite(traces)
    if not sound.all():
        out.warn(
            f"{(~sound).sum()} of {len(t)} windows have no statistic: a series is constant or "
            "collinear in them. Use a longer window or a later start."
        )
    if not sound.any():
        return None
    tabulated = float(rank_distribution.critical_value(level, len(names), options.deterministic))
    scaled, drawn = traces / tabulated, draws / tabulated
    integrated = ((adf_p[0] > level) & (adf_p[1] <= level)).all(axis=1)
    causal = options.refit and options.window is not None
    out.parameter("window", int(t[0]) + 1)
    out.parameter("share_integrated", integrated.mean())
    out.series("scaled_trace", scaled, t=t, causal=causal)
    out.series("adf_p", adf_p[0], names, t=t, causal=causal)
    out.series("integrated", integrated, t=t, causal=causal)

    test = bootstrap_test(scaled[sound].max(), drawn[:, sound].max(axis=1), level)
    test.record(out, "sup_trace", hypothesis="no cointegration in any window")
    if test.draws:
        pointwise = [bootstrap_test(0.0, column, level).critical_value for column in drawn.T]
        out.series("threshold", pointwise, t=t)
        out.episodes("cointegrated", scaled > test.critical_value, t=t)
    return test
