"""The standings of a contest."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from srgmlib._base.drawing import COLOURS, DASHES, time_axes
from srgmlib._base.errors import one_of
from srgmlib._base.types import Array
from srgmlib._toolbox.contest.heat import ARRIVED, Heat

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CONTROL_DASHES = (":", "--", "-.", "-")


@dataclass(frozen=True, eq=False, repr=False)
class Contest:
    """What `contest` returns.

    Attributes
    ----------
    table : pandas.DataFrame
        One row an entrant or control, best first, indexed by name.

        - `arrived`, `arrived_shifted`: the share of runs that came within 0.1% of the exact
          optimum, in the box as given and in the shifted one.
        - `targets`: the share of all (case, target) pairs reached, in both boxes.
        - `evaluations`: the mean spent in a run. A control stops at the last target.
        - `rank`, `rank_lower`, `rank_upper`: the rank by `targets`, and its 90% interval from
          redrawing the cases and the runs.
        - `failed`, `error`: the share of runs that raised, and the first one's message.
    cases : pandas.DataFrame
        One row an entrant and case: its `arrived`, `arrived_shifted` and `targets`.
    budget : int
    """

    table: pd.DataFrame
    cases: pd.DataFrame
    budget: int
    #: By name, the evaluations to each target: (case, shifted or not, run, target).
    _reached: dict[str, Array]
    _controls: tuple[str, ...]

    def curves(self, shifted: bool | None = None) -> pd.DataFrame:
        """Return the share of (case, target) pairs reached, by evaluations and name.

        Parameters
        ----------
        shifted : bool, optional
            Only the shifted boxes, or only those as given; both by default.
        """
        spent = np.unique(np.geomspace(1, self.budget, 200).round().astype(int))
        shares = {}
        for name in self.table.index:
            reached = self._reached[name]
            costs = np.sort(reached if shifted is None else reached[:, int(shifted)], axis=None)
            shares[name] = costs.searchsorted(spent, side="right") / len(costs)
        return pd.DataFrame(shares, index=pd.Index(spent, name="evaluations"))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        shifted: bool | None = None,
        names: Iterable[str] | None = None,
    ) -> "Axes":
        """Draw the `curves`, of all or of some `names`, with the controls in grey."""
        ax, curves = time_axes(ax, "", "Targets reached (%)"), self.curves(shifted)
        shown = [one_of("entrant", name, curves) for name in names or curves]
        entrants = [name for name in self._reached if name in shown and name not in self._controls]
        for name in shown:
            if name in self._controls:
                colour, dashes = "#777777", _CONTROL_DASHES[self._controls.index(name)]
            else:
                place = entrants.index(name)
                colour, dashes = COLOURS[place % 7], DASHES[place // 7 % 4]
            width = 1.2 if name in self._controls else 2
            ax.semilogx(100 * curves[name], color=colour, ls=dashes, lw=width, label=name)
        ax.set(xlabel="Evaluations", xlim=(min(10, self.budget / 2), self.budget), ylim=(0, 102))
        # Given outright, so that a name which begins with an underscore is not dropped.
        legend = ax.legend(ax.lines[-len(shown) :], shown, frameon=False, loc="upper left")
        for text in legend.get_texts():
            text.set_parse_math(False)
        return ax

    def _shown(self) -> pd.DataFrame:
        table = self.table if self.table["failed"].any() else self.table.iloc[:, :-2]
        return table.round({"evaluations": 0}).round(2)

    def __repr__(self) -> str:
        return self._shown().to_string()

    def _repr_html_(self) -> str:
        return self._shown().to_html()


def standings(
    heats: dict[str, list[Heat]],
    labels: list[str],
    controls: tuple[str, ...],
    budget: int,
    rng: np.random.Generator,
) -> Contest:
    """Gather each entrant's heats, which are by case, and then as given and shifted."""
    reached, rows, by_case = {}, {}, {}
    for name, own in heats.items():
        costs = np.array([heat.reached for heat in own])
        reached[name] = costs.reshape(len(labels), 2, *costs.shape[1:])
        hit = np.isfinite(reached[name])
        for label, case in zip(labels, hit, strict=True):
            by_case[name, label] = _shares(case[None])
        rows[name] = _shares(hit) | {"evaluations": np.mean([heat.spent for heat in own])}
    table = pd.DataFrame(rows).T.rename_axis("name")
    scores = np.array([np.isfinite(costs).mean(axis=(1, 3)) for costs in reached.values()])
    table["rank"] = _ranks(scores)
    table["rank_lower"], table["rank_upper"] = _rank_interval(scores, rng)
    errors = [[error for heat in own for error in heat.errors] for own in heats.values()]
    table["failed"] = [len(said) / (2 * scores[0].size) for said in errors]
    table["error"] = [said[0] if said else "" for said in errors]
    cases = pd.DataFrame(by_case).T.rename_axis(["name", "case"])
    return Contest(table.sort_values("rank", kind="stable"), cases, budget, reached, controls)


def _shares(hit: Array) -> dict[str, float]:
    arrived, shifted = hit[..., ARRIVED].mean(axis=(0, 2))
    return {"arrived": arrived, "arrived_shifted": shifted, "targets": hit.mean()}


def _ranks(scores: Array) -> Array:
    """Rank the entrants of an (entrant, case, run) array. Those that tie share the better rank."""
    means = scores.mean(axis=(1, 2)).round(12)
    return 1 + (means > means[:, None]).sum(axis=1)


def _rank_interval(scores: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    _, cases, runs = scores.shape
    redrawn = [
        _ranks(
            scores[:, rng.integers(cases, size=(cases, 1)), rng.integers(runs, size=(cases, runs))]
        )
        for _ in range(1000)
    ]
    lower, upper = np.quantile(redrawn, [0.05, 0.95], axis=0, method="nearest")
    return np.minimum(lower, _ranks(scores)), np.maximum(upper, _ranks(scores))
