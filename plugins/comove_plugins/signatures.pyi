# Written by `make docs` from the options models, for editors and type checkers. Do not edit it.
# ruff: noqa
# fmt: off
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, overload

from comove import catalog
from comove.catalog import Location, Run
from comove.data.selection import Transform
from comove.present.fitted import FittedResult
from comove.registry import EstimatorLike

@overload
def fit(
    estimator: Literal["unit-root"], data: Any, /, *, bootstrap: int = 999,
    significance: float = 0.05, trend: Literal["constant", "trend"] = "constant",
    lags: int | Literal["aic", "bic", "hq"] = "bic", kpss_lags: int | None = None,
    bandwidth: int | None = None, columns: str | Iterable[str] | None = None, start: object = None,
    end: object = None, transform: Transform = None, close_gaps: bool | None = None, seed: int = 0,
    jobs: int = 1, options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """ADF, KPSS, Phillips-Perron, DF-GLS and Zivot-Andrews tests of each column.

    Does each series wander, or return to a mean?

    Options
    -------
    bootstrap : INTEGER, default 999
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        Level of verdicts, ranks and critical values.
    trend : constant | trend, default constant
        What a stationary series returns to: a constant, or a constant and a trend.
    lags : INTEGER | aic | bic | hq, default bic
        Lagged differences: a number from 0, or the criterion that chooses it.
    kpss_lags : INTEGER, optional
        Autocovariances in the KPSS long-run variance; by default from the data.
    bandwidth : INTEGER, optional
        Autocovariances in the Phillips-Perron correction; by default 12 (T/100)^¼.
    """

@overload
def fit(
    estimator: Literal["engle-granger"], data: Any, /, *, bootstrap: int = 999,
    significance: float = 0.05, seasonal: int | None = None, exog: Sequence[str] | str = ...,
    breaks: Sequence[str] | str = ..., trend: Literal["none", "constant", "trend"] = "constant",
    method: Literal["ols", "fm-ols", "dols"] = "ols",
    lags: int | Literal["aic", "bic", "hq"] = "bic",
    po_statistic: Literal["zt", "za", "pu", "pz"] = "zt", bandwidth: int | None = None,
    leads: int | None = None, columns: str | Iterable[str] | None = None, start: object = None,
    end: object = None, transform: Transform = None, close_gaps: bool | None = None, seed: int = 0,
    jobs: int = 1, options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """Engle-Granger and Phillips-Ouliaris tests, with OLS, FM-OLS or DOLS slopes.

    Is the first series tied to the others in the long run?

    Options
    -------
    bootstrap : INTEGER, default 999
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        Level of verdicts, ranks and critical values.
    seasonal : INTEGER, optional
        Rows in a seasonal cycle, for centred dummies.
    exog : TEXT,..., optional
        Columns that enter as they are, unmodelled, such as dummies.
    breaks : TEXT,..., optional
        Dates of known shifts in the relation's level: each new regime's first row.
    trend : none | constant | trend, default constant
        Terms in the regression: none, a constant, or a constant and a trend.
    method : ols | fm-ols | dols, default ols
        Estimator of beta and the spread. The tests always use OLS.
    lags : INTEGER | aic | bic | hq, default bic
        Lagged differences: a number from 0, or the criterion that chooses it.
    po_statistic : zt | za | pu | pz, default zt
        Which of Phillips and Ouliaris' statistics is reported.
    bandwidth : INTEGER, optional
        Autocovariances in long-run variances (Phillips-Ouliaris, FM-OLS, DOLS); by default from
        the data.
    leads : INTEGER, optional
        Leads, and as many lags, of the regressors' changes in DOLS; by default chosen by BIC.
    """

@overload
def fit(
    estimator: Literal["pairs"], data: Any, /, *, bootstrap: int = 299, significance: float = 0.05,
    lags: int = 1, holdout: str | None = None, groups: Any | None = None,
    against: str | None = None, best: int = 10, columns: str | Iterable[str] | None = None,
    start: object = None, end: object = None, transform: Transform = None,
    close_gaps: bool | None = None, seed: int = 0, jobs: int = 1,
    options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """Screens all pairs of a wide dataset for cointegration, and allows for the search.

    Which pairs of the series are tied together in the long run?

    Options
    -------
    bootstrap : INTEGER, default 299
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        The false-discovery rate, and the hold-out's level.
    lags : INTEGER, default 1
        Lagged differences in every pair's ADF regression.
    holdout : TEXT, optional
        Choose pairs on the rows before this date, and test their frozen spreads on the rows
        from it on.
    groups : FILE, optional
        Pair only within groups, such as sectors: each column's name and its group.
    against : TEXT, optional
        Test only the pairs with this column.
    best : INTEGER, default 10
        Candidates fill the shortlist up to this length.
    """

@overload
def fit(
    estimator: Literal["hedge"], data: Any, /, *, bootstrap: int = 999, significance: float = 0.05,
    method: Literal["frozen", "expanding", "rolling", "kalman"] = "frozen",
    train_end: str | None = None, window: int | None = None, lags: int = 1,
    state_variance: float | None = None, noise_variance: float | None = None,
    columns: str | Iterable[str] | None = None, start: object = None, end: object = None,
    transform: Transform = None, close_gaps: bool | None = None, seed: int = 0, jobs: int = 1,
    options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """A causal hedge ratio, spread and z-score, tested on the rows after training.

    Did a hedge that was known at the time leave a spread that reverts?

    Options
    -------
    bootstrap : INTEGER, default 999
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        Level of verdicts, ranks and critical values.
    method : frozen | expanding | rolling | kalman, default frozen
        The ratio is from the training rows, all rows so far, a window, or a filter.
    train_end : TEXT, optional
        The last date of training; by default halfway.
    window : INTEGER, optional
        Rows in the rolling window; by default as many as train.
    lags : INTEGER, default 1
        Lagged differences in the spread's ADF regression.
    state_variance : NUMBER, optional
        For kalman: the variance of the ratio's step in one row; by default from the training
        rows.
    noise_variance : NUMBER, optional
        For kalman, with state_variance: the spread's variance.
    """

@overload
def fit(
    estimator: Literal["johansen"], data: Any, /, *, bootstrap: int = 999,
    significance: float = 0.05, seasonal: int | None = None, exog: Sequence[str] | str = ...,
    breaks: Sequence[str] | str = ..., lags: int | Literal["aic", "bic", "hq"] = "bic",
    deterministic: Literal["none", "restricted-constant", "constant", "restricted-trend", "trend"] = "constant",
    restricted_exog: Sequence[str] | str = ..., rank: int | None = None,
    restrictions: Sequence[str | Any] | str = ..., diagnostic_lags: int | None = None,
    columns: str | Iterable[str] | None = None, start: object = None, end: object = None,
    transform: Transform = None, close_gaps: bool | None = None, seed: int = 0, jobs: int = 1,
    options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """Cointegration rank, long-run relations and adjustment, by maximum likelihood.

    Do the series share a fixed long-run relation?

    Options
    -------
    bootstrap : INTEGER, default 999
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        Level of verdicts, ranks and critical values.
    seasonal : INTEGER, optional
        Rows in a seasonal cycle, for centred dummies.
    exog : TEXT,..., optional
        Columns that enter as they are, unmodelled, such as dummies.
    breaks : TEXT,..., optional
        Dates of known shifts in the relation's level: each new regime's first row.
    lags : INTEGER | aic | bic | hq, default bic
        Lagged differences: a number from 0, or the criterion that chooses it.
    deterministic : none | restricted-constant | constant | restricted-trend | trend, default constant
        Deterministic terms; a restricted one enters only the long-run relation.
    restricted_exog : TEXT,..., optional
        Unmodelled columns that enter only the long-run relations.
    rank : INTEGER, optional
        Rank of the reported fit; by default the selected one.
    restrictions : TEXT,..., optional
        Hypotheses to test: exclusion, weak-exogeneity, stationarity, all, equations such as
        'beta[A,1] = -beta[B,1]; alpha[B] = 0', or matrices as JSON {"H": ..., "A": ...}.
    diagnostic_lags : INTEGER, optional
        Lags in the portmanteau and ARCH tests; by default up to 12, and 4.
    """

@overload
def fit(
    estimator: Literal["rolling"], data: Any, /, *, bootstrap: int = 999,
    significance: float = 0.05, seasonal: int | None = None, exog: Sequence[str] | str = ...,
    breaks: Sequence[str] | str = ..., window: int | None = None, step: int = 1,
    expanding: bool = False, short_run: Literal["window", "full-sample"] = "window",
    lags: int | Literal["aic", "bic", "hq"] = "bic",
    deterministic: Literal["none", "restricted-constant", "constant", "restricted-trend", "trend"] = "constant",
    rank: int = 1, columns: str | Iterable[str] | None = None, start: object = None,
    end: object = None, transform: Transform = None, close_gaps: bool | None = None, seed: int = 0,
    jobs: int = 1, options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """Johansen's trace test in moving or expanding windows, with dated episodes.

    Were the series cointegrated at some time, and when?

    Options
    -------
    bootstrap : INTEGER, default 999
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        Level of verdicts, ranks and critical values.
    seasonal : INTEGER, optional
        Rows in a seasonal cycle, for centred dummies.
    exog : TEXT,..., optional
        Columns that enter as they are, unmodelled, such as dummies.
    breaks : TEXT,..., optional
        Dates of known shifts in the relation's level: each new regime's first row.
    window : INTEGER, optional
        Rows in a window; by default 120, or two thirds of a sample too short for that.
    step : INTEGER, default 1
        Rows from one window's end to the next's.
    expanding : true|false, default false
        Keep the first row in every window, so that windows grow.
    short_run : window | full-sample, default window
        Where the short-run terms are estimated: in each window, or once for all.
    lags : INTEGER | aic | bic | hq, default bic
        Lagged differences: a number from 0, or the criterion that chooses it.
    deterministic : none | restricted-constant | constant | restricted-trend | trend, default constant
        Deterministic terms; a restricted one enters only the long-run relation.
    rank : INTEGER, default 1
        Relations in the reported beta.
    """

@overload
def fit(
    estimator: Literal["breaks"], data: Any, /, *, bootstrap: int = 999, significance: float = 0.05,
    shift: Literal["level", "regime"] = "level", max_breaks: int = 3, n_breaks: int | None = None,
    trim: float = 0.15, lags: int | Literal["aic", "bic", "hq"] = "bic", thin: int = 1,
    columns: str | Iterable[str] | None = None, start: object = None, end: object = None,
    transform: Transform = None, close_gaps: bool | None = None, seed: int = 0, jobs: int = 1,
    options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """Gregory and Hansen's test, a test of no break, and break dates by least squares.

    Did the long-run relation change abruptly, and when?

    Options
    -------
    bootstrap : INTEGER, default 999
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        Level of verdicts, ranks and critical values.
    shift : level | regime, default level
        What breaks: the intercept, or the slopes too.
    max_breaks : INTEGER, default 3
        The most breaks to date; 0 runs only the headline test.
    n_breaks : INTEGER, optional
        Breaks in the reported fit; by default as tested.
    trim : NUMBER, default 0.15
        The least share of the rows in a regime.
    lags : INTEGER | aic | bic | hq, default bic
        Lagged differences: a number from 0, or the criterion that chooses it.
    thin : INTEGER, default 1
        Store every so-manyth row of the paths.
    """

@overload
def fit(
    estimator: Literal["chebyshev"], data: Any, /, *, bootstrap: int = 999,
    significance: float = 0.05, seasonal: int | None = None, exog: Sequence[str] | str = ...,
    breaks: Sequence[str] | str = ..., order: int | Literal["aic", "bic", "hq"] = "bic",
    max_order: int = 5, rank: int | None = None, lags: int | Literal["aic", "bic", "hq"] = "bic",
    deterministic: Literal["none", "restricted-constant", "constant", "restricted-trend", "trend"] = "constant",
    varying_intercept: bool = False, columns: str | Iterable[str] | None = None,
    start: object = None, end: object = None, transform: Transform = None,
    close_gaps: bool | None = None, seed: int = 0, jobs: int = 1,
    options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """Bierens and Martins' smoothly varying cointegrating vectors, and their constancy test.

    Has the long-run relation changed smoothly over time?

    Options
    -------
    bootstrap : INTEGER, default 999
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        Level of verdicts, ranks and critical values.
    seasonal : INTEGER, optional
        Rows in a seasonal cycle, for centred dummies.
    exog : TEXT,..., optional
        Columns that enter as they are, unmodelled, such as dummies.
    breaks : TEXT,..., optional
        Dates of known shifts in the relation's level: each new regime's first row.
    order : INTEGER | aic | bic | hq, default bic
        Chebyshev polynomials in beta: a number from 0, or the criterion that chooses it.
    max_order : INTEGER, default 5
        The highest order that a criterion tries.
    rank : INTEGER, optional
        Relations; by default the selected rank, and at least 1.
    lags : INTEGER | aic | bic | hq, default bic
        Lagged differences: a number from 0, or the criterion that chooses it.
    deterministic : none | restricted-constant | constant | restricted-trend | trend, default constant
        Deterministic terms; a restricted one enters only the long-run relation.
    varying_intercept : true|false, default false
        Let the intercepts vary in constancy, beta and the other published outputs too, as they
        do in the headline test.
    """

@overload
def fit(
    estimator: Literal["tv-vecm"], data: Any, /, *, bootstrap: int = 199,
    significance: float = 0.05, lags: int | Literal["aic", "bic", "hq"] = "bic",
    drift: float | Literal["estimate"] = "estimate",
    state_noise: Literal["whitened", "diagonal"] = "whitened",
    normal: Literal["rows", "singular-vector"] = "rows", omit: str | None = None,
    periods: Sequence[str] | str = ..., bands: Literal["full", "plug-in"] = "full", thin: int = 1,
    columns: str | Iterable[str] | None = None, start: object = None, end: object = None,
    transform: Transform = None, close_gaps: bool | None = None, seed: int = 0, jobs: int = 1,
    options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """Error correction whose strength and direction change, by the Kalman smoother.

    Does the way in which the series correct towards each other change over time?

    Options
    -------
    bootstrap : INTEGER, default 199
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        Level of verdicts, ranks and critical values.
    lags : INTEGER | aic | bic | hq, default bic
        Lagged differences: a number from 0, or the criterion that chooses it.
    drift : NUMBER | estimate, default estimate
        How fast Pi moves: a number from 0 (constant), or estimate for maximum likelihood.
    state_noise : whitened | diagonal, default whitened
        One drift, free of units; or a variance for each coefficient of raw levels.
    normal : rows | singular-vector, default rows
        What instability follows: the normal to all rows of Pi but one, or its smallest right
        singular vector.
    omit : TEXT, optional
        The equation left out of the normal; by default the last.
    periods : TEXT,..., optional
        Sub-periods in which to fit a trend to each strength, such as 1970:1991,1992:2010-06.
    bands : full | plug-in, default full
        Whether the bands allow for an estimated drift and C, or take them as known.
    thin : INTEGER, default 1
        Store Pi at every n-th row only, and the last.
    """

@overload
def fit(
    estimator: Literal["tv-single"], data: Any, /, *, bootstrap: int = 199,
    significance: float = 0.05, error_lags: int | Literal["bic"] = "bic",
    phi: float | Literal["estimate"] = 1.0, state_intercept: bool = False,
    regressors: Literal["endogenous", "exogenous"] = "endogenous",
    bands: Literal["full", "plug-in"] = "full", spare_draws: int | Literal["few"] = "few",
    sigma: Sequence[float] | str = ..., sigma_w: float | None = None, theta: float | None = None,
    beta_0: Sequence[float] | str = ..., intercept: float | None = None,
    w_0: float | Literal["estimate"] = 0.0, start_variance: float = 0.0,
    columns: str | Iterable[str] | None = None, start: object = None, end: object = None,
    transform: Transform = None, close_gaps: bool | None = None, seed: int = 0, jobs: int = 1,
    options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """A regression of the first column on the others, with coefficients that may move.

    Is the first series tied to the others, and is that tie fixed or moving?

    Options
    -------
    bootstrap : INTEGER, default 199
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        Level of verdicts, ranks and critical values.
    error_lags : INTEGER | bic, default bic
        Lagged differences of the error: a number from 0, or bic.
    phi : NUMBER | estimate, default 1.0
        Persistence of the coefficients: from 0.1 to 1.1, or estimate.
    state_intercept : true|false, default false
        Give each coefficient's own equation an intercept, mu.
    regressors : endogenous | exogenous, default endogenous
        Whether the regressors may share shocks with the error; exogenous is the published
        model.
    bands : full | plug-in, default full
        Whether the bands allow for estimated variances and theta, or take them as known.
    spare_draws : INTEGER | few, default few
        Most draws for constancy when no cointegration is found, so that it cannot change the
        verdict: a number, or few for the fewest that can reject.
    sigma : NUMBER,..., optional
        Given deviations of the slopes' steps, one for each regressor.
    sigma_w : NUMBER, optional
        A given deviation of the error's shocks.
    theta : NUMBER, optional
        A given persistence of the error.
    beta_0 : NUMBER,..., optional
        Given starting slopes, one for each regressor.
    intercept : NUMBER, optional
        A given intercept.
    w_0 : NUMBER | estimate, default 0.0
        The error's starting value: a number, or estimate.
    start_variance : NUMBER, default 0.0
        Variance of the start around a given beta_0 and w_0.
    """

@overload
def fit(
    estimator: Literal["ace"], data: Any, /, *, bootstrap: int = 199, significance: float = 0.05,
    smoother: Sequence[str] | str = ..., bass: float = 5, tolerance: float = 0.01,
    lags: int | Literal["aic", "bic", "hq"] = "bic",
    deterministic: Literal["none", "restricted-constant", "constant", "restricted-trend", "trend"] = "constant",
    degree: int = 3, higher_ranks: bool = True, window: int | None = None, refit: bool = False,
    step: int | None = None, columns: str | Iterable[str] | None = None, start: object = None,
    end: object = None, transform: Transform = None, close_gaps: bool | None = None, seed: int = 0,
    jobs: int = 1, options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """Cointegration after transforms found by alternating conditional expectations.

    Do the series share a long-run relation once each may be transformed?

    Options
    -------
    bootstrap : INTEGER, default 199
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        Level of verdicts, ranks and critical values.
    smoother : TEXT,..., default free
        The transform, free, monotone or linear: one for all columns, some as NAME=KIND, or
        both, as in monotone,SP500=linear.
    bass : NUMBER, default 5
        Pull of the supersmoother towards its widest span.
    tolerance : NUMBER, default 0.01
        Change in R² at which the alternation stops.
    lags : INTEGER | aic | bic | hq, default bic
        Lagged differences: a number from 0, or the criterion that chooses it.
    deterministic : none | restricted-constant | constant | restricted-trend | trend, default constant
        Deterministic terms; a restricted one enters only the long-run relation.
    degree : INTEGER, default 3
        Degree in each regressor of the polynomial regression.
    higher_ranks : true|false, default true
        Bootstrap the trace tests of ranks above 0, which the verdict does not use.
    window : INTEGER, optional
        Rows in a rolling window; by default 120, or two thirds of a sample too short for that.
        0 turns the windows off.
    refit : true|false, default false
        Fit the transforms anew in each window, not once for all.
    step : INTEGER, optional
        Rows from one window's end to the next's; by default 1, or with refit a tenth of the
        window.
    """

@overload
def fit(
    estimator: Literal["explosive"], data: Any, /, *, bootstrap: int = 399,
    significance: float = 0.05, simulations: int = 399, lags: int = 1,
    min_window: int | None = None, min_length: int | None = None, ratio: bool = False,
    train_end: str | None = None, span: int | None = None,
    steps: Literal["auto", "proportional", "additive"] = "auto",
    columns: str | Iterable[str] | None = None, start: object = None, end: object = None,
    transform: Transform = None, close_gaps: bool | None = None, seed: int = 0, jobs: int = 1,
    options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """SADF and GSADF tests of each column, or of the ratio of two, with dated episodes.

    Did a price rise explosively, and when?

    Options
    -------
    bootstrap : INTEGER, default 399
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        Level of verdicts, ranks and critical values.
    simulations : INTEGER, default 399
        Gaussian walks behind the textbook rule.
    lags : INTEGER, default 1
        Lagged differences in each window.
    min_window : INTEGER, optional
        Equations in the shortest window; by default (0.01 + 1.8/√T) T, where T counts the
        training rows if there are any.
    min_length : INTEGER, optional
        Rows that an episode must last; by default ln T, or 2 for an alarm.
    ratio : true|false, default false
        Test the first of two columns over the second, not each.
    train_end : TEXT, optional
        The last date of a training period. Later rows are monitored in real time.
    span : INTEGER, optional
        Monitored rows over which the chance of a false alarm is held; by default as many as the
        training period allows.
    steps : auto | proportional | additive, default auto
        Whether the draws compound or add their steps. auto compounds a positive series that is
        not in logs.
    """

@overload
def fit(
    estimator: Literal["bubble"], data: Any, /, *, bootstrap: int = 199, significance: float = 0.05,
    fundamental: str = "past-average", window: int = 12,
    variance: Literal["proportional", "linear", "constant", "current"] = "proportional",
    lag: Literal["oriented", "literal"] = "oriented", confirm: int = 1,
    sigma_u: float | None = None, sigma_v: float | None = None, prior_beta: float = 1.0,
    prior_beta_sd: float = 0.01, prior_alpha_rate: float = 0.01, prior_gamma_rate: float = 0.01,
    table_years: int = 4, columns: str | Iterable[str] | None = None, start: object = None,
    end: object = None, transform: Transform = None, close_gaps: bool | None = None, seed: int = 0,
    jobs: int = 1, options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """Booms and crashes in the ratio of two prices, by recursive Bayesian estimation.

    Does the ratio of two prices run away and then crash back to its fundamental?

    Options
    -------
    bootstrap : INTEGER, default 199
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        Level of verdicts, ranks and critical values.
    fundamental : TEXT, default past-average
        What the ratio crashes back to: past-average, moving-average, exponential, a column's
        name, or zero for a series that is already a deviation.
    window : INTEGER, default 12
        Rows in the moving-average or exponential fundamental.
    variance : proportional | linear | constant | current, default proportional
        How the shock's variance grows with the last value: as its square, in line with it, or
        not at all. With the fundamental zero it is constant. current takes the square of this
        row's value: the paper's apparent reading, and no proper density.
    lag : oriented | literal, default oriented
        Whether the last value is folded by this row's regime or, as the paper appears to do, by
        its own. literal jumps at every change of regime.
    confirm : INTEGER, default 1
        Rows that a change of regime must last before it counts.
    sigma_u : NUMBER, optional
        Standard deviation of the shock; by default estimated.
    sigma_v : NUMBER, optional
        Standard deviation of the steps of beta; by default estimated.
    prior_beta : NUMBER, default 1.0
        Prior mean of beta.
    prior_beta_sd : NUMBER, default 0.01
        Prior standard deviation of beta.
    prior_alpha_rate : NUMBER, default 0.01
        Rate (1 / mean) of alpha's exponential prior.
    prior_gamma_rate : NUMBER, default 0.01
        Rate (1 / mean) of gamma's exponential prior.
    table_years : INTEGER, default 4
        Years in each block of the counts of beta.
    """

@overload
def fit(
    estimator: Literal["dynamics"], data: Any, /, *, bootstrap: int = 999,
    significance: float = 0.05, seasonal: int | None = None, exog: Sequence[str] | str = ...,
    breaks: Sequence[str] | str = ..., lags: int | Literal["aic", "bic", "hq"] = "bic",
    deterministic: Literal["none", "restricted-constant", "constant", "restricted-trend", "trend"] = "constant",
    restricted_exog: Sequence[str] | str = ..., rank: int | None = None,
    restrictions: str | None = None, horizon: int = 24,
    identification: Literal["cholesky", "generalised"] = "cholesky", thin: int = 1,
    columns: str | Iterable[str] | None = None, start: object = None, end: object = None,
    transform: Transform = None, close_gaps: bool | None = None, seed: int = 0, jobs: int = 1,
    options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """Granger causality, impulse responses, variance shares, forecasts and price discovery.

    Who moves whom, by how much, and for how long?

    Options
    -------
    bootstrap : INTEGER, default 999
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        Level of verdicts, ranks and critical values.
    seasonal : INTEGER, optional
        Rows in a seasonal cycle, for centred dummies.
    exog : TEXT,..., optional
        Columns that enter as they are, unmodelled, such as dummies.
    breaks : TEXT,..., optional
        Dates of known shifts in the relation's level: each new regime's first row.
    lags : INTEGER | aic | bic | hq, default bic
        Lagged differences: a number from 0, or the criterion that chooses it.
    deterministic : none | restricted-constant | constant | restricted-trend | trend, default constant
        Deterministic terms; a restricted one enters only the long-run relation.
    restricted_exog : TEXT,..., optional
        Unmodelled columns that enter only the long-run relations.
    rank : INTEGER, optional
        From 0 (a VAR in changes) to the number of series (a VAR in levels); by default the one
        that johansen selects.
    restrictions : TEXT, optional
        Equations on beta and alpha to impose, written as for johansen: 'beta[A] = -beta[B];
        alpha[B] = 0'.
    horizon : INTEGER, default 24
        Rows ahead, for responses and forecasts.
    identification : cholesky | generalised, default cholesky
        Shocks made uncorrelated in the order of the columns, or each as if first.
    thin : INTEGER, default 1
        Store every so-manyth row of the permanent and other parts.
    """

@overload
def fit(
    estimator: Literal["wavelet"], data: Any, /, *, bootstrap: int = 199,
    significance: float = 0.05, controls: Sequence[str] | str = ...,
    dj: float = 0.08333333333333333, min_period: float | None = None,
    max_period: float | None = None, bands: Sequence[str] | str = ..., wrap: bool = False,
    surrogates: int = 300, thin: int = 1, columns: str | Iterable[str] | None = None,
    start: object = None, end: object = None, transform: Transform = None,
    close_gaps: bool | None = None, seed: int = 0, jobs: int = 1,
    options: Mapping[str, Any] | None = None,
) -> FittedResult:
    """Coherency, phase and lead time over time and period, with or without controls.

    At which periods, and when, do two series move together?

    Options
    -------
    bootstrap : INTEGER, default 199
        Bootstrap draws; 0 leaves the verdict uncalibrated.
    significance : NUMBER, default 0.05
        Level of verdicts, ranks and critical values.
    controls : TEXT,..., optional
        Columns to hold fixed; the test is then of partial coherency.
    dj : NUMBER, default 0.08333333333333333
        Step between periods, in octaves.
    min_period : NUMBER, optional
        Shortest period, in rows; by default 2.07.
    max_period : NUMBER, optional
        Longest period, in rows; by default 35% of the sample.
    bands : TEXT,..., optional
        Bands of periods to average over, in rows, such as 2-12,12-36; by default 2-8, 8-32,
        32-128 and so on.
    wrap : true|false, default false
        Let the smoothing in time wrap round the sample's ends, as biwavelet does.
    surrogates : INTEGER, default 300
        Gaussian AR(1) samples behind the pointwise significance levels.
    thin : INTEGER, default 1
        Store surfaces, and the bands' phase and lead time, at every n-th row only.
    """

@overload
def fit(
    estimator: EstimatorLike, data: Any, /, *, columns: str | Iterable[str] | None = None,
    start: object = None, end: object = None, transform: Transform = None,
    close_gaps: bool | None = None, seed: int = 0, jobs: int = 1,
    options: Mapping[str, Any] | None = None, **keywords: Any,
) -> FittedResult:
    """Run one estimator, and store nothing.

    Parameters
    ----------
    estimator : an installed estimator's name, or an Estimator, or its class.
    data : a pandas, Polars or Arrow frame, a numpy array with a column for each series (named
        x1, x2, ...), a file's path, or an example's name.
    columns : the series to use, in order; by default all.
    start, end : the first and last period, such as "1990" or "1990-06"; row numbers if undated.
    transform : "none", "log", "diff" or "log-diff", or a mapping from columns to these.
    close_gaps : join the rows across missing periods, where the default is to refuse them.
    seed : decides the random draws.
    jobs : cores for the bootstrap. The result does not depend on it.
    options, **keywords : the estimator's options, as a mapping or one by one.
        ``help(comove.estimators()["NAME"])`` lists them.

    Returns
    -------
    FittedResult : its paths are on the index of a pandas frame, unless a column held the dates.

    Examples
    --------
    >>> import comove
    >>> result = comove.fit("johansen", "crude", transform="log", lags=1, bootstrap=99)
    >>> result.verdict
    'cointegration (rank 1)'
    """

class Catalog(catalog.Catalog):
    @overload
    def run(
        self, estimator: Literal["unit-root"], dataset: Location, /, *, bootstrap: int = 999,
        significance: float = 0.05, trend: Literal["constant", "trend"] = "constant",
        lags: int | Literal["aic", "bic", "hq"] = "bic", kpss_lags: int | None = None,
        bandwidth: int | None = None, columns: str | Iterable[str] | None = None,
        start: object = None, end: object = None, transform: Transform = None,
        close_gaps: bool | None = None, seed: int = 0, force: bool = False, jobs: int = 1,
        options: Mapping[str, Any] | None = None,
    ) -> Run:
        """Does each series wander, or return to a mean?
        """

    @overload
    def run(
        self, estimator: Literal["engle-granger"], dataset: Location, /, *, bootstrap: int = 999,
        significance: float = 0.05, seasonal: int | None = None, exog: Sequence[str] | str = ...,
        breaks: Sequence[str] | str = ..., trend: Literal["none", "constant", "trend"] = "constant",
        method: Literal["ols", "fm-ols", "dols"] = "ols",
        lags: int | Literal["aic", "bic", "hq"] = "bic",
        po_statistic: Literal["zt", "za", "pu", "pz"] = "zt", bandwidth: int | None = None,
        leads: int | None = None, columns: str | Iterable[str] | None = None, start: object = None,
        end: object = None, transform: Transform = None, close_gaps: bool | None = None,
        seed: int = 0, force: bool = False, jobs: int = 1, options: Mapping[str, Any] | None = None,
    ) -> Run:
        """Is the first series tied to the others in the long run?
        """

    @overload
    def run(
        self, estimator: Literal["pairs"], dataset: Location, /, *, bootstrap: int = 299,
        significance: float = 0.05, lags: int = 1, holdout: str | None = None,
        groups: Any | None = None, against: str | None = None, best: int = 10,
        columns: str | Iterable[str] | None = None, start: object = None, end: object = None,
        transform: Transform = None, close_gaps: bool | None = None, seed: int = 0,
        force: bool = False, jobs: int = 1, options: Mapping[str, Any] | None = None,
    ) -> Run:
        """Which pairs of the series are tied together in the long run?
        """

    @overload
    def run(
        self, estimator: Literal["hedge"], dataset: Location, /, *, bootstrap: int = 999,
        significance: float = 0.05,
        method: Literal["frozen", "expanding", "rolling", "kalman"] = "frozen",
        train_end: str | None = None, window: int | None = None, lags: int = 1,
        state_variance: float | None = None, noise_variance: float | None = None,
        columns: str | Iterable[str] | None = None, start: object = None, end: object = None,
        transform: Transform = None, close_gaps: bool | None = None, seed: int = 0,
        force: bool = False, jobs: int = 1, options: Mapping[str, Any] | None = None,
    ) -> Run:
        """Did a hedge that was known at the time leave a spread that reverts?
        """

    @overload
    def run(
        self, estimator: Literal["johansen"], dataset: Location, /, *, bootstrap: int = 999,
        significance: float = 0.05, seasonal: int | None = None, exog: Sequence[str] | str = ...,
        breaks: Sequence[str] | str = ..., lags: int | Literal["aic", "bic", "hq"] = "bic",
        deterministic: Literal["none", "restricted-constant", "constant", "restricted-trend", "trend"] = "constant",
        restricted_exog: Sequence[str] | str = ..., rank: int | None = None,
        restrictions: Sequence[str | Any] | str = ..., diagnostic_lags: int | None = None,
        columns: str | Iterable[str] | None = None, start: object = None, end: object = None,
        transform: Transform = None, close_gaps: bool | None = None, seed: int = 0,
        force: bool = False, jobs: int = 1, options: Mapping[str, Any] | None = None,
    ) -> Run:
        """Do the series share a fixed long-run relation?
        """

    @overload
    def run(
        self, estimator: Literal["rolling"], dataset: Location, /, *, bootstrap: int = 999,
        significance: float = 0.05, seasonal: int | None = None, exog: Sequence[str] | str = ...,
        breaks: Sequence[str] | str = ..., window: int | None = None, step: int = 1,
        expanding: bool = False, short_run: Literal["window", "full-sample"] = "window",
        lags: int | Literal["aic", "bic", "hq"] = "bic",
        deterministic: Literal["none", "restricted-constant", "constant", "restricted-trend", "trend"] = "constant",
        rank: int = 1, columns: str | Iterable[str] | None = None, start: object = None,
        end: object = None, transform: Transform = None, close_gaps: bool | None = None,
        seed: int = 0, force: bool = False, jobs: int = 1, options: Mapping[str, Any] | None = None,
    ) -> Run:
        """Were the series cointegrated at some time, and when?
        """

    @overload
    def run(
        self, estimator: Literal["breaks"], dataset: Location, /, *, bootstrap: int = 999,
        significance: float = 0.05, shift: Literal["level", "regime"] = "level",
        max_breaks: int = 3, n_breaks: int | None = None, trim: float = 0.15,
        lags: int | Literal["aic", "bic", "hq"] = "bic", thin: int = 1,
        columns: str | Iterable[str] | None = None, start: object = None, end: object = None,
        transform: Transform = None, close_gaps: bool | None = None, seed: int = 0,
        force: bool = False, jobs: int = 1, options: Mapping[str, Any] | None = None,
    ) -> Run:
        """Did the long-run relation change abruptly, and when?
        """

    @overload
    def run(
        self, estimator: Literal["chebyshev"], dataset: Location, /, *, bootstrap: int = 999,
        significance: float = 0.05, seasonal: int | None = None, exog: Sequence[str] | str = ...,
        breaks: Sequence[str] | str = ..., order: int | Literal["aic", "bic", "hq"] = "bic",
        max_order: int = 5, rank: int | None = None,
        lags: int | Literal["aic", "bic", "hq"] = "bic",
        deterministic: Literal["none", "restricted-constant", "constant", "restricted-trend", "trend"] = "constant",
        varying_intercept: bool = False, columns: str | Iterable[str] | None = None,
        start: object = None, end: object = None, transform: Transform = None,
        close_gaps: bool | None = None, seed: int = 0, force: bool = False, jobs: int = 1,
        options: Mapping[str, Any] | None = None,
    ) -> Run:
        """Has the long-run relation changed smoothly over time?
        """

    @overload
    def run(
        self, estimator: Literal["tv-vecm"], dataset: Location, /, *, bootstrap: int = 199,
        significance: float = 0.05, lags: int | Literal["aic", "bic", "hq"] = "bic",
        drift: float | Literal["estimate"] = "estimate",
        state_noise: Literal["whitened", "diagonal"] = "whitened",
        normal: Literal["rows", "singular-vector"] = "rows", omit: str | None = None,
        periods: Sequence[str] | str = ..., bands: Literal["full", "plug-in"] = "full",
        thin: int = 1, columns: str | Iterable[str] | None = None, start: object = None,
        end: object = None, transform: Transform = None, close_gaps: bool | None = None,
        seed: int = 0, force: bool = False, jobs: int = 1, options: Mapping[str, Any] | None = None,
    ) -> Run:
        """Does the way in which the series correct towards each other change over time?
        """

    @overload
    def run(
        self, estimator: Literal["tv-single"], dataset: Location, /, *, bootstrap: int = 199,
        significance: float = 0.05, error_lags: int | Literal["bic"] = "bic",
        phi: float | Literal["estimate"] = 1.0, state_intercept: bool = False,
        regressors: Literal["endogenous", "exogenous"] = "endogenous",
        bands: Literal["full", "plug-in"] = "full", spare_draws: int | Literal["few"] = "few",
        sigma: Sequence[float] | str = ..., sigma_w: float | None = None,
        theta: float | None = None, beta_0: Sequence[float] | str = ...,
        intercept: float | None = None, w_0: float | Literal["estimate"] = 0.0,
        start_variance: float = 0.0, columns: str | Iterable[str] | None = None,
        start: object = None, end: object = None, transform: Transform = None,
        close_gaps: bool | None = None, seed: int = 0, force: bool = False, jobs: int = 1,
        options: Mapping[str, Any] | None = None,
    ) -> Run:
        """Is the first series tied to the others, and is that tie fixed or moving?
        """

    @overload
    def run(
        self, estimator: Literal["ace"], dataset: Location, /, *, bootstrap: int = 199,
        significance: float = 0.05, smoother: Sequence[str] | str = ..., bass: float = 5,
        tolerance: float = 0.01, lags: int | Literal["aic", "bic", "hq"] = "bic",
        deterministic: Literal["none", "restricted-constant", "constant", "restricted-trend", "trend"] = "constant",
        degree: int = 3, higher_ranks: bool = True, window: int | None = None, refit: bool = False,
        step: int | None = None, columns: str | Iterable[str] | None = None, start: object = None,
        end: object = None, transform: Transform = None, close_gaps: bool | None = None,
        seed: int = 0, force: bool = False, jobs: int = 1, options: Mapping[str, Any] | None = None,
    ) -> Run:
        """Do the series share a long-run relation once each may be transformed?
        """

    @overload
    def run(
        self, estimator: Literal["explosive"], dataset: Location, /, *, bootstrap: int = 399,
        significance: float = 0.05, simulations: int = 399, lags: int = 1,
        min_window: int | None = None, min_length: int | None = None, ratio: bool = False,
        train_end: str | None = None, span: int | None = None,
        steps: Literal["auto", "proportional", "additive"] = "auto",
        columns: str | Iterable[str] | None = None, start: object = None, end: object = None,
        transform: Transform = None, close_gaps: bool | None = None, seed: int = 0,
        force: bool = False, jobs: int = 1, options: Mapping[str, Any] | None = None,
    ) -> Run:
        """Did a price rise explosively, and when?
        """

    @overload
    def run(
        self, estimator: Literal["bubble"], dataset: Location, /, *, bootstrap: int = 199,
        significance: float = 0.05, fundamental: str = "past-average", window: int = 12,
        variance: Literal["proportional", "linear", "constant", "current"] = "proportional",
        lag: Literal["oriented", "literal"] = "oriented", confirm: int = 1,
        sigma_u: float | None = None, sigma_v: float | None = None, prior_beta: float = 1.0,
        prior_beta_sd: float = 0.01, prior_alpha_rate: float = 0.01, prior_gamma_rate: float = 0.01,
        table_years: int = 4, columns: str | Iterable[str] | None = None, start: object = None,
        end: object = None, transform: Transform = None, close_gaps: bool | None = None,
        seed: int = 0, force: bool = False, jobs: int = 1, options: Mapping[str, Any] | None = None,
    ) -> Run:
        """Does the ratio of two prices run away and then crash back to its fundamental?
        """

    @overload
    def run(
        self, estimator: Literal["dynamics"], dataset: Location, /, *, bootstrap: int = 999,
        significance: float = 0.05, seasonal: int | None = None, exog: Sequence[str] | str = ...,
        breaks: Sequence[str] | str = ..., lags: int | Literal["aic", "bic", "hq"] = "bic",
        deterministic: Literal["none", "restricted-constant", "constant", "restricted-trend", "trend"] = "constant",
        restricted_exog: Sequence[str] | str = ..., rank: int | None = None,
        restrictions: str | None = None, horizon: int = 24,
        identification: Literal["cholesky", "generalised"] = "cholesky", thin: int = 1,
        columns: str | Iterable[str] | None = None, start: object = None, end: object = None,
        transform: Transform = None, close_gaps: bool | None = None, seed: int = 0,
        force: bool = False, jobs: int = 1, options: Mapping[str, Any] | None = None,
    ) -> Run:
        """Who moves whom, by how much, and for how long?
        """

    @overload
    def run(
        self, estimator: Literal["wavelet"], dataset: Location, /, *, bootstrap: int = 199,
        significance: float = 0.05, controls: Sequence[str] | str = ...,
        dj: float = 0.08333333333333333, min_period: float | None = None,
        max_period: float | None = None, bands: Sequence[str] | str = ..., wrap: bool = False,
        surrogates: int = 300, thin: int = 1, columns: str | Iterable[str] | None = None,
        start: object = None, end: object = None, transform: Transform = None,
        close_gaps: bool | None = None, seed: int = 0, force: bool = False, jobs: int = 1,
        options: Mapping[str, Any] | None = None,
    ) -> Run:
        """At which periods, and when, do two series move together?
        """

    @overload
    def run(
        self, estimator: EstimatorLike, dataset: Location, /, *,
        columns: str | Iterable[str] | None = None, start: object = None, end: object = None,
        transform: Transform = None, close_gaps: bool | None = None, seed: int = 0,
        force: bool = False, jobs: int = 1, options: Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> Run:
        """Run an estimator and store the result, or return the identical run that is stored.

        A failure is stored, and then raised.

        Parameters
        ----------
        estimator : a name, or an Estimator or its class, which then joins ``registry``.
        dataset : a registered name, with ``@2`` for one version; an example's name; or a path.
        columns, start, end, transform, close_gaps, seed, jobs : as for `comove.fit`.
        force : compute even if this run is stored.
        options, **keywords : the estimator's options, as a mapping or one by one.

        Returns
        -------
        Run : its number and verdict. `result` gives its outputs.

        Examples
        --------
        >>> with comove.Catalog("research.sqlite") as catalog:
        ...     first = catalog.run("johansen", "crude", transform="log", bootstrap=19)
        ...     again = catalog.run("johansen", "crude", transform="log", bootstrap=19)
        >>> first.verdict, again.reused
        ('cointegration (rank 1)', True)
        """
