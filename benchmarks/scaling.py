"""Time and memory of all sixteen fits, at 10,000 and at 100,000 failure times."""

from functools import partial

import numpy as np

import srgmlib as srgm
from benchmarks import Rows, in_turns, megabytes, row
from srgmlib._base.types import Array


def _fit_all(times: Array) -> None:
    data = srgm.FailureTimes(times)
    for model in srgm.MODELS:
        srgm.fit(data, model)


def measure() -> Rows:
    """Compare the two sizes. Linear growth is a factor of 10; 15 allows for the CPU's cache."""
    sizes, rng = (10_000, 100_000), np.random.default_rng(0)
    series = [np.sort(rng.weibull(0.8, 2 * size))[:size] for size in sizes]
    works = [partial(_fit_all, times) for times in series]
    (times, ratios), memory = in_turns(5, *works), [megabytes(work) for work in works]
    rows = [
        row(f"{size:,} failures", f"{time:.2f} s, {peak:.1f} MB")
        for size, time, peak in zip(sizes, times, memory, strict=True)
    ]
    for name, ratio in {"time": ratios[1], "memory": memory[1] / memory[0]}.items():
        rows.append(row(f"Growth in {name}", f"{ratio:.1f} times", "under 15 times", ratio < 15))
    return rows
