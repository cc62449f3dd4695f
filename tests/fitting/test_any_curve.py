"""Any function can be fitted, its error is true of its parameters, and its status is honest."""

import itertools
import math
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import srgmlib as srgm
from benchmarks.curves import CURVES, true_squares
from srgmlib._experiments.study import optimum_of
from srgmlib._fitting.any_curve import search
from srgmlib.book import Case

OHBA, SYS1, TANDEM = map(srgm.load, ("ohba", "sys1", "tandem-1"))
BOX = {"a": (0, 1000), "b": (0, 1)}


def squares(fit):
    return fit.rmse**2 * len(fit.data.curve()[0])


@pytest.mark.parametrize(
    ("name", "series", "known"),
    [
        ("vtub", "tandem-2", 59.18),
        ("vtub", "tohma-111", 13188),
        ("pham_zhang", "tandem-1", 179.585),
        ("teng_pham", "tandem-1", 179.585),
    ],
)
def test_an_error_is_what_its_parameters_give_in_mpmath(name, series, known):
    fit = srgm.fit(srgm.load(series), CURVES[name], "lse")
    assert squares(fit) <= known and np.isfinite([*fit.params.values()]).all()
    assert squares(fit) == pytest.approx(true_squares(name, fit.data, fit.params.values()), 1e-6)


@pytest.mark.parametrize("top", [None, 0.1])
def test_a_staircase_of_rounding_errors_is_not_a_fit(top):
    """The curve tends to a parabola both as b grows and as it tends to 0, where it cancels."""
    times, observed = OHBA.curve()
    limit = np.linalg.lstsq(times[:, None] ** 2.0, observed)[1].item()
    fit = srgm.fit(OHBA, CURVES["dependent_parameter"], "lse", {"b": (0, top)})
    assert (fit.status, fit.total) == ("unbounded", np.inf)
    assert limit <= squares(fit) < 1.001 * limit


def scale_last(t, b, c, a):
    return a * (1 - np.exp(-b * t**c))


def without_a_scale(t, first_rate, decay):
    return np.log(first_rate * decay * t + 1) / decay


def by_scipy(t, shape, scale, a):
    return a * stats.gamma.cdf(t, shape, scale=scale)


def pareto(t, b, c, a):
    return a * (1 - (1 + b * t) ** -c)


def plain_numbers(t, log_a, b):
    return math.exp(log_a) * (1 - np.exp(-b * t)) if b < 1 else np.zeros_like(t)


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize(
    ("curve", "model", "series"),
    [
        (scale_last, "weibull", "s27"),
        (without_a_scale, "musa-okumoto", "sys1"),
        (by_scipy, "gamma", "tandem-2"),
        (pareto, "pareto", "tohma-111"),
        (plain_numbers, "goel-okumoto", "ohba"),
    ],
)
def test_any_form_of_a_built_in_model_has_its_fit_and_its_status(curve, model, series, method):
    mine, built_in = (srgm.fit(srgm.load(series), each, method) for each in (curve, model))
    assert mine.status == built_in.status
    assert mine.log_likelihood == pytest.approx(built_in.log_likelihood, abs=1e-3)
    assert (mine.rmse, mine.total) == pytest.approx((built_in.rmse, built_in.total), rel=1e-3)


def test_the_likelihood_of_a_curve_that_starts_above_zero_is_that_of_its_rise():
    mine, same = (srgm.fit(OHBA, each) for each in (CURVES["logistic"], "inflection-s"))
    assert mine.log_likelihood == pytest.approx(same.log_likelihood, abs=1e-6)
    assert mine.mean([0, 5, 30]) == pytest.approx(same.mean([0, 5, 30]), rel=1e-4)


def test_change_points_beat_scipy_from_a_start_between_every_pair_of_times():
    data, curve = srgm.load("tandem-3"), CURVES["two_changes"]
    times, observed = data.curve()
    lower, upper = [0, 0, 0, 0, 0, 0], [300, 1, 1, 1, 12, 12]
    least = min(
        optimize.least_squares(
            lambda x: curve(times, *x) - observed, [80, 0.1, 0.1, 0.1, *pair], bounds=(lower, upper)
        ).cost
        for pair in itertools.combinations(times[1:] - 0.5, 2)
    )
    names = ("a", "b", "b2", "b3", "tau", "tau2")
    bounds = dict(zip(names, zip(lower, upper, strict=True), strict=True))
    assert squares(srgm.fit(data, curve, "lse", bounds)) <= 2 * least * (1 + 1e-6)


def test_a_change_of_rate_among_many_failure_times():
    bounds = {"a": (0, 680), "b": (0, 1), "b2": (0, 1), "tau": (0, SYS1.end)}
    fit = srgm.fit(SYS1, CURVES["one_change"], "lse", bounds)
    assert (fit.status, fit.rmse) == ("ok", pytest.approx(3.3070, abs=1e-4))


def test_a_step_in_the_likelihood_is_found_on_the_right_side_of_a_failure():
    def two_rates(t, first, second, tau):
        return first * np.minimum(t, tau) + second * np.maximum(t - tau, 0)

    data = srgm.load("s2")
    n, cuts = data.failures, data.times[4:-4]
    before = np.searchsorted(data.times, cuts, "right") - np.array([[0], [1]])
    profile = before * np.log(before / cuts) + (n - before) * np.log(
        (n - before) / (data.end - cuts)
    )
    fit = srgm.fit(data, two_rates, bounds={"tau": (cuts[0], cuts[-1])})
    assert fit.log_likelihood == pytest.approx(profile.max() - n, abs=1e-6)


def test_two_change_points_among_failure_times_leave_a_likelihood_in_doubt():
    data = srgm.FailureTimes(SYS1.times[:12])
    bounds = {"a": (0, 60), "tau": (0, data.end), "tau2": (0, data.end)}
    fit = srgm.fit(data, CURVES["two_changes"], "mle", bounds)
    assert fit.status == "uncertain" and np.isfinite(fit.log_likelihood)


def test_a_curve_that_reads_all_its_times_gets_no_test_error():
    case = Case("case", OHBA, by_last, {"a": (0, 999), "b": (0, 1)}, training=0.7)
    with pytest.raises(ValueError, match="cannot predict"):
        case.test_rmse(np.array([[300, 0.1]]))


def by_last(t, a, b):
    shape = 1 - np.exp(-b * t)
    return a * shape / shape[-1]


def by_most(t, a, b):
    shape = 1 - np.exp(-b * t)
    return a * shape / shape.max()


@pytest.mark.parametrize("curve", [by_last, by_most])
def test_a_curve_that_reads_all_its_times_gets_true_errors(curve):
    times, observed = OHBA.curve()
    assert Case("case", OHBA, curve, BOX).optimum == pytest.approx(11.824345, abs=1e-6)
    runs = srgm.search(OHBA, curve, "pso", bounds=BOX, iterations=20, workers=1)
    true = np.sqrt(np.mean((curve(times, **runs.params) - observed) ** 2))
    assert runs.best.min() == pytest.approx(true)
    fit, same = pickle.loads(pickle.dumps(srgm.fit(OHBA, curve))), srgm.fit(OHBA)
    assert fit.log_likelihood == pytest.approx(same.log_likelihood)
    assert fit.mean(7.5) == pytest.approx(same.mean(7.5), rel=1e-5)
    with pytest.raises(ValueError, match="whole array of times"):
        srgm.search(OHBA, curve, method="mle", bounds=BOX)


def test_such_a_curve_does_not_predict_where_that_would_change_it():
    with pytest.raises(ValueError, match="other times would change the fitted curve"):
        srgm.fit(OHBA, by_most).mean(30)


def test_a_search_whose_starts_disagree_says_so():
    def rugged(t, a, b):
        return a * t + 20 * np.sin(1e4 * b * t**2)

    bounds = {"a": (0, 100), "b": (1, 2)}
    fit = srgm.fit(OHBA, rugged, "lse", bounds)
    assert fit.status == "uncertain" and "A better fit may exist" in fit.reason
    assert optimum_of(Case("case", OHBA, rugged, bounds), "lse").doubt == fit.reason


def test_the_result_does_not_depend_on_the_seed_of_the_search(monkeypatch):
    first = srgm.fit(TANDEM, CURVES["pham_nordmann_zhang"], "lse")
    monkeypatch.setattr(search, "_SEED", 1)
    second = srgm.fit(TANDEM, CURVES["pham_nordmann_zhang"], "lse")
    assert (first.status, first.params["growth"]) == (second.status, 0) == ("at-bound", 0)
    assert [squares(first), squares(second)] == pytest.approx([179.58] * 2, abs=0.005)


def test_a_curve_that_fails_does_not_stop_a_comparison():
    def broken(t, a, b):
        return a * math.exp(-b * t)

    def falling(t, a, b):
        return -a * t**b

    table = srgm.compare(OHBA, [broken, falling, by_most, CURVES["pham_zhang"]]).set_index("model")
    assert table["rank"].dropna().index.tolist() == ["pham_zhang", "by_most"]
    assert "fails on arrays" in table.loc["broken", "reason"]
    assert "never falls" in table.loc["falling", "reason"]


def test_the_tools_that_need_a_scale_say_so_and_the_others_take_any_curve():
    mine, same = (srgm.fit(OHBA, each) for each in (without_a_scale, "musa-okumoto"))
    errors = [srgm.uncertainty(each).loc["mtbf"].tolist() for each in (mine, same)]
    assert errors[0] == pytest.approx(errors[1], rel=1e-4)
    assert srgm.goodness_of_fit(mine).pearson == pytest.approx(srgm.goodness_of_fit(same).pearson)
    with pytest.raises(ValueError, match="is not first_rate times a shape"):
        srgm.faults(mine)


def test_a_limit_beside_a_singularity_is_recognised():
    """As b tends to 0 and c to -1, the curve tends to a t / (t + k), which fits sys1 better."""

    def inflection(t, a, b, c):
        return a * (1 - np.exp(-b * t)) / (1 + c * np.exp(-b * t))

    fit = srgm.fit(SYS1, inflection, "lse", {"c": (-1, 5)})
    limit = srgm.fit(SYS1, "pareto", "lse", {"c": (1, 1)})
    assert (fit.status, fit.rmse) == ("unbounded", pytest.approx(limit.rmse, rel=1e-4))


def test_a_parameter_with_no_effect_is_no_limit_and_does_not_drift_into_underflow():
    """With k = 0 this curve is Goel-Okumoto's whatever b is, but exp(-b t) underflows."""
    data = srgm.load("sys2")
    fit = srgm.fit(data, CURVES["zhang_teng_pham"], "lse")
    assert (fit.status, fit.params["k"]) == ("at-bound", 0)
    assert fit.rmse == pytest.approx(srgm.fit(data, "goel-okumoto", "lse").rmse, rel=1e-8)
