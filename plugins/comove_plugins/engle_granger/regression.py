"""The cointegrating regression y_t = x_t' β + a + b t + u_t, with t counted from 1."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from arch.unitroot.cointegration import DynamicOLS, FullyModifiedOLS
from arch.utility.exceptions import InfeasibleTestException

from comove.contract import DataError, EstimationError, Floats
from comove_plugins.engle_granger.options import EngleGrangerOptions
from comove_plugins.numerics.adf import TERMS, TREND_CODES
from comove_plugins.numerics.compiled import floats
from comove_plugins.numerics.reduced_rank import least_squares


@dataclass(frozen=True)
class Regression:
    """The slopes, deterministic terms and controls; the spread; and what the method chose."""

    coefficients: Floats
    std_errors: Floats
    spread: Floats
    settings: dict[str, float]


def deterministic_columns(rows: int, trend: str) -> Floats:
    """Return [rows, terms]: nothing, 1, or (1, t)."""
    return np.vander(np.arange(1.0, rows + 1), TERMS[trend], increasing=True)


def term_basis(rows: int, trend: str, controls: Floats | None = None) -> Floats:
    """Return orthonormal columns that span the deterministic terms and the ``controls``."""
    terms = deterministic_columns(rows, trend)
    return floats(np.linalg.qr(terms if controls is None else np.hstack([terms, controls]))[0])


def regress_each(samples: Floats, terms: Floats) -> tuple[Floats, Floats, Floats]:
    """Run OLS in each of ``samples`` [draws, n, T], beside a `term_basis`.

    Returns the slopes, the spreads, and the diagonal of (X'X)⁻¹.
    """
    flat = samples.reshape(-1, len(terms))
    samples = (flat - np.dot(flat @ terms, terms.T)).reshape(samples.shape)
    products = samples @ samples.swapaxes(1, 2)
    lengths = np.sqrt(np.diagonal(products, axis1=1, axis2=2))[:, 1:]
    scales = lengths[:, :, None] * lengths[:, None]
    inverse = np.linalg.inv(products[:, 1:, 1:] / scales) / scales
    slopes = products[:, :1, 1:] @ inverse
    spreads = samples[:, 0] - (slopes @ samples[:, 1:])[:, 0]
    return slopes[:, 0], spreads, np.diagonal(inverse, axis1=1, axis2=2)


def without_controls(levels: Floats, trend: str, controls: Floats) -> Floats:
    """Take from each series what the ``controls`` explain beside the deterministic terms."""
    if not controls.size:
        return levels
    terms = np.hstack([controls, deterministic_columns(len(levels), trend)])
    return levels - controls @ least_squares(terms, levels)[: controls.shape[1]]


def regress_with_controls(
    levels: Floats, controls: Floats, method: str, options: EngleGrangerOptions
) -> Regression:
    """Find the slopes with the ``controls`` taken out, and then all other terms by OLS."""
    fit = regress(without_controls(levels, options.trend, controls), method, options)
    if not controls.size:
        return fit
    count = levels.shape[1] - 1
    slopes, errors = fit.coefficients[:count], fit.std_errors[:count]
    terms = np.hstack([deterministic_columns(len(levels), options.trend), controls])
    left = levels[:, 0] - levels[:, 1:] @ slopes
    of_terms = least_squares(terms, left)
    errors = np.append(errors, np.full(len(of_terms), np.nan))
    return Regression(np.append(slopes, of_terms), errors, left - terms @ of_terms, fit.settings)


def standardised(levels: Floats, trend: str) -> tuple[Floats, Floats, Floats]:
    """Return (values, centres, scales). arch inverts cross-products, which raw units can ruin."""
    centres = np.zeros(levels.shape[1]) if trend == "none" else levels.mean(axis=0)
    scales = levels.std(axis=0)
    return (levels - centres) / scales, centres, scales


def regress(levels: Floats, method: str, options: EngleGrangerOptions) -> Regression:
    """Regress the first column on the others. OLS has no valid standard errors, and gets none."""
    rows, slopes = len(levels), levels.shape[1] - 1
    values, centres, scales = standardised(levels, options.trend)
    regressors = np.hstack([values[:, 1:], deterministic_columns(rows, options.trend)])
    size, settings = regressors.shape[1], {}
    if method == "ols":
        estimates = least_squares(regressors, values[:, 0])
        covariance = np.full((size, size), np.nan)
    else:
        fit = _efficient_fit(values, method, options)
        estimates, covariance = fit.params.to_numpy(), fit.cov.to_numpy()
        settings["bandwidth"] = fit.bandwidth
        if method == "dols":
            settings["leads"] = fit.leads
            if options.trend == "trend":
                # arch counts t from the first row that its lags leave, and we from the sample's.
                rebase = np.eye(size)
                rebase[slopes, -1] = -(fit.lags + 1)
                estimates, covariance = rebase @ estimates, rebase @ covariance @ rebase.T

    to_units = np.diag(scales[0] / np.append(scales[1:], np.ones(size - slopes)))
    shift = np.zeros(size)
    if size > slopes:
        to_units[slopes, :slopes] = -centres[1:] * np.diag(to_units)[:slopes]
        shift[slopes] = centres[0]
    return Regression(
        to_units @ estimates + shift,
        np.sqrt(np.diag(to_units @ covariance @ to_units.T)),
        scales[0] * (values[:, 0] - regressors @ estimates),
        settings,
    )


def _efficient_fit(values: Floats, method: str, options: EngleGrangerOptions) -> Any:
    """Fit FM-OLS (Phillips and Hansen 1990) or DOLS (Stock and Watson 1993)."""
    y, x = values[:, 0], values[:, 1:]
    code: Any = TREND_CODES[options.trend]
    try:
        if method == "fm-ols":
            return FullyModifiedOLS(y, x, code).fit(bandwidth=options.bandwidth)
        most = _most_leads(len(x), x.shape[1], options)
        model = DynamicOLS(y, x, code, options.leads, options.leads, True, most, most)
        return model.fit(bandwidth=options.bandwidth, force_int=True)
    except (InfeasibleTestException, np.linalg.LinAlgError) as error:
        raise EstimationError(
            f"{method.upper()} cannot be fitted: the regressors or their changes are collinear. "
            "Leave a column out, or use --method ols."
        ) from error


def _most_leads(rows: int, slopes: int, options: EngleGrangerOptions) -> int:
    """BIC searches up to 4 (T/100)^¼ leads and lags, and spends at most T/3 regressors."""
    most = options.leads
    if most is None:
        most = max(0, min(int(4 * (rows / 100) ** 0.25), rows // (6 * slopes) - 1))
    needed = 2 * most + 2 + slopes * (2 * most + 2) + TERMS[options.trend]
    if rows < needed:
        raise DataError(
            f"Too few rows: DOLS with {most} lead(s) of {slopes} regressor(s) needs at least "
            f"{needed}, and the sample has {rows}. Lower --leads, or use fewer columns."
        )
    return most
