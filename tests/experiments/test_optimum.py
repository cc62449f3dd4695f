"""A case's optimum is the least error within the whole of its bounds, for any curve."""

import warnings

import numpy as np
import pytest
from scipy import optimize, special

import srgmlib as srgm
from srgmlib._experiments import study
from srgmlib._experiments.optimum import Optimum
from srgmlib.book import Case, Chapter, Trial

SIGNED = {"a": (-1000, 1000), "b": (-1, 1)}
TANDEM = srgm.load("tandem-1")
SLOW_START = srgm.FailureCounts([2, 3, 5, 6, 9, 11, 14, 13, 9, 6, 3, 1])


@pytest.mark.parametrize(
    ("data", "training", "least"),
    [
        (srgm.load("tandem-3"), 0.7, 1.91669),
        (srgm.load("tohma-111"), 0.2, 18.511),
        (SLOW_START, 0.7, 1.2892),
    ],
)
def test_the_optimum_may_have_negative_parameters(data, training, least):
    case = Case("case", data, "goel-okumoto", SIGNED, training=training)
    assert case.optimum == pytest.approx(least, rel=4e-5)


def test_the_page_says_when_the_best_curve_is_not_a_growth_curve(capsys):
    odd, usual = (
        Case(name, srgm.load(name), "goel-okumoto", SIGNED, training=0.7)
        for name in ("tandem-3", "tohma-111")
    )
    trials = Chapter("gwo").study([odd, usual], {"PSO": {}}, runs=20, iterations=300)
    page = capsys.readouterr().out
    assert "is at a = -35.2, b = -0.119. That is not a growth curve" in page
    assert "**`tohma-111`:**" not in page and "below the optimum" not in page
    assert trials["tandem-3"]["PSO"].gap.min() == pytest.approx(0, abs=1e-8)
    with pytest.warns(srgm.NoGrowthWarning, match="tandem-3: The least error"):
        srgm.contest("pso", 100, 2, cases=[odd, usual], controls=False, workers=1)


def test_a_run_below_the_optimum_is_reported_and_is_no_success(capsys):
    case = Case("narrow", TANDEM, "goel-okumoto", {"a": (0, 100), "b": (0, 1)})
    wider = {"bounds": SIGNED, "runs": 3, "iterations": 200}
    trial = Trial(case, srgm.search(TANDEM, "goel-okumoto", "pso", **wider))
    with pytest.warns(UserWarning, match="3 of 3 runs ended below.*left the case's bounds"):
        assert not trial.arrived.any() and np.isinf(trial.evaluations).all()
    assert not Chapter("gwo").study([case], {"PSO": wider})["narrow"]["PSO"].arrived.any()
    assert "3 of 3 runs ended below the optimum" in capsys.readouterr().out


def test_a_contest_scores_nothing_for_beating_a_wrong_optimum(monkeypatch):
    monkeypatch.setattr(study, "find_optimum", lambda *_: Optimum(50.0, {}))
    settings = {"series": "tandem-1", "models": "goel-okumoto", "controls": False, "workers": 1}
    with pytest.warns(UserWarning, match="pso ended below the optimum"):
        result = srgm.contest("pso", 2000, 2, **settings)
    assert result.table.loc["pso", ["arrived", "targets"]].tolist() == [0, 0]


def logistic(t, a, b, k):
    return a / (1 + k * np.exp(-b * t))


def gompertz(t, a, b, c):
    return a * np.exp(-b * np.exp(-c * t))


def pham_zhang(t, a, b, c, alpha, beta):
    fresh = a * b / (b - alpha) * (np.exp(-alpha * t) - np.exp(-b * t))
    return ((c + a) * (1 - np.exp(-b * t)) - fresh) / (1 + beta * np.exp(-b * t))


POSITIVE = {"a": (0, 1000), "b": (0, 10), "c": (0, 100), "k": (0, 100)}


@pytest.mark.parametrize(("curve", "mse"), [(logistic, 1.6238), (gompertz, 3.9414)])
def test_a_curve_that_starts_above_zero_can_be_searched_by_least_squares(curve, mse):
    case = Case("case", TANDEM, curve, POSITIVE)
    runs = srgm.search(TANDEM, curve, "pso", bounds=case.bounds, runs=20, workers=2)
    assert [case.optimum**2, runs.best.min() ** 2] == pytest.approx([mse, mse], abs=1e-4)
    assert srgm.fit(TANDEM, curve, "lse").rmse ** 2 == pytest.approx(mse, abs=1e-4)
    with pytest.raises(ValueError, match=r'no likelihood.*method="lse"'):
        srgm.search(TANDEM, curve, method="mle", bounds=case.bounds)


def test_a_contest_takes_such_a_curve_if_it_has_bounds():
    settings = {"series": "tandem-1", "models": logistic, "controls": False, "training": 0.7}
    bounds = {name: POSITIVE[name] for name in "abk"}
    assert srgm.contest("nelder-mead", 1500, 2, bounds=bounds, **settings).runs["arrived"].any()
    with pytest.raises(ValueError, match="Give them for a, b, k"):
        srgm.contest("pso", **settings)


def test_a_curve_with_one_parameter_or_with_none_left_free():
    times, observed = TANDEM.curve()
    least = np.sqrt(np.mean((times * (times @ observed) / (times @ times) - observed) ** 2))
    assert Case("line", TANDEM, lambda t, a: a * t, {"a": (0, 50)}).optimum == pytest.approx(least)
    fixed = Case("fixed", TANDEM, lambda t, a, b: a + b * t, {"a": (3, 3), "b": (5, 5)})
    assert fixed.optimum == pytest.approx(np.sqrt(np.mean((3 + 5 * times - observed) ** 2)))


#: For the reference: each model's formula, and bounds for its parameters after the first.
CURVES = {
    "goel-okumoto": (lambda t, a, b: a * (1 - np.exp(-b * t)), {"b": (-1, 1)}),
    "power": (lambda t, a, b: a * t**b, {"b": (-1, 3)}),
    "delayed-s": (lambda t, a, b: a * (1 - (1 + b * t) * np.exp(-b * t)), {"b": (-1, 1)}),
    "inflection-s": (
        lambda t, a, b, c: a * (1 - np.exp(-b * t)) / (1 + c * np.exp(-b * t)),
        {"b": (-1, 1), "c": (-0.9, 100)},
    ),
    "weibull": (lambda t, a, b, c: a * (1 - np.exp(-b * t**c)), {"b": (-1, 1), "c": (0.2, 3)}),
    logistic: (logistic, {"b": (-1, 1), "k": (0, 100)}),
    gompertz: (gompertz, {"b": (-9, 9), "c": (-1, 1)}),
    pham_zhang: (pham_zhang, {"b": (0, 0.5), "c": (0, 99), "alpha": (0.6, 2), "beta": (0, 99)}),
}


def reference(data, mean, bounds, method, rng):
    """Return the least error that SciPy finds from many starts, on the textbook formulas."""
    times, observed = data.curve()
    counts = np.diff(observed, prepend=0)

    def errors(points):
        means = mean(times, *np.atleast_2d(points).T[:, :, None])
        if method == "lse":
            return np.fmin(np.sqrt(np.mean((means - observed) ** 2, axis=1)), 1e30)
        rises = np.diff(means, prepend=0)
        terms = rises - special.xlogy(counts, rises) + special.gammaln(counts + 1)
        return np.fmin(np.where((rises >= 0).all(axis=1), terms.sum(axis=1), np.inf), 1e30)

    lower, upper = np.array([*bounds.values()], dtype=float).T
    sample = rng.uniform(lower, upper, (4000, len(lower)))
    found = (
        optimize.minimize(
            lambda x: errors(x)[0],
            start,
            method="Nelder-Mead",
            bounds=optimize.Bounds(lower, upper),
            options={"xatol": 1e-7, "fatol": 1e-9, "maxfev": 1500},
        )
        for start in sample[errors(sample).argsort()[:6]]
    )
    return min(each.fun for each in found), errors


@pytest.mark.parametrize("seed", range(32))
def test_no_independent_search_beats_the_optimum_and_some_point_reaches_it(seed):
    rng = np.random.default_rng(seed)
    model = list(CURVES)[seed % len(CURVES)]
    mean, shape = CURVES[model]
    bounds = {"a": (rng.choice([-1000, -50, 0]), rng.choice([90, 300, 1000]))} | shape
    series = rng.choice(["tandem-2", "tandem-3", "tandem-4", "ohba", "wireless", "tohma-111"])
    case = Case("case", srgm.load(series), model, bounds, training=rng.choice([0.5, 0.7, 0.9]))
    method = "lse" if model in (logistic, gompertz) else rng.choice(["lse", "mle"])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        optimum = study.optimum_of(case, method)
    with np.errstate(all="ignore"):
        least, errors = reference(case.data, mean, bounds, method, rng)
        assert optimum.error <= least + 1e-6
        assert errors([*optimum.params.values()])[0] == pytest.approx(optimum.error, abs=1e-6)
    assert all(low <= optimum.params[name] <= high for name, (low, high) in bounds.items())
