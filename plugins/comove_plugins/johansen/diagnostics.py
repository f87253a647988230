"""Whether the residuals look as the asymptotic theory assumes."""

from __future__ import annotations

import numpy as np
from scipy.special import chdtrc, chdtri

from comove.contract import Floats, OptionError, Outputs
from comove_plugins.johansen.options import JohansenOptions
from comove_plugins.numerics.reduced_rank import least_squares
from comove_plugins.numerics.vecm import VecmFit

PORTMANTEAU_LAGS = 12
ARCH_LAGS = 4
WARNING_STRICTNESS = 5
"""A diagnostic warns at the level over this, so that few sound models draw a warning."""


def add_chi_square(
    out: Outputs, name: str, label: str, hypothesis: str, statistic: float, df: int, level: float
) -> float:
    """Add a chi-square test, and return its p-value."""
    p_value = float(chdtrc(df, max(statistic, 0)))
    out.test(
        name,
        label,
        hypothesis=hypothesis,
        statistic=statistic,
        df=df,
        p_asymptotic=p_value,
        critical_value=float(chdtri(df, level)),
    )
    return p_value


def add_diagnostics(fit: VecmFit, options: JohansenOptions, out: Outputs) -> None:
    """Add the system's portmanteau test, and Jarque-Bera and ARCH tests for each equation."""
    (nobs, n), lags, rank = fit.residuals.shape, fit.model.lags, fit.beta.shape[1]
    level, chosen = options.significance, options.diagnostic_lags
    if chosen is not None and not lags < chosen < nobs / 3:
        raise OptionError(
            f"--diagnostic-lags must be above the model's {lags} lag(s), and under a third of its "
            f"{nobs} observations."
        )
    centred = fit.residuals - fit.residuals.mean(axis=0)
    standard = centred / centred.std(axis=0)

    # Lütkepohl (2005), section 8.4.1, with the small-sample weights.
    horizon = chosen or max(lags + 2, min(PORTMANTEAU_LAGS, nobs // 4))
    white = np.linalg.qr(standard)[0]
    statistic = nobs**2 * sum(
        np.square(white[lag:].T @ white[:-lag]).sum() / (nobs - lag)
        for lag in range(1, horizon + 1)
    )
    df = n * n * (horizon - lags) - n * rank
    hypothesis = f"no residual autocorrelation up to lag {horizon}"
    p_value = add_chi_square(out, "portmanteau", "", hypothesis, statistic, df, level) if df else 1
    if p_value <= level / WARNING_STRICTNESS:
        out.warn(
            "The residuals look autocorrelated (portmanteau test), so the standard errors and "
            "asymptotic p-values are unreliable. More --lags may help, unless the cause is "
            "changing volatility."
        )

    # statsmodels has both tests, but would add over half a second of imports to every run.
    squares = standard**2
    skewness, kurtosis = (squares * standard).mean(axis=0), (squares**2).mean(axis=0)
    jarque_bera = nobs * (skewness**2 / 6 + (kurtosis - 3) ** 2 / 24)
    for name, value in zip(fit.model.names, jarque_bera, strict=True):
        add_chi_square(out, "normality", name, "normal residuals", value, 2, level)
    order = chosen or ARCH_LAGS
    if nobs > 3 * order:
        hypothesis = f"no ARCH up to lag {order}"
        for name, column in zip(fit.model.names, squares.T, strict=True):
            add_chi_square(out, "arch", name, hypothesis, _arch(column, order), order, level)


def _arch(squares: Floats, order: int) -> float:
    """Engle's LM statistic: T R² of the squares on their own lags."""
    windows = np.lib.stride_tricks.sliding_window_view(squares, order + 1)
    centred = windows - windows.mean(axis=0)
    past, present = centred[:, :-1], centred[:, -1]
    explained = past @ least_squares(past, present)
    return float(len(present) * (explained @ explained) / (present @ present))
