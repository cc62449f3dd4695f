"""Evaluate a function of some parameters for many sets of them at once."""

from collections.abc import Callable

import numpy as np

from srgmlib._base.types import Array

#: The floats in an array that, with its temporaries, stays in a processor's cache.
_CACHED_VALUES = 16_000


def in_chunks(function: Callable[[Array], Array], points: Array, width: int) -> Array:
    """Apply `function` to rows of `points`, few enough at a time to stay in the CPU's cache."""
    rows = points.reshape(-1, points.shape[-1])
    size = max(1, _CACHED_VALUES // width)
    if len(rows) <= size:
        return function(rows).reshape(points.shape[:-1])
    parts = [function(rows[i : i + size]) for i in range(0, len(rows), size)]
    return np.concatenate(parts).reshape(points.shape[:-1])


def columns(rows: Array) -> Array:
    """Return one (rows, 1) array a parameter, ready to broadcast against time."""
    return rows.T[:, :, None]
