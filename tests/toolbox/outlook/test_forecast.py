import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import srgmlib as srgm
from srgmlib._data.catalogue import musa_daily

SYS1 = srgm.load("sys1")


def scores(series, method="forecast"):
    table = pd.concat(srgm.backtest(data, method=method) for data in series)
    return table[["covered", "interval_score", "point_error"]].mean().tolist()


def test_it_beats_the_yardstick_on_musas_daily_counts():
    series = musa_daily()
    assert scores(series, "repeat") == pytest.approx([43 / 48, 2.70, 0.556], abs=0.005)
    covered, interval, point = scores(series)
    assert covered >= 0.85 and interval < 2.70 and point < 0.556


def test_precedent_costs_nothing_on_musas_daily_counts(drift_alone):
    # The margin is what a change of seed does to either.
    assert scores(musa_daily()) == pytest.approx(scores(musa_daily(), drift_alone), abs=0.03)


@pytest.mark.slow
def test_it_is_calibrated_on_short_simulated_series():
    rng, series = np.random.default_rng(0), []
    for periods in [*range(8, 21)] * 3:
        shape = np.diff(-np.exp(-rng.uniform(0, 3) * np.linspace(0, 1, periods + 1)))
        means = rng.uniform(40, 400) * shape / shape.sum() * rng.gamma(5, 1 / 5, periods)
        series.append(srgm.FailureCounts(rng.poisson(means)))
    covered, interval, point = scores(series)
    _, naive_interval, naive_point = scores(series, "repeat")
    assert covered >= 0.85 and interval < naive_interval and point < naive_point


@given(st.floats(-3, 8))
def test_the_unit_of_time_does_not_matter(exponent):
    k = 10**exponent
    ours, scaled = (
        srgm.forecast(SYS1, 2e4),
        srgm.forecast(srgm.FailureTimes(SYS1.times * k), 2e4 * k),
    )
    assert (scaled.lower, scaled.upper) == (ours.lower, ours.upper)
    assert scaled.expected == pytest.approx(ours.expected)


@given(st.lists(st.integers(0, 5000), min_size=2, max_size=20), st.floats(0.01, 1))
def test_any_counts_give_nested_finite_intervals(counts, share):
    if sum(counts) >= 2:
        data = srgm.FailureCounts(counts)
        narrow, wide = (srgm.forecast(data, share * data.end, level) for level in (0.5, 0.95))
        assert (
            0 <= wide.lower <= narrow.lower <= narrow.expected <= narrow.upper <= wide.upper < 1e9
        )


def test_a_longer_horizon_expects_more_and_a_very_long_one_warns():
    expected = [srgm.forecast(SYS1, horizon).expected for horizon in (1e2, 1e3, 1e4, 5e4)]
    assert expected == sorted(expected)
    with pytest.warns(UserWarning, match="longer than the whole history"):
        srgm.forecast(SYS1, 1e9)


def test_the_backtest_sees_only_the_past():
    counts = srgm.load("ohba").counts
    row = srgm.backtest(srgm.FailureCounts(counts), origins=[0.5]).iloc[0]
    assert (row["origin"], row["horizon"], row["observed"]) == (9, 3, counts[9:12].sum())
    assert row["expected"] == srgm.forecast(srgm.FailureCounts(counts[:9]), 3).expected


@pytest.mark.parametrize("arguments", [(0,), (np.inf,), ("4",), (4, 90)])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(ValueError, match=r"horizon|level"):
        srgm.forecast(SYS1, *arguments)


def test_backtest_scores_a_forecaster_of_ones_own():
    data = srgm.FailureCounts([5] * 10)
    table = srgm.backtest(data, 2, method=lambda past, horizon, level: (5 * horizon, 0, 9))
    assert table["observed"].tolist() == [10] * 3 and not table["covered"].any()
    assert table["point_error"].tolist() == [0] * 3
