"""Time and memory of all sixteen fits, at 10,000 and at 100,000 failure times."""

from functools import partial

import numpy as np

import srgmlib as srgm
from benchmarks import Rows, megabytes, row, seconds


def _fit_all(data: srgm.FailureTimes) -> None:
    for model in srgm.MODELS:
        srgm.fit(data, model)


def measure() -> Rows:
    """Compare the two sizes. Linear growth is a factor of 10; 15 allows for the CPU's cache."""
    costs, rows = [], []
    for size in (10_000, 100_000):
        times = np.sort(np.random.default_rng(0).weibull(0.8, 2 * size))[:size]
        work = partial(_fit_all, srgm.FailureTimes(times))
        costs.append((min(seconds(work) for _ in range(3)), megabytes(work)))
        rows.append(row(f"{size:,} failures", "{:.2f} s, {:.1f} MB".format(*costs[-1])))
    for name, small, large in zip(("time", "memory"), *costs, strict=True):
        ratio = large / small
        rows.append(row(f"Growth in {name}", f"{ratio:.1f} times", "under 15 times", ratio < 15))
    return rows
