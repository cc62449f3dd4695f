"""Goodness of fit, against reference values and SciPy, and by its rate of false alarms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import srgmlib as srgm

SYS1 = srgm.load("sys1")


@pytest.mark.parametrize(
    ("model", "expected"), [("goel-okumoto", (0.10619, 0.48570)), ("weibull", (0.04698, 0.05030))]
)
def test_the_reference_statistics_on_sys1(model, expected):
    result = srgm.goodness_of_fit(srgm.fit(SYS1, model), draws=19)
    assert (result.kolmogorov_smirnov, result.cramer_von_mises) == pytest.approx(expected, abs=1e-5)
    assert ("do not contradict" in result.message) == (model == "weibull")


@pytest.mark.parametrize(("series", "expected"), [("tandem-1", 22.507), ("tohma-111", 598.76)])
def test_the_reference_values_of_pearsons_statistic(series, expected):
    result = srgm.goodness_of_fit(srgm.fit(srgm.load(series)))
    assert result.pearson == pytest.approx(expected, rel=3e-5)


def test_with_a_quiet_tail_every_failure_counts_as_in_scipy():
    fit = srgm.fit(srgm.FailureTimes(SYS1.times, 91208))
    cdf = stats.truncexpon(91208 * fit.params["b"], scale=1 / fit.params["b"]).cdf
    result = srgm.goodness_of_fit(fit, draws=19)
    assert result.kolmogorov_smirnov == pytest.approx(stats.kstest(SYS1.times, cdf).statistic)
    assert result.cramer_von_mises == pytest.approx(stats.cramervonmises(SYS1.times, cdf).statistic)


@given(st.integers(0, 999), st.integers(4, 30))
def test_counts_that_need_no_pooling_get_scipys_test(seed, periods):
    counts = np.random.default_rng(seed).poisson(np.geomspace(200, 40, periods))
    fit = srgm.fit(srgm.FailureCounts(counts))
    theirs = stats.chisquare(counts, np.diff(fit.mean(np.arange(periods + 1))), ddof=1)
    ours = srgm.goodness_of_fit(fit)
    assert ours.p_value == pytest.approx(theirs.pvalue)
    assert ours.dispersion == pytest.approx(theirs.statistic / (periods - 2))


def test_small_means_are_pooled_in_order_and_the_rest_joins_the_last_pool():
    counts = np.array([30, 19, 7, 6, 2, 3, 0, 1, 1, 0])
    fit = srgm.fit(srgm.FailureCounts(counts))
    means = np.diff(fit.mean(np.arange(11)))
    assert means[3] > 5 > means[4] and means[4:].sum() > 5 > means[6:].sum()
    starts = [0, 1, 2, 3, 4]
    theirs = stats.chisquare(*(np.add.reduceat(x, starts) for x in (counts, means)), ddof=1)
    assert srgm.goodness_of_fit(fit).p_value == pytest.approx(theirs.pvalue)


def test_the_best_model_of_ohba_is_ok_and_yet_contradicted():
    data = srgm.load("ohba")
    best = srgm.fit(data, srgm.compare(data)["model"][0])
    result = srgm.goodness_of_fit(best)
    assert best.status == "ok" and result.p_value < 1e-6 and 5 < result.dispersion < 6
    assert "times its variance" in result.message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("series", "model", "histories"),
    [
        ("tandem-1", "goel-okumoto", 1000),
        ("tohma-111", "weibull", 1000),
        ("s2", "goel-okumoto", 300),
    ],
)
def test_a_true_model_is_contradicted_one_time_in_twenty(series, model, histories):
    truth = srgm.fit(srgm.load(series), model)
    fits = (srgm.fit(srgm.simulate(truth, seed=seed), model) for seed in range(histories))
    results = [srgm.goodness_of_fit(f, draws=19, seed=histories + i) for i, f in enumerate(fits)]
    alarms = sum("do not" not in result.message for result in results)
    assert stats.binomtest(alarms, histories, 0.05).pvalue > 0.001


def test_the_seed_settles_the_bootstrap():
    fit = srgm.fit(srgm.load("s2"), "musa-okumoto")
    p = [srgm.goodness_of_fit(fit, draws=29, seed=seed).p_value for seed in (0, *range(8))]
    assert p[0] == p[1] and len(set(p)) > 1


@pytest.mark.parametrize("data", [srgm.FailureTimes([1, 3, 9]), srgm.FailureCounts([4, 2, 1, 1])])
def test_too_little_data_gets_no_verdict(data):
    result = srgm.goodness_of_fit(srgm.fit(data))
    assert np.isnan(result.p_value) and "too few" in result.message


def test_bounds_and_too_few_draws_are_refused():
    with pytest.raises(ValueError, match="no bounds"):
        srgm.goodness_of_fit(srgm.fit(SYS1, bounds={"a": (0, 140)}))
    with pytest.raises(ValueError, match="draws must be a whole number of at least 19"):
        srgm.goodness_of_fit(srgm.fit(SYS1), draws=5)
