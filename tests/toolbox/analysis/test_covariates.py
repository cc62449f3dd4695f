"""Covariate models, against their formulas written plainly and C-SFRAT's own numbers."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import srgmlib as srgm
from srgmlib._data import outside

#: For each hazard: h_i, and a box for its parameters. This shares no code with the library.
CHANCE = (1e-9, 1 - 1e-9)
PLAIN = {
    "geometric": (lambda i, b: b + 0 * i, [CHANCE]),
    "negative-binomial": (lambda i, b: i * b**2 / (1 + b * (i - 1)), [CHANCE]),
    "discrete-weibull-2": (lambda i, b: 1 - b ** (2 * i - 1), [CHANCE]),
    "discrete-weibull-3": (lambda i, c, b: -np.expm1(-c * i**b), [(1e-9, 10), (-5, 5)]),
    "s-shaped": (lambda i, p, q: p * (1 - q**i), [CHANCE, CHANCE]),
    "truncated-logistic": (
        lambda i, c, d: -np.expm1(-1 / d) / (1 + np.exp(-(i - c) / d)),
        [(-100, 100), (0.01, 500)],
    ),
    "ifr": (lambda i, c: 1 - c / i, [CHANCE]),
    "generalized-ifr": (lambda i, c, alpha: 1 - c / ((i - 1) * alpha + 1), [CHANCE, (1e-9, 100)]),
}
SUBSETS = [s for size in range(4) for s in itertools.combinations("EFC", size)]


def plain_chances(hazard, params, betas, figures):
    """Return p_i, as the product is written."""
    h = PLAIN[hazard][0](np.arange(1.0, len(figures) + 1), *params)
    logs = np.log1p(-h) * np.exp(figures @ betas)
    return -np.expm1(logs) * np.exp(np.append(0, logs[:-1].cumsum()))


def plain_log_likelihood(counts, chances):
    means = counts.sum() * chances / chances.sum()
    return (special.xlogy(counts, means) - means - special.gammaln(counts + 1)).sum()


def multi_start(data, names, hazard, starts=6):
    """Return the best log-likelihood that SciPy reaches from the best of 400 random points."""
    figures, box = data.covariates[list(names)].to_numpy(), np.array(PLAIN[hazard][1])
    figures, own = figures / figures.max(axis=0), len(box)

    def loss(x):
        params = box[:, 0] + np.ptp(box, axis=1) * special.expit(x[:own])
        value = plain_log_likelihood(data.counts, plain_chances(hazard, params, x[own:], figures))
        return -value if np.isfinite(value) else 1e6

    spread = np.append(np.full(own, 4.0), np.full(len(names), 1.5))
    points = np.random.default_rng(1).normal(size=(400, len(spread))) * spread
    with np.errstate(all="ignore"):
        best = sorted(points, key=loss)[:starts]
        return -min(optimize.minimize(loss, x, method="BFGS").fun for x in best)


def csfrat(number):
    paths = [folder / f"csfrat-ds{number}.csv" for folder in outside.folders()]
    if not (found := [path for path in paths if path.is_file()]):
        pytest.skip(f"needs C-SFRAT's data as csfrat-ds{number}.csv, in SRGMLIB_DATA")
    return srgm.read(found[0])


def drawn(seed, hazard="geometric", params=(0.03,), betas=(0.25, 0.1, -0.2), faults=3000):
    """Return 24 periods from a known model."""
    rng = np.random.default_rng(seed)
    figures = rng.uniform(0, 5, (24, 3))
    counts = rng.poisson(faults * plain_chances(hazard, params, np.array(betas), figures))
    return srgm.FailureCounts(counts, covariates=pd.DataFrame(figures, columns=list("EFC")))


def chances_of(fit, figures):
    betas = np.array([*fit.betas.values()])
    return plain_chances(fit.hazard, fit.params.values(), betas, np.asarray(figures))


DATA = drawn(0)
FIT = srgm.fit_covariates(DATA)


@pytest.mark.slow
@pytest.mark.parametrize("hazard", srgm.HAZARDS)
@pytest.mark.parametrize("number", [1, 2])
def test_every_subset_of_c_sfrats_data_reaches_scipys_multi_start(number, hazard):
    data = csfrat(number)
    # On the second set, these two are best at their limit, which is the geometric hazard.
    limits = {"truncated-logistic": "unbounded", "generalized-ifr": "at-bound"}
    status = limits.get(hazard, "ok") if number == 2 else "ok"
    for names in SUBSETS:
        fit = srgm.fit_covariates(data, names, hazard)
        own = plain_log_likelihood(data.counts, chances_of(fit, data.covariates[list(names)]))
        assert fit.log_likelihood == pytest.approx(own, abs=1e-6)
        assert fit.log_likelihood >= multi_start(data, names, hazard) - 1e-6
        assert (fit.status, bool(fit.reason)) == (status, status != "ok"), names
        if status != "ok":
            limit = multi_start(data, names, "geometric")
            assert fit.log_likelihood == pytest.approx(limit, abs=1e-6)


@pytest.mark.parametrize(
    ("hazard", "names", "exact", "theirs"),
    [
        ("GM", "", (-41.46818, 129.3406), (-41.46818, 129.3406)),
        ("GM", "F", (-31.21346, 93.2314), (-31.21346, 93.2314)),
        ("GM", "EFC", (-28.40419, 55.1228), (-28.40419, 55.1228)),
        ("NB2", "EFC", (-27.35531, 55.314), (-27.28737, 75.2473)),
        ("DW2", "F", (-29.42117, 56.035), (-29.47031, 103.9093)),
        ("S", "EFC", (-27.18033, 55.679), (-27.13739, 68.8091)),
        ("DW3", "F", (-29.01151, 57.454), (-28.89319, 93.7546)),
    ],
)
def test_both_forms_give_the_reference_values_and_c_sfrats(hazard, names, exact, theirs):
    for form, (log_likelihood, total) in {"exact": exact, "c-sfrat": theirs}.items():
        fit = srgm.fit_covariates(csfrat(1), list(names), hazard, form=form)
        assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-5)
        assert fit.total == pytest.approx(total, abs=1e-3)


def test_the_reference_parameters_and_allocations():
    fit = srgm.fit_covariates(csfrat(1), ["E", "F", "C"])
    assert fit.params | fit.betas == pytest.approx(
        {"b": 0.026192, "E": 0.217742, "F": 0.031327, "C": 0.177020}, abs=1e-6
    )
    assert fit.allocate(10).faults == pytest.approx(0.234427, abs=1e-6)
    assert fit.allocate(faults=1).effort == pytest.approx({"E": 20.315, "F": 0, "C": 0}, abs=1e-3)


@pytest.mark.parametrize("hazard", srgm.HAZARDS)
def test_likelihood_total_and_prediction_follow_the_formula(hazard):
    data = drawn(1, "s-shaped", (0.1, 0.8))
    fit, plan = srgm.fit_covariates(data, hazard=hazard), {"E": [1, 4], "F": 2, "C": [0, 3]}
    chances = chances_of(fit, np.vstack([data.covariates, pd.DataFrame(plan)]))
    total = data.failures / chances[:24].sum()
    expected = stats.poisson.logpmf(data.counts, total * chances[:24]).sum()
    assert (fit.log_likelihood, fit.total) == pytest.approx((expected, total))
    assert fit.aic == pytest.approx(2 * (4 + len(PLAIN[hazard][1])) - 2 * expected)
    assert fit.predict(plan) == pytest.approx(total * chances[24:])
    assert fit.predict(pd.DataFrame(plan)) == pytest.approx(total * chances[24:])


def test_c_sfrats_form_takes_the_present_hazard_for_all_earlier_periods():
    fit = srgm.fit_covariates(DATA, ["E"], "NB2", form="c-sfrat")
    h = PLAIN["negative-binomial"][0](np.arange(1, 25), fit.params["b"])
    g = np.exp(fit.betas["E"] * DATA.covariates["E"].to_numpy())
    chances = np.array([(1 - (1 - h[i]) ** g[i]) * np.prod((1 - h[i]) ** g[:i]) for i in range(24)])
    assert fit.log_likelihood == pytest.approx(plain_log_likelihood(DATA.counts, chances))
    with pytest.raises(ValueError, match='only form="exact"'):
        fit.allocate(5)


def test_the_geometric_hazard_alone_is_goel_okumoto():
    data = srgm.load("tandem-1")
    ours, theirs = srgm.fit_covariates(data, []), srgm.fit(data, "goel-okumoto")
    for name in ("log_likelihood", "total", "aic", "bic"):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name))


@pytest.mark.slow
@given(st.sampled_from([1e-6, 1, 1e6]), st.floats(-1, 1), st.integers(0, 50))
def test_a_covariates_unit_and_origin_do_not_change_a_geometric_fit(unit, origin, seed):
    data = drawn(seed)
    moved = (data.covariates[["E"]] + 500 * origin) * unit
    ours = srgm.fit_covariates(srgm.FailureCounts(data.counts, covariates=moved))
    plain = srgm.fit_covariates(data, "E")
    assert (ours.status, plain.status) == ("ok", "ok")
    assert ours.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-5)
    assert ours.betas["E"] * unit == pytest.approx(plain.betas["E"], rel=1e-3)


@pytest.mark.parametrize(
    ("counts", "figures", "hazard", "status", "reason"),
    [
        ([1, 2, 4, 6, 9], {}, "geometric", "unbounded", "as the total grows"),
        ([9, 0, 0, 0, 0], {}, "geometric", "at-bound", "has b at the end"),
        ([0, 0, 9, 0, 0], {}, "truncated-logistic", "at-bound", "has d at the end"),
        ([30, 12, 8, 6, 5, 4], {}, "truncated-logistic", "unbounded", "has c at the end"),
        ([30, 12, 8, 6, 5, 4], {}, "generalized-ifr", "at-bound", "has alpha at the end"),
        ([5, 0, 4, 0, 3, 0], {"x": [1, 0] * 3}, "geometric", "unbounded", "the effect of x"),
    ],
)
def test_an_optimum_at_a_limit_is_not_called_ok(counts, figures, hazard, status, reason):
    fit = srgm.fit_covariates(srgm.FailureCounts(counts, covariates=figures), hazard=hazard)
    assert fit.status == status and reason in fit.reason
    assert np.isinf(fit.total) == ("total" in reason)


@pytest.mark.slow
def test_the_ranking_holds_every_subset_and_finds_the_covariates_that_matter():
    table = srgm.compare_covariates(drawn(2, betas=(0.3, 0, -0.3)))
    rows = sorted(zip(table["hazard"], table["covariates"], strict=True))
    assert rows == sorted(itertools.product(PLAIN, SUBSETS))
    assert table["aic"].round(6).is_monotonic_increasing
    assert {"E", "C"} <= set(table["covariates"][0])


def test_the_holdout_score_comes_from_a_fit_to_the_earlier_periods():
    row = srgm.compare_covariates(DATA, ["E"], "GM", holdout=0.25).iloc[0]
    earlier = srgm.fit_covariates(DATA.until(18), "E")
    errors = earlier.total * chances_of(earlier, DATA.covariates[["E"]])[18:] - DATA.counts[18:]
    assert row["covariates"] == ("E",)
    assert row["holdout_rmse"] == pytest.approx(np.sqrt(np.mean(errors.cumsum() ** 2)))


def test_a_subset_that_cannot_be_fitted_keeps_its_row():
    twins = srgm.FailureCounts(DATA.counts, covariates=DATA.covariates.eval("G = 2 * E"))
    last = srgm.compare_covariates(twins, ["E", "G"], "GM").iloc[-1]
    assert (last["covariates"], last["status"]) == (("E", "G"), "failed")
    assert "follows from the others" in last["reason"]


@given(st.floats(0.1, 12), st.tuples(*[st.floats(0.1, 6)] * 3))
def test_allocation_with_caps_agrees_with_linear_programming(budget, most):
    caps, betas = dict(zip("EFC", most, strict=True)), np.array([*FIT.betas.values()])
    best = optimize.linprog(-betas, [[1, 1, 1]], [budget], bounds=[(0, cap) for cap in most])
    spent = FIT.allocate(budget, caps=caps)
    assert [*spent.effort.values()] == pytest.approx(best.x, abs=1e-6)
    assert spent.faults == pytest.approx(FIT.predict(spent.effort)[0])
    least = FIT.allocate(faults=spent.faults, caps=caps)
    assert dict(least.effort) == pytest.approx(dict(spent.effort), abs=1e-6)


def test_allocation_admits_what_no_effort_finds_and_where_it_extrapolates():
    idle = FIT.predict(dict.fromkeys("EFC", 0))[0]
    assert FIT.allocate(3).faults_without_effort == pytest.approx(idle)
    assert not any(FIT.allocate(faults=idle / 2).effort.values())
    assert "consider a cap" in FIT.allocate(6).note and "consider a cap" not in FIT.allocate(3).note


def test_a_fit_survives_pickling():
    assert repr(pickle.loads(pickle.dumps(FIT))) == repr(FIT)


def few(**figures):
    return srgm.FailureCounts([9, 5, 4, 1], covariates=figures)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: srgm.fit_covariates(srgm.load("sys1")), "needs counts per period"),
        (lambda: srgm.fit_covariates(srgm.load("tandem-1", effort=True)), "of one length"),
        (lambda: srgm.fit_covariates(DATA, ["e"]), "Choose from: E, F, C"),
        (lambda: srgm.fit_covariates(DATA, 5), "Unknown covariate"),
        (lambda: srgm.fit_covariates(DATA, hazard="geometrik"), "Did you mean 'geometric'"),
        (lambda: srgm.fit_covariates(DATA, form="csfrat"), "Did you mean 'c-sfrat'"),
        (lambda: srgm.fit_covariates(DATA.until(4)), "5 parameters, but the data only 4"),
        (lambda: srgm.fit_covariates(few(), "E"), "has no covariates"),
        (lambda: srgm.fit_covariates(few(E=[2] * 4)), "constant"),
        (lambda: srgm.fit_covariates(few(E=[0] * 4)), "constant"),
        (lambda: srgm.fit_covariates(few(E=[1, np.nan, 2, 3])), "no value in period 2"),
        (lambda: srgm.compare_covariates(few(**dict.fromkeys("ABCDEFG", range(4)))), "at most 6"),
        (lambda: srgm.compare_covariates(DATA, holdout=20), "between 0 and 1"),
        (lambda: FIT.predict({"E": 1}), "an amount of 'F' too"),
        (lambda: FIT.predict([1, 2, 3]), "numbers by name"),
        (lambda: FIT.predict({"E": "much", "F": 1, "C": 1}), "numbers by name"),
        (lambda: FIT.predict({"E": [1, 2], "F": [1, 2, 3], "C": 1}), "one a period: 3"),
        (lambda: FIT.predict({"E": np.nan, "F": 1, "C": 1}), "finite"),
        (lambda: FIT.predict(dict.fromkeys("EFC", 1), 0), "periods must be"),
        (lambda: FIT.allocate(), "either a budget"),
        (lambda: FIT.allocate(1, faults=1), "either a budget"),
        (lambda: FIT.allocate(-1), "budget must be"),
        (lambda: FIT.allocate(1, caps={"G": 1}), "Unknown covariate"),
        (lambda: FIT.allocate(1, caps=[1, 2, 3]), "numbers by name"),
        (lambda: FIT.allocate(faults=1e6), "faults remain"),
        (lambda: FIT.allocate(faults=FIT.remaining / 2, caps={"E": 1, "F": 1}), "raise a cap"),
        (lambda: srgm.fit_covariates(DATA, []).allocate(1), "a fit with covariates"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("name", "weeks", "use"),
    [("tandem-2", 9, []), ("tandem-3", 6, ["CPU hours"]), ("tandem-3", 7, ["CPU hours"])],
)
def test_underflow_does_not_improve_a_fit_that_runs_to_its_limit(name, weeks, use):
    # As c grows, the truncated logistic hazard gives a Poisson regression that is log-linear.
    data = srgm.load(name).until(weeks)
    figures = np.column_stack([np.ones(weeks), data.ends / 10, data.covariates[use] / 1000])
    limit = optimize.minimize(
        lambda beta: -stats.poisson.logpmf(data.counts, np.exp(figures @ beta)).sum(),
        np.zeros(figures.shape[1]),
    )
    fit = srgm.fit_covariates(data, use, "truncated-logistic")
    assert (fit.status, fit.log_likelihood) == ("unbounded", pytest.approx(-limit.fun, abs=1e-3))
