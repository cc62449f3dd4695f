"""Any failure data as a few dozen periods of a round length, for plots."""

import numpy as np

from srgmlib._base.summary import plural, singular
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureCounts, FailureData


def round_periods(data: FailureData, most: int = 60) -> tuple[Array, Array, float, str]:
    """Return periods to draw: their edges, their counts, their usual length and its name."""
    times, total = data.curve()
    own = np.median(np.diff(times, prepend=0)) if isinstance(data, FailureCounts) else 0.0
    if own and len(times) <= most:
        edges, length = np.append(0, times), float(f"{own:.6g}")
    else:
        least = data.end / (most if own else min(max(data.failures // 3, 6), most // 2))
        scale = 7 if data.unit == "day" and own == 1 else own or 10 ** np.floor(np.log10(least))
        sizes = scale * np.outer(10.0 ** np.arange(6), [1, 2, 5]).ravel()
        length = float(f"{sizes[np.argmax(sizes >= least)]:.6g}")
        # Counted back from the end, so that the odd period is the oldest.
        edges = np.append(0, np.arange(data.end, length / 2, -length)[::-1])
    if own:
        seen = np.interp(edges[1:], np.append(0, times), np.append(0, total))
    else:
        seen = np.append(0, total)[np.searchsorted(times, edges[1:], side="right")]
    name = singular(data.unit) if length == 1 else f"{length:,.6g} {plural(data.unit)}"
    return edges, np.diff(seen, prepend=0), length, name
