"""What a contest costs, beside the cost of its evaluations alone."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import srgmlib as srgm
from benchmarks import Rows, in_turns, row
from srgmlib._base.types import Array


def one_at_a_time(
    f: Callable[[Array], float], lower: Array, upper: Array, budget: int, rng: np.random.Generator
) -> None:
    """The dearest way to spend a budget, with no cost of its own."""
    for point in rng.uniform(lower, upper, (budget, len(lower))):
        f(point)


def measure() -> Rows:
    """Time the default contest, and a plain NumPy RMSE called as often."""
    weeks, observed = srgm.load("ohba").curve()

    def plain_rmse(point: Array) -> float:
        return np.sqrt(np.mean((point[0] * (1 - np.exp(-point[1] * weeks)) - observed) ** 2))

    calls = 8 * 2 * 30 * 4000  # cases, boxes, runs, budget
    box, rng = (np.zeros(2), np.array([1000.0, 1.0])), np.random.default_rng(0)
    entrants: dict[str, Any] = {
        "GWO": "gwo",
        "A function that asks for one point at a time": one_at_a_time,
    }
    contests = [partial(srgm.contest, [each], progress=False) for each in entrants.values()]
    times, ratios = in_turns(3, partial(one_at_a_time, plain_rmse, *box, calls, rng), *contests)
    rows = [row(f"{calls:,} calls of a plain NumPy RMSE, on one core", f"{times[0]:.0f} s")]
    for label, took, ratio in zip(entrants, times[1:], ratios[1:], strict=True):
        result = f"{took:.0f} s, {ratio:.1f} times that"
        rows.append(row(f"{label}, with the controls", result, "under a minute", took < 60))
    return rows
