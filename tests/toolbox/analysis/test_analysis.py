import numpy as np
import pytest
from scipy import optimize, special, stats

import srgmlib as srgm
from benchmarks.coverage import covers

TOHMA, SYS1 = srgm.load("tohma-111"), srgm.load("sys1")
NO_GROWTH = srgm.FailureCounts([1, 2, 2, 3, 5, 6, 8, 9])
FIT = srgm.fit(TOHMA)
A, B = FIT.params.values()


def test_laplace_factors_match_the_textbook_formulas():
    t, n = SYS1.times, SYS1.failures
    by_failure = (t[:-1].mean() - t[-1] / 2) / (t[-1] * np.sqrt(1 / (12 * (n - 1))))
    by_time = (t.mean() - 1e5 / 2) / (1e5 * np.sqrt(1 / (12 * n)))
    x, k = TOHMA.counts, len(TOHMA.counts)
    grouped = (np.arange(k) @ x - (k - 1) / 2 * x.sum()) / np.sqrt((k**2 - 1) / 12 * x.sum())
    assert srgm.trend(SYS1).statistic == pytest.approx(by_failure)
    assert srgm.trend(srgm.FailureTimes(t, 1e5)).statistic == pytest.approx(by_time)
    assert srgm.trend(TOHMA).statistic == pytest.approx(grouped)


@pytest.mark.filterwarnings("ignore::srgmlib.NoGrowthWarning")
def test_the_factor_is_standard_normal_on_unequal_periods_at_a_constant_rate():
    rng, lengths = np.random.default_rng(0), np.array([1, 1, 6, 2, 9, 1])
    factors = [
        srgm.trend(srgm.FailureCounts(rng.poisson(8 * lengths), lengths.cumsum())).statistic
        for _ in range(1000)
    ]
    assert stats.kstest(factors, "norm").pvalue > 0.001


@pytest.mark.parametrize("function", [srgm.trend, srgm.compare])
def test_no_growth_gets_a_plain_warning(function):
    with pytest.warns(srgm.NoGrowthWarning, match="more frequent"):
        function(NO_GROWTH)


def test_a_failing_model_keeps_its_row_and_has_no_rank():
    def broken(t, a, b):
        return a * np.nan * t * b

    table = srgm.compare(TOHMA, [broken, "goel-okumoto", "weibull"])
    assert table["model"].tolist() == ["weibull", "goel-okumoto", "broken"]
    assert table["rank"].tolist()[:2] == [1, 2]
    failed = table.iloc[-1]
    assert failed["status"] == "failed" and failed["reason"]
    assert failed[["rank", "aic", "holdout_rmse", "total"]].isna().all()


def test_the_holdout_score_comes_from_the_prefix_alone():
    row = srgm.compare(TOHMA, "goel-okumoto").iloc[0]
    prefix = srgm.fit(srgm.FailureCounts(TOHMA.counts[:88]))
    errors = prefix.mean(TOHMA.ends[88:]) - TOHMA.counts.cumsum()[88:]
    assert row["holdout_rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert row["log_likelihood"] == FIT.log_likelihood


def test_the_interval_matches_a_direct_profile_of_the_binomial_likelihood():
    n, total_time = SYS1.failures, SYS1.times.sum()

    def profile(faults):  # the rate has a closed form
        exposure = total_time + (faults - n) * SYS1.end
        return special.gammaln(faults + 1) - special.gammaln(faults - n + 1) - n * np.log(exposure)

    peak = optimize.minimize_scalar(lambda f: -profile(f), bounds=(n, 2 * n))
    cutoff = -peak.fun - stats.chi2.ppf(0.9, 1) / 2
    ends = [optimize.brentq(lambda f: profile(f) - cutoff, edge, peak.x) for edge in (n, 2 * n)]
    table = srgm.faults(srgm.fit(SYS1))
    assert table.loc["total", ["lower", "upper"]].tolist() == pytest.approx(ends, abs=0.01)
    assert (table.loc["total"] - table.loc["remaining"]).tolist() == pytest.approx([n] * 3)


@pytest.mark.slow
def test_intervals_cover_about_nine_times_in_ten():
    hits = sum(covers("goel-okumoto", 1, 150, 0.8, 20, seed) for seed in range(100))
    assert stats.binomtest(hits, 100, 0.9).pvalue > 0.001


@pytest.mark.parametrize("model", srgm.MODELS)
@pytest.mark.parametrize("data", [srgm.load("tandem-1"), NO_GROWTH])
def test_an_interval_never_falls_below_what_was_seen(data, model):
    estimate, lower, upper = srgm.faults(srgm.fit(data, model)).loc["total"]
    assert data.failures <= lower <= estimate <= upper


def test_targets_match_goel_okumotos_closed_forms():
    assert srgm.time_to(FIT, failures=490) == pytest.approx(-np.log(1 - 490 / A) / B)
    assert srgm.time_to(FIT, remaining=2) == pytest.approx(np.log(A / 2) / B)
    assert srgm.time_to(FIT, intensity=0.1) == pytest.approx(np.log(A * B / 0.1) / B)
    reliable = np.log(A * (1 - np.exp(-5 * B)) / -np.log(0.9)) / B
    assert srgm.time_to(FIT, reliability=0.9, mission=5) == pytest.approx(reliable)
    assert FIT.reliability(5, reliable) == pytest.approx(0.9)
    assert FIT.mtbf() == pytest.approx(np.exp(111 * B) / (A * B))


def test_a_target_never_met_is_infinity():
    assert srgm.time_to(FIT, failures=A + 1) == np.inf
    assert srgm.time_to(FIT, remaining=0) == np.inf
    assert srgm.time_to(srgm.fit(TOHMA, "power"), remaining=5) == np.inf
    for model in ("goel-okumoto", "power", "weibull", "truncated-ev-min"):
        fit = srgm.fit(srgm.FailureCounts([2, 2, 3, 5, 9, 20, 45]), model)
        assert srgm.time_to(fit, intensity=1) == np.inf
        assert srgm.time_to(fit, reliability=0.9, mission=1) == np.inf


def test_an_s_shaped_start_does_not_meet_a_target():
    fit = srgm.fit(TOHMA, "delayed-s")
    time = srgm.time_to(fit, intensity=0.5)
    assert time > 1 / fit.params["b"] and fit.intensity(time) == pytest.approx(0.5)


@pytest.mark.parametrize(("testing", "life"), [(1, np.inf), (10, 500), (0.01, 150), (1000, 500)])
def test_release_matches_okumoto_and_goels_closed_form(testing, life):
    best = np.clip(np.log(A * B * (5 - 1) / testing) / B, TOHMA.end, life)
    release = srgm.release_time(FIT, test_fix=1, field_fix=5, testing=testing, life=life)
    assert release.time == pytest.approx(best)
    assert release.cost == pytest.approx(5 * FIT.mean(life) - 4 * FIT.mean(best) + testing * best)


@pytest.mark.parametrize("model", srgm.MODELS)
def test_no_release_time_on_a_grid_is_cheaper(model):
    fit, t = srgm.fit(TOHMA, model), np.linspace(TOHMA.end, 400, 4001)
    costs = {"test_fix": 1, "field_fix": 5, "testing": 8, "life": 400}
    free = srgm.release_time(fit, **costs)
    assert free.cost <= (5 * fit.mean(400) - 4 * fit.mean(t) + 8 * t).min() + 1e-9
    held = srgm.release_time(fit, **costs, reliability=0.5, mission=1)
    assert held.time == np.inf or fit.reliability(1, held.time) >= 0.5 - 1e-9


def test_simulated_data_follows_the_fit():
    fit = srgm.fit(SYS1, "weibull")
    drawn = [srgm.simulate(fit, seed=seed) for seed in range(30)]
    levels = fit.mean(np.concatenate([data.times for data in drawn])) / fit.mean(SYS1.end)
    assert stats.kstest(levels, "uniform").pvalue > 0.001
    assert len(levels) == pytest.approx(30 * 136, abs=4 * np.sqrt(30 * 136))
    assert srgm.simulate(fit, seed=3) == drawn[3]
    longer = srgm.simulate(FIT, 150)
    assert longer.ends.tolist() == list(range(1, 151))


def test_results_show_as_tables_and_plot_themselves():
    release = srgm.release_time(FIT, test_fix=1, field_fix=5, testing=1)
    staged = srgm.fit_stages(TOHMA, "power")
    for result in (FIT, staged, release, srgm.trend(TOHMA), srgm.forecast(TOHMA, 20)):
        assert result._repr_html_().count("<tr>") == len(result.summary()) + 1
        assert len(repr(result).splitlines()) == len(result.summary()) + 1
        ax = result.plot()
        assert ax.get_xlabel() == "Time (days)" and ax.lines
