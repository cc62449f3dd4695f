"""Pretend papers, made by drawing our runs again."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgmlib.book import Claim

Array = NDArray[Any]

PAPERS = 1000


def drawn_again(values: ArrayLike, runs: int, seed: int) -> Array:
    """Return a row of so many runs for each pretend paper."""
    return np.random.default_rng(seed).choice(np.asarray(values), (PAPERS, runs))


def claim(holds: Array, runs: int) -> Claim:
    """Support what nine pretend papers in ten would see; refute what they seldom would."""
    share = float(np.mean(holds))
    supported = None if 0.01 <= share < 0.9 else share >= 0.9
    return Claim(supported, f"in {percent(share)} of resamples", runs, share)


def percent(share: float) -> str:
    """Format a share, and round none but the real thing to 0% or 100%."""
    return f"{min(max(share, 0.01), 0.99) if 0 < share < 1 else share:.0%}"
