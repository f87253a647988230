"""General restrictions against gretl 2022c and urca 1.3-3, and their bootstrap rebuilt by hand."""

from pathlib import Path

import numpy as np
import pytest

import comove
from comove.contract import Context, OptionError
from comove_plugins.johansen.hypotheses import from_equations
from comove_plugins.johansen.restrictions import restrict
from comove_plugins.numerics.bootstrap import signs
from comove_plugins.numerics.null_model import null_model
from comove_plugins.numerics.vecm import Terms, Vecm, VecmFit
from support import cointegrated, monthly, reference, reference_data

RANK2 = Path(__file__).parent / "data" / "rank2.csv"
CASES = reference("general_restrictions")
KNOWN = "beta[a,1]=-beta[c,1];beta[b,1]=0;beta[d,1]=0"


def fit(frame, restrictions, **options):
    return comove.fit("johansen", frame, restrictions=restrictions, **{"bootstrap": 0} | options)


def parity(restrictions, units=1, **options):
    frame = (reference_data("ukpppuip") * units).join(reference_data("ukpppuip_exog"))
    return fit(frame, restrictions, exog="doilp0,doilp1", lags=1, seasonal=4, rank=2, **options)


def only_test(result):
    (test,) = (each for each in result.records.tests if each.name == "restriction")
    return test


def errors(result, name):
    return result.parameters.query("name == @name").std_error.to_numpy()


@pytest.mark.parametrize("case", CASES)
def test_equals_gretl_and_urca(case):
    result = parity(case["text"])
    # gretl's switching stops short of the maximum, by about 2e-5.
    assert only_test(result).statistic == pytest.approx(case["lr"], abs=1e-4)
    assert only_test(result).df == case["df"]
    assert result["identified"]["1"] == case.get("identified", False)
    assert any("not identify" in each for each in result.warnings) != case.get("identified", False)
    assert not any("converge" in each for each in result.warnings)


def test_estimates_errors_and_spreads_equal_gretl():
    case = CASES[-1]
    result = parity(case["text"])
    for name in ("beta", "alpha"):
        np.testing.assert_allclose(result[f"{name}_restricted"], case[name], rtol=1e-3)
    ours = errors(result, "beta_restricted")
    # gretl divides by 47 degrees of freedom, and we by the 60 observations.
    expected = np.multiply(case["beta_errors"], np.sqrt(47 / 60))
    np.testing.assert_allclose(ours[~np.isnan(ours)], expected, rtol=2e-4)
    by_hand = reference_data("ukpppuip").to_numpy() @ result["beta_restricted"].to_numpy()
    np.testing.assert_allclose(result["spread_restricted"], by_hand)


def test_a_mere_normalisation_gives_the_unrestricted_fit_and_no_test():
    result = parity("beta[p1,1] = beta[p2,2] = 1; beta[p2,1] = beta[p1,2] = 0")
    assert "restriction" not in result and any("nothing to test" in w for w in result.warnings)
    for name in ("beta", "alpha"):
        np.testing.assert_allclose(result[f"{name}_restricted"], result[name], rtol=1e-5)
        np.testing.assert_allclose(errors(result, f"{name}_restricted"), errors(result, name), 1e-5)


def test_coefficients_that_nothing_pins_down_get_no_standard_error():
    result = parity("beta[p1] = 1")
    assert np.isnan(errors(result, "beta_restricted")).all()
    assert any("takes 2 more" in each and "one solution" in each for each in result.warnings)


def test_naming_each_relation_equals_the_closed_form():
    every = parity("beta[p1] = -beta[p2]; alpha[p2] = 0", bootstrap=19)
    each = "beta[p1,1] = -beta[p2,1]; beta[p1,2] = -beta[p2,2]; alpha[p2,1] = alpha[p2,2] = 0"
    named = parity(each, bootstrap=19)
    for field in ("statistic", "df", "critical_value"):
        assert getattr(only_test(named), field) == pytest.approx(
            getattr(only_test(every), field), 1e-3
        )
    np.testing.assert_allclose(named["beta_restricted"], every["beta_restricted"], atol=1e-4)


def test_a_constant_on_alpha_is_kept_and_costs_a_degree_of_freedom():
    result = fit(cointegrated(0, 2000), "beta[x1] = 1; alpha[x1] = -0.4", rank=1)
    assert result["alpha_restricted"].iloc[0, 0] == -0.4 and only_test(result).df == 1
    # In a long sample the likelihood ratio is the square of the t-ratio.
    ratio = (result["alpha"].iloc[0, 0] + 0.4) / errors(result, "alpha")[0]
    assert only_test(result).statistic == pytest.approx(ratio**2, rel=0.01)


def test_units_change_no_general_test():
    text = "beta[p1,1] = 1; beta[i1,1] = beta[i2,1] = 0; beta[p1,2] = beta[p2,2] = beta[e12,2] = 0"
    plain, scaled = (
        only_test(parity(text, units, bootstrap=19)) for units in (1, [1e9, 1, 1e-5, 1, 1])
    )
    assert (scaled.statistic, scaled.df) == pytest.approx((plain.statistic, plain.df), rel=1e-6)
    assert scaled.critical_value == pytest.approx(plain.critical_value, rel=1e-3)


def test_a_known_vector_and_one_relation_of_two():
    known = fit(RANK2, "beta[a]=1;beta[c]=-1", columns="a,c", bootstrap=39)
    ratio = fit(RANK2, "beta[a]=-beta[c]", columns="a,c", bootstrap=39)
    for field in ("statistic", "df", "critical_value", "p_value"):
        assert getattr(only_test(known), field) == pytest.approx(
            getattr(only_test(ratio), field), 1e-4
        )
    assert known["beta_restricted"].to_numpy().ravel().tolist() == [1, -1]
    one = fit(RANK2, KNOWN, rank=2, bootstrap=39)
    assert (only_test(one).hypothesis, only_test(one).df) == (KNOWN, 2)
    assert f"At rank 2, '{KNOWN}' is not rejected" in one.conclusion
    assert "' is rejected" in fit(RANK2, KNOWN.replace("-", ""), rank=2, bootstrap=39).conclusion


def test_commas_part_restrictions_only_outside_brackets():
    result = fit(RANK2, f"{KNOWN}, 2 beta[b, 1] = beta[d, 1] = 0 = beta[a,1]", rank=2)
    assert list(result["restriction"].index) == ["1", "2"]


@pytest.mark.parametrize("deterministic", ["constant", "restricted-constant"])
@pytest.mark.parametrize("text", ["beta[x1] = -0.51 beta[x2]", "alpha[x2] = 0"])
def test_draws_come_from_the_restricted_model(text, deterministic):
    frame, terms = cointegrated(3, 120), Terms.make(120, deterministic)
    result = fit(frame, text, lags=1, rank=1, deterministic=deterministic, bootstrap=19)
    model = Vecm.solve(frame, list(frame), 1, terms)
    h, a = from_equations(text, [*frame, *terms.restricted_names], list(frame), 1).common
    alpha, beta, *_ = restrict(model.solution, 1, h, a)
    if "alpha" in text:
        left = model.design.z0 - model.design.z1 @ beta @ alpha.T
        short_run = np.linalg.lstsq(model.design.z2, left, rcond=None)[0]
        null = VecmFit(model, alpha, beta, short_run.T, left - model.design.z2 @ short_run)
    else:
        null = null_model(model, 1, Context(unit="month"), beta)
    samples = map(null.simulate, signs(Context().rng("restriction 1", 0), 19, 118))
    draws = [restrict(Vecm.solve(s, "ab", 1, terms).solution, 1, h, a).statistic for s in samples]
    test = only_test(result)
    assert test.critical_value == pytest.approx(max(draws), rel=1e-6)
    assert test.p_value == (1 + sum(draw >= test.statistic for draw in draws)) / 20
    assert (
        test.p_asymptotic
        == only_test(fit(frame, text, lags=1, rank=1, deterministic=deterministic)).p_value
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("beta[x1,2] = 0", "names relation 2"),
        ("beta[x1] = 1; beta[x1] = 2", "contradict"),
        ("beta[x1,1] = beta[x2,1] = 0", "fewer than 1 free"),
        ("alpha[x1] = alpha[x2] = 0", "fewer than 1 free"),
        ("beta[x1] = beta[x1]", "restricts nothing"),
        ("beta[x1] = alpha[x1]", "beta or alpha alone"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(OptionError, match=message):
        fit(cointegrated(0), text, rank=1)


def test_a_name_may_hold_a_comma_and_a_number():
    frame = monthly(cointegrated(0).to_numpy(), ["y,1", "x"])
    assert only_test(fit(frame, ["2 beta[y,1] = -beta[x,1]"], rank=1)).p_value > 0.01
