"""Pictures of an optimizer's agents on the surface of the error."""

import base64
import html
import io
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

import srgmlib as srgm
from srgmlib.book import minimize

Array = NDArray[Any]
Box = Mapping[str, tuple[float, float]]
AGENTS = "#D55E00"


@dataclass
class Surface:
    """A function of two parameters in a box, and its exact minimum."""

    objective: Callable[[Array], Array]
    box: Box
    optimum: Array

    def draw(self, ax: Axes) -> None:
        """Shade the height above the minimum, darkest where it is least."""
        lower, upper = np.array([*self.box.values()]).T
        x, y = np.meshgrid(*np.linspace(lower, upper, 150).T)
        with np.errstate(all="ignore"):
            excess = self.objective(np.stack([x, y], axis=-1)) - self.objective(
                self.optimum
            )
        height = np.log10(np.fmin(excess, 1e12).clip(1e-9))
        deepest, highest = np.quantile(height, [0.002, 0.97])
        levels = np.linspace(deepest, highest, 10)
        ax.contourf(x, y, height, levels, cmap="Blues_r", alpha=0.75, extend="both")
        ax.plot(
            *self.optimum, "*", color="white", mec="black", ms=13, label="exact optimum"
        )
        ax.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
        ax.grid(False)

    def watched(self, tried: list[Array]) -> Callable[[Array], Array]:
        """Return the objective, appending every point that it is given to `tried`."""

        def objective(points: Array) -> Array:
            tried.extend(points.reshape(-1, 2).copy())
            return self.objective(points)

        return objective

    def trace(
        self, optimizer: str, population: int, iterations: int, seed: int
    ) -> list[Array]:
        """Return the points that one run tries: at its start, and then in each iteration."""
        tried: list[Array] = []
        run = minimize(
            self.watched(tried),
            self.box,
            optimizer,
            runs=1,
            population=population,
            iterations=iterations,
            seed=seed,
        )
        return np.split(np.array(tried), run.spent[0, :-1])


def goel_okumoto(data: srgm.FailureCounts, box: Box) -> Surface:
    """Return the RMSE of Goel-Okumoto over (a, b)."""
    times, observed = data.curve()

    def rmse(points: Array) -> Array:
        a, b = points[..., :1], points[..., 1:]
        return np.sqrt(np.mean((a * (1 - np.exp(-b * times)) - observed) ** 2, axis=-1))

    exact = srgm.fit(data, "goel-okumoto", "lse", box)
    return Surface(rmse, box, np.array([*exact.params.values()]))


def moments(surface: Surface, panels: Mapping[str, Array]) -> Figure:
    """Draw the surface once for each titled set of points."""
    figure, grid = plt.subplots(
        2, len(panels) // 2, figsize=(7.2, 5.6), sharex=True, sharey=True
    )
    for ax, (title, points) in zip(grid.flat, panels.items(), strict=True):
        surface.draw(ax)
        look: dict[str, Any] = {"color": AGENTS, "mec": "white", "mew": 0.5, "ms": 5}
        ax.plot(*points.T, "o", clip_on=False, label="points tried", **look)
        ax.set_title(title, fontsize=10, parse_math=False)
        ax.tick_params(labelsize=9)
    across, up = surface.box
    figure.supxlabel(across, fontsize=11)
    figure.supylabel(up, fontsize=11)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def at_iterations(
    surface: Surface, frames: list[Array], iterations: list[int]
) -> Figure:
    """Draw the frames of a `trace` at some iterations."""
    return moments(
        surface, {f"Iteration {i}" if i else "Start": frames[i] for i in iterations}
    )


def _as_address(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", metadata={"Software": None})
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"


def show_slider(surface: Surface, frames: list[Array], caption: str) -> None:
    """Display the surface with a slider over the frames. It needs no kernel and no network.

    JupyterLab strips SVG from an untrusted notebook, which uncovers a still picture inside it.
    """
    # Fixed margins keep each dot on the same pixel, whatever the fonts, so a build can check it.
    figure = plt.figure(figsize=(6.4, 4.2), dpi=110)
    figure.set_layout_engine("none")
    ax = figure.add_axes((0.11, 0.12, 0.85, 0.85))
    surface.draw(ax)
    across, up = surface.box
    ax.set(xlabel=across, ylabel=up)
    ground = _as_address(figure)
    width, height = figure.canvas.get_width_height()
    # A path of dots for each frame, in the picture's own pixels.
    dots = [
        "".join(
            f"M{x:.0f} {height - y:.0f}h0" for x, y in ax.transData.transform(points)
        )
        for points in frames
    ]
    ax.plot(*frames[0].T, "o", color=AGENTS)
    still = _as_address(figure)
    plt.close(figure)
    move = (
        "const box = this.closest('.srgm-slider');"
        "box.querySelector('path').setAttribute('d', JSON.parse(box.dataset.points)[this.value]);"
        "box.querySelector('output').value = this.value"
    )
    markup = (
        f'<div class="srgm-slider" data-points="{html.escape(json.dumps(dots))}">'
        f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{html.escape(caption)}" '
        f'style="width: 100%; max-width: {width}px"><image width="{width}" height="{height}" '
        f'href="{ground}"/><desc><img src="{still}" alt="The pack at its start"></desc>'
        f'<path d="{dots[0]}" stroke="{AGENTS}" stroke-width="9" stroke-linecap="round"/></svg>'
        '<label style="display: flex; gap: 1em; align-items: center">Iteration '
        f'<input type="range" min="0" max="{len(dots) - 1}" value="0" autocomplete="off" '
        f'style="flex: 1; min-width: 0" oninput="{move}">'
        '<output style="width: 3ch">0</output></label></div>'
        f'<p class="srgm-caption">{html.escape(caption)}</p>'
    )
    display({"text/plain": "A slider", "text/html": markup}, raw=True)
