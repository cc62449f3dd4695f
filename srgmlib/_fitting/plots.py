"""Fitted curves over the data."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from srgmlib._base.drawing import with_legend
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureData

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_fits(
    data: FailureData,
    means: Mapping[str, Callable[[Array], Array]],
    ax: "Axes | None" = None,
    until: float | None = None,
) -> "Axes":
    """Draw the data and some fitted means."""
    ax = data.plot(ax)
    times = np.linspace(0, until or data.end, 500)
    for label, mean in means.items():
        ax.plot(times, mean(times), label=label)
    top = 2.5 * data.failures * max(1, times[-1] / data.end)
    if ax.get_ylim()[1] > top:
        ax.set_ylim(0, top)
    return with_legend(ax)
