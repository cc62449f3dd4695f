"""What a figure draws, as data that its notebook can store: the labels, and every point.

A point is kept in thousandths of its panel's width and height. That does not depend on fonts or
on the layout, and the small steps along a curve compress well.
"""

import base64
import json
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.category import StrCategoryLocator
from matplotlib.collections import PathCollection
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from srgmlib._base.types import Array

#: The `gid` of a panel whose points depend on the clock. Only its labels are kept.
TIMING = "timing"
#: The `gid` of a line whose data may be absent from a machine. It is not kept.
OPTIONAL = "optional"
STEPS = 1000
#: Where a point is put that is not finite. Those far outside the panel are brought nearer.
_NOWHERE = -2


def packed(figure: Figure) -> dict[str, Any]:
    """Return a figure's labels and points, for an output's metadata."""
    legends = [text for legend in figure.legends for text in legend.get_texts()]
    labels = {"the figure": [text.get_text() for text in (*figure.texts, *legends)]}
    steps = {}
    for number, ax in enumerate(figure.axes, 1):
        labels[f"panel {number}"] = _labels(ax)
        if ax.get_gid() != TIMING:
            for axis, limits in {"x": ax.get_xlim(), "y": ax.get_ylim()}.items():
                labels[f"panel {number}, {axis} axis"] = ["{:.2e} to {:.2e}".format(*limits)]
            for name, points in _shapes(ax):
                near = np.where(np.isfinite(points), points.clip(-1, 2), _NOWHERE)
                whole = np.rint(STEPS * near).astype(int)
                steps[f"panel {number}, {name}"] = np.diff(whole.T, prepend=0).tolist()
    text = json.dumps([labels, steps], separators=(",", ":"))
    return {"format": 1, "data": base64.b64encode(zlib.compress(text.encode(), 9)).decode()}


def unpacked(drawing: dict[str, Any]) -> tuple[dict[str, list[str]], dict[str, Array]]:
    """Return the labels and the points that `packed` stored, each by its place in the figure."""
    labels, steps = json.loads(zlib.decompress(base64.b64decode(drawing["data"])))
    return labels, {place: np.cumsum(own, axis=1).T for place, own in steps.items()}


def _labels(ax: Axes) -> list[str]:
    texts = [ax.xaxis.label, ax.yaxis.label, *ax.texts]
    if legend := ax.get_legend():
        texts += legend.get_texts()
    for axis in (ax.xaxis, ax.yaxis):
        # Automatic ticks follow from the limits, in a way that changes with Matplotlib's version.
        if isinstance(axis.get_major_locator(), FixedLocator | StrCategoryLocator):
            texts += axis.get_majorticklabels()
    titles = [ax.get_title(side) for side in ("left", "center", "right")]
    scales = f"{ax.get_xscale()} by {ax.get_yscale()}"
    return [*filter(None, [*titles, *(text.get_text() for text in texts)]), scales]


def _shapes(ax: Axes) -> Iterator[tuple[str, Array]]:
    """Yield a name for each thing that a panel draws, and its points as shares of the panel."""
    lines = [line for line in ax.lines if line.get_gid() != OPTIONAL]
    for number, artist in enumerate([*lines, *ax.collections, *ax.patches], 1):
        shape: Any = artist
        transform = shape.get_transform()
        if isinstance(shape, PathCollection):
            points, transform = shape.get_offsets(), shape.get_offset_transform()
        elif isinstance(shape, ContourSet):  # how a contour is cut into steps is of no interest
            corners = [path.get_extents().get_points() for path in shape.get_paths() if len(path)]
            points = np.concatenate([np.empty((0, 2)), *corners])
        elif artist in ax.lines:
            points = shape.get_xydata()
        else:
            paths = shape.get_paths() if artist in ax.collections else [shape.get_path()]
            points = np.concatenate([np.empty((0, 2)), *(path.vertices for path in paths)])
        label = str(artist.get_label())
        name = f"shape {number}" + (f" ({label})" if label[:1] not in ("", "_") else "")
        with np.errstate(all="ignore"):
            on_page = transform.transform(np.ma.filled(np.ma.asarray(points, float), np.nan))
            yield name, ax.transAxes.inverted().transform(on_page)
