"""Histories that one trend, or one curve, describes wrongly."""

import numpy as np
import pytest

import srgmlib as srgm
from tests.toolbox.outlook.test_assess import weekly

pytestmark = pytest.mark.filterwarnings("ignore::srgmlib.NoGrowthWarning")

REVIVED = weekly("50 30 15 8 4 3 6 10 15 20")


def test_a_late_rise_is_named():
    trend = srgm.trend(REVIVED)
    assert not trend.growth and "have risen for 4 weeks" in trend.message


def test_a_second_phase_comes_with_the_option_that_starts_there():
    data = weekly("30 20 12 6 3 1 0 18 12 7 4 2")
    assert "--start 7" in srgm.trend(data).message
    assert "second phase" in " ".join(srgm.assess(data).assumptions)
    with pytest.warns(srgm.NoGrowthWarning, match="--start 7"):
        srgm.compare(data, "goel-okumoto")


@pytest.mark.parametrize("counts", ["2 6 14 25 30 24 13 5 2", "0 0 0 20 14 10 7 5 3 2"])
def test_a_peak_that_has_passed_is_growth(counts):
    assert srgm.trend(weekly(counts)).growth


def test_a_weekend_is_not_growth():
    data = srgm.FailureCounts([10, 10, 10, 10, 10, 0, 0] * 2)
    assert not srgm.trend(data).growth and not srgm.assess(data).ready


@pytest.mark.slow
def test_noisy_constant_counts_show_growth_about_one_time_in_twenty():
    draws = np.random.default_rng(0).negative_binomial(5, 0.2, (1000, 12))  # mean 20, variance 100
    assert 0.03 < np.mean([srgm.trend(srgm.FailureCounts(row)).growth for row in draws]) < 0.07


def test_a_likelihood_that_is_unbounded_at_time_zero_never_ranks():
    data = srgm.FailureTimes([0, 1, 2, 4, 5, 9, 14, 22, 35, 60])
    table = srgm.compare(data).set_index("model")
    assert table["rank"].isna()["musa-okumoto"] and table["aic"].min() > 0
    assert "start" in table.loc["musa-okumoto", "reason"]


def test_the_edge_of_a_search_is_never_an_estimate():
    fit = srgm.fit(REVIVED, "gamma")
    assert (fit.status, fit.remaining) == ("unbounded", np.inf)


@pytest.mark.filterwarnings("ignore:No date is in sight")
@pytest.mark.parametrize("model", srgm.MODELS)
def test_no_model_names_a_date_far_beyond_the_history(model):
    fit = srgm.fit(weekly("40 25 12 6 5 6 5 5 6 5 5 6"), model)
    time = srgm.time_to(fit, intensity=0.01)
    assert time <= 100 * fit.data.end or time == np.inf


def test_a_release_is_never_in_the_past():
    fit, costs = srgm.fit(srgm.load("tandem-1")), {"test_fix": 1, "field_fix": 5, "testing": 20}
    release = srgm.release_time(fit, **costs)
    assert release.time == 20
    assert release.cost == pytest.approx(100 + 5 * (fit.total - 100) + 20 * 20)
    with pytest.raises(ValueError, match="before the end of the data"):
        srgm.release_time(fit, **costs, life=15)


def test_an_s_shaped_start_is_not_the_cheapest_release():
    fit = srgm.fit(weekly("0 1 1 2 4 7 11 14 15 14 12"), "inflection-s")
    release = srgm.release_time(fit, test_fix=1, field_fix=5, testing=30)
    assert release.time == pytest.approx(11.47, abs=0.005)


def test_a_users_parameter_whose_best_is_zero_is_at_its_bound():
    def inflection(t, a, b, c):
        return a * -np.expm1(-b * t) / (1 + c * np.exp(-b * t))

    mine, built_in = (srgm.fit(srgm.load("sys1"), m) for m in (inflection, "inflection-s"))
    assert mine.status == built_in.status == "at-bound"
    assert mine.log_likelihood == pytest.approx(built_in.log_likelihood, abs=1e-3)
