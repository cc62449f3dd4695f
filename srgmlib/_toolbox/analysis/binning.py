"""Any failure data as a few dozen counts, on a time scale where the history is 1."""

import numpy as np
from scipy import special

from srgmlib._base.types import Array
from srgmlib._data.failures import FailureCounts, FailureData


def binned(data: FailureData, most: int) -> tuple[Array, Array]:
    """Return at most `most` counts and their lengths, as shares of the history."""
    times, total = data.curve()
    marks = np.linspace(0, data.end, most + 1)[1:] * (1 + 1e-12)
    last = np.searchsorted(times, marks, side="right") - 1
    if isinstance(data, FailureCounts):
        last = np.unique(last[last >= 0]) if len(times) > most else np.arange(len(times))
        marks = times[last]
    return np.diff(np.append(0, total)[last + 1], prepend=0), np.diff(marks, prepend=0) / data.end


def exponential_shares(decays: Array, lengths: Array) -> Array:
    """Return each period's log share of the failures under a rate exp(-decay t), by decay."""
    decay, starts = decays[:, None], lengths.cumsum() - lengths
    mass = np.log(np.maximum(lengths * special.exprel(-decay * lengths), 1e-300)) - decay * starts
    return mass - np.logaddexp.reduce(mass, axis=1, keepdims=True)
