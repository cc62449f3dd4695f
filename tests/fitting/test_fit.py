import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import srgmlib as srgm
from benchmarks import optima
from benchmarks.reference import reference_log_likelihood
from srgmlib._models import BUILT_IN

TOHMA = srgm.load("tohma-111")
RELIASOFT = [
    *(2.6, 16.5, 16.5, 17, 21.4, 29.1, 33.3, 56.5, 63.1, 70.6, 73, 77.7, 93.9, 95.5, 98.1),
    *(101.1, 132, 142.2, 147.7, 149, 167.2, 190.7, 193, 198.7, 251.9, 282.5, 286.1),
]
NO_GROWTH = srgm.FailureCounts([1, 2, 2, 3, 5, 6, 8, 9])


def test_reliasoft_power_model_with_a_quiet_tail():
    fit = srgm.fit(srgm.FailureTimes(RELIASOFT, end=300), "power")
    assert fit.params == pytest.approx({"a": 0.45384, "b": 0.71634}, abs=1e-5)
    without = srgm.fit(srgm.FailureTimes(RELIASOFT), "power")
    assert without.params["b"] == pytest.approx(0.74154, abs=1e-5)


def test_reliasoft_power_model_on_unequal_periods():
    fit = srgm.fit(srgm.FailureCounts([2, 1, 1, 7], [200, 400, 600, 3000]), "power")
    assert fit.params == pytest.approx({"a": 0.07005, "b": 0.6315}, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "value"), [("goel-okumoto", -359.8777), ("gamma", -319.5695), ("weibull", -316.2599)]
)
def test_rsrat_log_likelihoods(model, value):
    fit = srgm.fit(TOHMA, model)
    assert fit.log_likelihood == pytest.approx(value, abs=1e-4)
    assert fit.aic == pytest.approx(2 * len(fit.params) - 2 * value, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "a", "b", "rmse"),
    [
        ("goel-okumoto", 684.3160, 0.0173807, 25.184455),
        ("power", 22.38323, 0.7281253, 32.952136),
        ("delayed-s", 501.8481, 0.0635977, 20.724368),
    ],
)
def test_least_squares_on_tohmas_first_78_days(model, a, b, rmse):
    fit = srgm.fit(TOHMA.until(78), model, "lse")
    assert (*fit.params.values(), fit.rmse) == pytest.approx((a, b, rmse), rel=3e-6)
    assert fit.status == "ok" and np.isnan(fit.aic)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problems", "count"), [(optima.musa_problems, 352), (optima.simulated_problems, 768)]
)
def test_every_optimum_is_within_0_001_of_the_slow_reference(problems, count):
    if problems is optima.musa_problems:
        pytest.importorskip("pysrat")
    reference = pd.read_csv(optima.STORED, index_col=[0, 1])["log_likelihood"]
    short = {
        (name, model): reference[name, model] - srgm.fit(data, model).log_likelihood
        for name, data, model in problems()
    }
    assert len(short) == count
    assert {key: gap for key, gap in short.items() if not gap < 1e-3} == {}


@pytest.mark.parametrize("seed", [1799, 2535, 2921])
def test_with_hardly_any_growth_an_effort_model_still_reaches_its_limit(seed):
    data = optima.simulated(seed)
    fit, limit = srgm.fit(data, "exponential-effort"), srgm.fit(data, "goel-okumoto")
    assert fit.status == "unbounded" and fit.log_likelihood > limit.log_likelihood - 1e-6


@pytest.mark.parametrize("model", srgm.MODELS)
@pytest.mark.parametrize("name", ["tandem-2", "sys1"])
def test_a_fit_is_a_proper_mean_value_function(name, model):
    data = srgm.load(name)
    fit = srgm.fit(data, model)
    t, h = np.linspace(0.02, 3, 50) * data.end, 1e-5 * data.end
    assert fit.mean(0) == 0
    assert (np.diff(fit.mean(t)) >= 0).all() and fit.mean(t[1]) > fit.mean(t[0])
    slope = (fit.mean(t + h) - fit.mean(t - h)) / (2 * h)
    assert fit.intensity(t) == pytest.approx(slope, rel=1e-4, abs=1e-8 / data.end)
    if fit.status == "ok":
        assert fit.mean(t) == pytest.approx(BUILT_IN[model].mean(t, *fit.params.values()), rel=1e-7)
    if isinstance(data, srgm.FailureCounts):
        direct = stats.poisson.logpmf(data.counts, np.diff(fit.mean(data.ends), prepend=0)).sum()
    else:
        direct = np.log(fit.intensity(data.times)).sum() - fit.mean(data.end)
    assert fit.log_likelihood == pytest.approx(direct, abs=1e-7)


@pytest.mark.parametrize("model", srgm.MODELS)
def test_scipy_cannot_improve_a_least_squares_fit(model):
    times, observed = TOHMA.curve()
    fit, rng = srgm.fit(TOHMA, model, "lse"), np.random.default_rng(0)
    start = np.array([*fit.params.values()]) if fit.status == "ok" else np.array([500, 0.03, 1])

    def residuals(x):
        return np.nan_to_num(BUILT_IN[model].mean(times, *start * np.exp(x)) - observed, nan=1e3)

    with np.errstate(all="ignore"):
        costs = [
            optimize.least_squares(residuals, x, bounds=(-8, 8)).cost
            for x in rng.normal(0, 0.5, (4, len(start)))
        ]
    assert fit.rmse <= np.sqrt(2 * min(costs) / len(times)) + 1e-6


def test_no_growth_is_unbounded_with_the_limits_likelihood():
    fit = srgm.fit(NO_GROWTH, "goel-okumoto")
    assert (fit.status, fit.total, fit.params["a"]) == ("unbounded", np.inf, np.inf)
    assert "no growth" in fit.reason
    assert fit.log_likelihood == pytest.approx(stats.poisson.logpmf(NO_GROWTH.counts, 4.5).sum())
    assert fit.mean(16) == pytest.approx(72)


def test_a_limit_may_have_a_finite_total():
    limit, plain = srgm.fit(TOHMA, "pareto"), srgm.fit(TOHMA, "goel-okumoto")
    assert limit.status == "unbounded" and "Goel-Okumoto" in limit.reason
    assert limit.total == pytest.approx(plain.total)


def test_a_bound_is_named():
    wireless = srgm.load("wireless")
    fit = srgm.fit(wireless, "goel-okumoto", "lse", {"a": (-1000, 1000), "b": (-1, 1)})
    assert (fit.status, fit.params["a"]) == ("at-bound", 1000)
    assert fit.reason.startswith("a is at its upper bound")
    assert fit.rmse**2 == pytest.approx(20.389493, abs=1e-6)
    assert srgm.fit(wireless, "goel-okumoto", "lse").rmse ** 2 == pytest.approx(16.7683, abs=1e-4)


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize("name", ["tohma-111", "sys1"])
def test_weibull_held_at_c_1_is_goel_okumoto(name, method):
    data = srgm.load(name)
    held, plain = srgm.fit(data, "weibull", method, {"c": (1, 1)}), srgm.fit(data, method=method)
    assert held.status == "at-bound"
    assert held.params == pytest.approx(plain.params | {"c": 1}, rel=1e-5)


@given(st.floats(-3, 8), st.sampled_from(srgm.MODELS), st.sampled_from(["mle", "lse"]))
def test_the_unit_of_time_does_not_matter(exponent, model, method):
    data, k = srgm.load("s2"), 10**exponent
    fit, scaled = (srgm.fit(d, model, method) for d in (data, srgm.FailureTimes(data.times * k)))
    assert scaled.status == fit.status
    assert scaled.total == pytest.approx(fit.total, rel=1e-3)
    assert scaled.mean(1.5 * k * data.end) == pytest.approx(fit.mean(1.5 * data.end), rel=1e-5)


@given(st.lists(st.integers(0, 30), min_size=3, max_size=12), st.sampled_from(srgm.MODELS))
def test_any_counts_give_a_fit_no_better_than_the_saturated_one(counts, model):
    if sum(counts) >= 2:
        fit = srgm.fit(srgm.FailureCounts(counts), model)
        assert fit.status != "failed" and fit.total >= sum(counts)
        assert fit.log_likelihood <= stats.poisson.logpmf(counts, counts).sum() + 1e-6


def my_weibull(t, total, rate, power):
    return total * (1 - np.exp(-rate * t**power))


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize("name", ["tohma-111", "sys1", "s27", "tandem-4"])
def test_a_users_function_reaches_the_built_in_optimum(name, method):
    data = srgm.load(name)
    mine, theirs = srgm.fit(data, my_weibull, method), srgm.fit(data, "weibull", method)
    assert (mine.model, mine.status, [*mine.params]) == (
        "my_weibull",
        "ok",
        ["total", "rate", "power"],
    )
    assert [*mine.params.values()] == pytest.approx([*theirs.params.values()], rel=2e-3)
    assert mine.log_likelihood == pytest.approx(theirs.log_likelihood, abs=1e-3)
    assert mine.total == pytest.approx(theirs.total, rel=1e-3)


@pytest.mark.parametrize("name", ["tohma-111", "tandem-3", "sys1", "s27"])
def test_a_users_gompertz_curve_whose_parameter_lies_beside_1(name):
    data = srgm.load(name)
    mine = srgm.fit(data, lambda t, a, b, c: a * (b ** (c**t) - b))
    same = srgm.fit(data, "truncated-ev-max")
    assert mine.log_likelihood == pytest.approx(same.log_likelihood, abs=1e-3)


def test_the_intensity_at_time_zero_is_its_limit():
    fits = [srgm.fit(TOHMA, model) for model in ("power", "weibull", "goel-okumoto")]
    a, b = fits[2].params.values()
    assert [fit.intensity(0) for fit in fits] == [np.inf, 0, pytest.approx(a * b)]


def test_a_users_function_goes_everywhere_a_name_does():
    def mine(t, a, b):
        return a * (1 - np.exp(-b * t))

    unbounded = srgm.fit(NO_GROWTH, mine)
    assert (unbounded.status, unbounded.total) == ("unbounded", np.inf)
    assert unbounded.log_likelihood == pytest.approx(srgm.fit(NO_GROWTH).log_likelihood, abs=1e-3)
    assert srgm.fit(TOHMA, lambda t, a, b: a * t**b).total == np.inf
    assert srgm.fit_stages(TOHMA, mine).rmse == pytest.approx(
        srgm.fit_stages(TOHMA, "goel-okumoto").rmse
    )
    assert srgm.compare(TOHMA, [mine])["log_likelihood"][0] == pytest.approx(-359.8777, abs=1e-4)
    intervals = [srgm.faults(srgm.fit(TOHMA, m)).to_numpy() for m in (mine, "goel-okumoto")]
    assert intervals[0] == pytest.approx(intervals[1], rel=1e-3)
    box = {"a": (0, 1000), "b": (0, 1)}
    runs = srgm.search(TOHMA, mine, "pso", "mle", runs=51, iterations=150, bounds=box, workers=2)
    assert runs.best.min() == pytest.approx(359.8777, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((srgm.FailureCounts([0, 0, 0]),), "no failures"),
        ((srgm.FailureTimes([4]),), "only one failure"),
        ((srgm.FailureCounts([4, 2]), "weibull"), "3 parameters, but the data has only 2 periods"),
        ((TOHMA, "weibul"), "Did you mean 'weibull'"),
        ((TOHMA, "power", "ols"), "Unknown method"),
        ((TOHMA, "power", "mle", {"c": (0, 1)}), "Unknown power parameter"),
        ((TOHMA, "power", "mle", {"b": (1, 0)}), "order"),
        ((TOHMA, lambda t, a, b: a * float(t) ** b), "fails on arrays"),
    ],
)
def test_what_is_missing_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        srgm.fit(*arguments)


def test_a_failure_at_time_zero_fails_only_the_models_that_forbid_it():
    data = srgm.FailureTimes([0, 1, 2, 4, 8, 20], end=40)
    assert srgm.fit(data).status == "ok"
    assert "time 0" in srgm.fit(data, "weibull").reason


def test_a_fit_cannot_be_changed_and_can_be_pickled():
    fit = srgm.fit(TOHMA, "gamma")
    with pytest.raises(AttributeError):
        fit.status = "failed"
    with pytest.raises(TypeError):
        fit.params["a"] = 1
    assert pickle.loads(pickle.dumps(fit)).mean(50) == fit.mean(50)


def test_an_effort_model_finds_the_higher_of_two_peaks_on_its_ridge():
    data = optima.simulated(1251)
    best = reference_log_likelihood(data, "rayleigh-effort")
    assert srgm.fit(data, "rayleigh-effort").log_likelihood > best - 1e-4


@pytest.mark.parametrize(
    ("name", "end", "model", "top", "least"),
    [("ohba", 10, "inflection-s", 1000, 8.6299727), ("tandem-2", 6, "weibull", 300, 1.2097928)],
)
def test_an_optimum_where_the_scale_just_meets_its_bound(name, end, model, top, least):
    """The least errors are those that long swarm searches found."""
    fit = srgm.fit(srgm.load(name).until(end), model, "lse", {"a": (0, top)})
    assert (fit.params["a"], fit.rmse) == (top, pytest.approx(least, abs=1e-7))
