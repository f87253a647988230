"""The null is two random walks, fitted with an unrestricted constant and lags by BIC; the
published rule is the asymptotic trace test of rank 0. Two further cells have seven walks, and
differences that follow an AR(0.5). The alternative is x1 = x2 + AR(0.8) noise. Restrictions are
tested where they are true. The Danish samples come from the restricted fit, with normal shocks.
"""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from calibration.cells import SIZES, Cell, Measure, autoregression, cointegrated, null_cells, walks
from calibration.faulty import DESIGNS
from calibration.relations import among_walks, covers, relation_cells
from calibration.standard import raises, standard_cells
from comove.contract import Floats
from comove_plugins.johansen.hypotheses import from_equations
from comove_plugins.johansen.restrictions import restrict, restricted_fit
from comove_plugins.numerics.vecm import Terms, Vecm

OPTIONS = {"bootstrap": 199}


DANISH = {"lags": 1, "deterministic": "restricted-constant", "seasonal": 4, "rank": 1}
DANISH_DATA = Path(__file__).parents[2] / "tests" / "reference" / "data" / "denmark.csv"
pair_among_five = partial(among_walks, others=3, persistence=0.7)


def two_pairs(rng: np.random.Generator, rows: int) -> Floats:
    """Draw x1 = x3 and x2 = x4, each with AR(0.8) noise."""
    return np.hstack([cointegrated(rng, rows), cointegrated(rng, rows)])[:, [0, 2, 1, 3]]


@cache
def _danish_fit(restriction: str):
    levels, names = pd.read_csv(DANISH_DATA, index_col=0), ["x1", "x2", "x3", "x4"]
    model = Vecm.solve(levels, names, 1, Terms.make(len(levels), "restricted-constant", 4))
    common = from_equations(restriction, [*names, "constant"], names, 1).common
    estimate = restrict(model.solution, 1, *common)
    return restricted_fit(model, estimate.alpha, estimate.beta)


def danish(rng: np.random.Generator, rows: int, restriction: str) -> Floats:
    fit = _danish_fit(restriction)
    nobs = len(fit.residuals)
    shocks = rng.multivariate_normal(np.zeros(4), fit.residuals.T @ fit.residuals / nobs, nobs)
    return replace(fit, residuals=shocks).simulate(np.ones(nobs))


def rejected(field: str, result, frame) -> float:
    (test,) = (each for each in result.records.tests if each.name == "restriction")
    return getattr(test, field) <= 0.05


def restriction_cell(design, rows, simulate, restriction, options, *more, true=True) -> Cell:
    measures = (
        Measure(
            "the restriction is rejected",
            partial(rejected, "p_value"),
            at_most=0.1 if true else None,
        ),
        Measure("it is rejected by the chi-square", partial(rejected, "p_asymptotic")),
        *more,
    )
    options = {"bootstrap": 39, "restrictions": restriction} | options
    return Cell(
        "johansen", f"restriction: {design}", rows, simulate, options, "estimate", measures=measures
    )


SLOW_PAIR = partial(cointegrated, persistence=0.9)
RESTRICTIONS = [
    restriction_cell("a true beta, AR(0.9)", 120, SLOW_PAIR, "beta[x1] = -beta[x2]", {"rank": 1}),
    restriction_cell(
        "a slope off by 0.3, AR(0.8)",
        240,
        cointegrated,
        "1.3 beta[x1] = -beta[x2]",
        {"rank": 1},
        true=False,
    ),
    *(
        restriction_cell(f"Danish {design}", 55, partial(danish, restriction=text), text, DANISH)
        for design, text in (
            ("unit elasticity", "beta[x1] = -beta[x2]"),
            ("weak exogeneity", "alpha[x2] = 0"),
        )
    ),
    restriction_cell(
        "a known vector at rank 2",
        240,
        two_pairs,
        "beta[x1,1] = 1; beta[x2,1] = 0; beta[x3,1] = -1; beta[x4,1] = 0",
        {"rank": 2},
        Measure("beta is covered", partial(covers, "beta", "x3", -1), at_least=0.85),
    ),
]


def slowing_together(rng: np.random.Generator, rows: int) -> Floats:
    return cointegrated(rng, rows) + 0.5 * np.minimum(np.arange(rows), rows // 2)[:, None]


def noisy_kin(rng: np.random.Generator, rows: int) -> Floats:
    """Draw x1 = x2 + half of another walk + noise, which is all but cointegration."""
    common, own = walks(rng, rows).T
    return np.column_stack([common + own / 2 + rng.standard_normal(rows), common])


CELLS = [
    *standard_cells("johansen", {"bootstrap": 19}),
    *relation_cells("johansen", -1, "trace"),
    *RESTRICTIONS,
    *null_cells("johansen", walks, OPTIONS),
    Cell("johansen", "7 series", 120, partial(walks, columns=7), {"bootstrap": 99}),
    Cell(
        "johansen",
        "AR(0.5) differences",
        120,
        lambda rng, rows: autoregression(walks(rng, rows), 0.5),
        OPTIONS,
    ),
    *(Cell("johansen", "AR(0.8) spread", rows, cointegrated, OPTIONS, "power") for rows in SIZES),
    *(
        Cell(
            "johansen",
            design,
            rows,
            simulate,
            {"bootstrap": 99},
            "power",
            at_least=goal,
            samples=2000,
        )
        for design, rows, simulate, goal in (
            ("AR(0.8) spread, 99 draws", 120, cointegrated, 0.45),
            ("AR(0.9) spread", 240, partial(cointegrated, persistence=0.9), 0.5),
            ("AR(0.7) spread among 5 series", 240, pair_among_five, 0.8),
        )
    ),
    Cell(
        "johansen",
        "white-noise spread, 2 lags",
        120,
        partial(cointegrated, persistence=0),
        {"bootstrap": 99, "lags": 2},
        "power",
    ),
    Cell("johansen", "close kin with noisy quotes", 240, noisy_kin, {"bootstrap": 19}),
    Cell("johansen", "AR(0.8) spread, a drift that stops", 240, slowing_together, OPTIONS, "power"),
    *(
        Cell(
            "johansen",
            each.design,
            240,
            each.simulate,
            {"bootstrap": 0, "transform": each.transform},
            "estimate",
            measures=(Measure(f"raises {each.code}", partial(raises, each.code), 0.9),),
        )
        for each in DESIGNS
        if each.related
    ),
    Cell("johansen", "gaussian, 19 draws", 240, walks, {"bootstrap": 19}, samples=2000),
    Cell(
        "johansen",
        "gaussian, restricted constant",
        240,
        walks,
        {"bootstrap": 19, "deterministic": "restricted-constant"},
        samples=2000,
    ),
]
