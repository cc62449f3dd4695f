import numpy as np
import pytest

from srgmlib._decisions import drift
from srgmlib._decisions.future import count_range


@pytest.fixture
def drift_alone():
    """A forecaster for `backtest`: the drifting rate, without what precedent adds to it."""

    def forecaster(past, horizon, level):
        steps, levels = np.full(16, horizon / past.end / 16), (np.arange(400) + 0.5) / 400
        means = drift.future_means(past, steps, levels, np.random.default_rng(0))
        return count_range(means[:, -1], level)

    return forecaster
