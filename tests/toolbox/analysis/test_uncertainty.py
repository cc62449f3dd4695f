"""Standard errors, against closed forms and by their coverage."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import differentiate, stats

import srgmlib as srgm

SYS1, TANDEM = srgm.load("sys1"), srgm.load("tandem-1")


def test_goel_okumotos_errors_come_from_its_information_matrix():
    fit, n, end = srgm.fit(SYS1), 136, SYS1.end
    a, b = fit.params.values()
    cross = end * np.exp(-b * end)
    covariance = np.linalg.inv([[n / a**2, cross], [cross, n / b**2 - a * end * cross]])
    rate, slopes = a * b * np.exp(-b * 1e5), np.array([1 / a, 1 / b - 1e5])
    relative = np.sqrt(slopes @ covariance @ slopes)
    table = srgm.uncertainty(fit, 0.95, t=1e5)
    expected = [*np.sqrt(covariance.diagonal()), rate * relative, relative / rate]
    assert table["standard_error"].to_numpy() == pytest.approx(expected, rel=1e-4)
    ends = np.exp(stats.norm.interval(0.95, np.log(rate), relative))
    assert table.loc["intensity", ["lower", "upper"]].to_numpy() == pytest.approx(ends, rel=1e-4)
    assert table.loc["mtbf", ["upper", "lower"]].to_numpy() == pytest.approx(1 / ends, rel=1e-4)


def test_crow_amsaas_errors_are_crows():
    table = srgm.uncertainty(srgm.fit(SYS1, "crow-amsaa"))
    relative = table["standard_error"] / table["estimate"]
    assert [*relative[["b", "mtbf"]]] == pytest.approx(np.sqrt([1 / 136, 2 / 136]), rel=1e-4)


def counted(cdf):
    def log_likelihood(a, *shape):
        means = a * np.diff(cdf(np.arange(21.0), *shape))
        return stats.poisson.logpmf(TANDEM.counts, means).sum()

    return log_likelihood


def of_gaps(rates):
    gaps = np.diff(SYS1.times, prepend=0)
    return lambda *params: stats.expon.logpdf(gaps, scale=1 / rates(np.arange(136), *params)).sum()


@pytest.mark.parametrize(
    ("data", "model", "log_likelihood"),
    [
        (TANDEM, "gamma", counted(lambda t, b, c: stats.gamma.cdf(b * t, c))),
        (TANDEM, "log-normal", counted(lambda t, mu, s: stats.lognorm.cdf(t, s, 0, np.exp(mu)))),
        (SYS1, "jelinski-moranda", of_gaps(lambda i, total, phi: phi * (total - i))),
        (SYS1, "geometric", of_gaps(lambda i, first, k: first * k**i)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors_agree_with_scipys_hessian(data, model, log_likelihood):
    fit = srgm.fit(data, model)
    best = np.array([*fit.params.values()])
    hessian = differentiate.hessian(
        lambda x: np.apply_along_axis(lambda share: log_likelihood(*best * share), 0, x),
        np.ones(len(best)),
        initial_step=1e-3,
        maxiter=1,
        order=4,
    ).ddf
    expected = best * np.sqrt(np.linalg.inv(-hessian).diagonal())
    assert [*srgm.uncertainty(fit)["standard_error"][:-2]] == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("series", "model"),
    [
        ("sys1", "goel-okumoto"),
        ("sys1", "weibull"),
        ("sys1", "geometric"),
        ("sys1", "jelinski-moranda"),
        ("tandem-1", "goel-okumoto"),
        ("tohma-111", "gamma"),
    ],
)
def test_nine_intervals_in_ten_hold_the_truth(series, model):
    truth = srgm.fit(srgm.load(series), model)
    held = []
    for seed in range(1000):
        fit = srgm.fit(history := srgm.simulate(truth, seed=seed), model)
        rate = truth.intensity(history.end)
        if model in ("geometric", "jelinski-moranda"):  # it depends on the failures that came
            rate = truth._curve.rates(history.failures)
        if fit.status == "ok" and rate > 0:
            table, values = srgm.uncertainty(fit), [*truth.params.values(), rate, 1 / rate]
            held.append((table["lower"] <= values) & (values <= table["upper"]))
    assert len(held) > 900
    assert np.mean(held, axis=0) == pytest.approx(0.9, abs=0.04)  # four standard errors


@given(st.floats(-6, 6), st.sampled_from(["goel-okumoto", "gamma", "truncated-normal"]))
def test_the_unit_of_time_only_scales_the_mtbf(log_unit, model):
    data = srgm.load("tandem-2")
    scaled = srgm.FailureCounts(data.counts, data.ends * 10**log_unit)
    plain, ours = (srgm.uncertainty(srgm.fit(d, model)).loc["mtbf"] for d in (data, scaled))
    assert [*ours] == pytest.approx([*plain * 10**log_unit], rel=1e-3)


def test_a_users_function_and_a_dispersion():
    own = srgm.fit(TANDEM, lambda t, a, b: a * (1 - np.exp(-b * t)))
    ours = srgm.uncertainty(own, dispersion=4)["standard_error"]
    assert [*ours] == pytest.approx(
        [*2 * srgm.uncertainty(srgm.fit(TANDEM))["standard_error"]], 1e-4
    )


@pytest.mark.parametrize("model", ["pareto", "inflection-s"])
def test_a_fit_at_a_limit_has_no_errors(model):
    table = srgm.uncertainty(srgm.fit(SYS1, model))
    assert table.drop(columns="estimate").isna().all(axis=None) and table["estimate"].notna().all()


@pytest.mark.parametrize("wrong", [{"level": 90}, {"t": -1}, {"t": "now"}, {"dispersion": 0}])
def test_bad_arguments_are_named(wrong):
    with pytest.raises(ValueError, match=f"^{next(iter(wrong))} must"):
        srgm.uncertainty(srgm.fit(SYS1, "pareto"), **wrong)


@pytest.mark.parametrize("function", [srgm.uncertainty, srgm.goodness_of_fit, srgm.faults])
def test_only_a_maximum_likelihood_fit_is_taken(function):
    with pytest.raises(ValueError, match='method="mle"'):
        function(srgm.fit(TANDEM, method="lse"))
    with pytest.raises(ValueError, match="fit failed"):
        function(srgm.fit(srgm.FailureTimes([0, 1, 3, 7, 20]), "power"))
    for other in (TANDEM, srgm.fit_covariates(TANDEM)):
        with pytest.raises(TypeError, match=r"what fit\(data, model\) returns"):
            function(other)
