"""The shape of a history, as a few numbers that do not depend on the unit of time.

A release often has a stray first report long before its real start, so the whole history is a
poor yardstick. Recent rates are measured against the *span*, twice the failures' mean age, which
is the history itself when the rate is steady.
"""

import numpy as np
from scipy import special

from srgmlib._data.failures import FailureData
from srgmlib._toolbox.analysis.binning import binned

#: The history is cut this finely, so that the length of its own periods plays no part.
_CELLS = 1000
#: With this many failures, the shape has half of its weight. With fewer, it is mostly noise.
_HALF_WEIGHT = 15
#: Fewer failures than this, however long ago, may be strays from before the real start.
_STRAYS = 6


def features(data: FailureData) -> dict[str, float]:
    """Describe a history. Times are shares of it, and rates are logs of a ratio to the average."""
    counts, lengths = binned(data, _CELLS)
    edges = np.linspace(0, 1, _CELLS + 1)
    # A period's failures are spread across it, so that long and short periods give one shape.
    new = np.diff(np.interp(edges, np.append(0, lengths.cumsum()), np.append(0, counts.cumsum())))
    ages, seen = 1 - (edges[1:] + edges[:-1]) / 2, data.failures + 0.5
    # One more failure, spread over the whole history, keeps the moments of an empty one defined.
    weights = new + 1 / _CELLS
    span = 2 * np.average(ages, weights=weights)
    width = np.sqrt(12 * np.average((ages - span / 2) ** 2, weights=weights))

    def within(memory: float) -> tuple[float, float]:
        """Return the failures in a window that fades, and those that an even rate puts there."""
        count = new @ np.exp(-((ages / (memory * span)) ** 2))
        return count, seen * memory * np.sqrt(np.pi) / 2

    def rate(memory: float) -> float:
        count, even = within(memory)
        return np.log(count / even + 0.03)

    count, even = within(0.2)
    mature = special.expit(4 * np.log(seen / _HALF_WEIGHT))
    # Beyond the range of the histories that were learned from, these two are held level.
    scatter, lead = np.clip(np.log(width / span), -2.5, 1), min(-np.log(span), 1.2)
    small = (1 - mature) * special.expit(8 * np.log(seen / _STRAYS))
    return {
        "one": 1.0,
        "seen": seen,
        "span": span,
        "width": np.log(width),
        "pace": np.log((count + 0.5) / even),
        "sparse": (1 + count) ** -0.5,
        "few": (0.5 + seen) ** -0.5,
        "mature": mature,
        "latest": mature * rate(0.1),
        "recent": mature * rate(0.2),
        "scatter": mature * scatter,
        "lead": mature * lead,
        # Few failures, all of them long ago.
        "settled": small * np.tanh(3 * max(-0.7 - scatter, 0)),
    }
