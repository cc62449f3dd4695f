"""How histories of this shape went on: a small regression, learned from real projects.

It gives each quantile of the failure rate and of the failures still to come. `drifting_rate` keeps
the near future while the history looks like a test that is still going. ``srgm learn`` fits the
constants (see ``book/releases``). Time is a share of the history.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
from scipy import special

from srgmlib._base.records import read_record
from srgmlib._base.types import Array

RECORD = Path(__file__).with_name("past_releases.json")
#: How far ahead the drifting rate is followed.
NEAR_TERM = 0.4

_RATE = ("one", "mature", "sparse", "latest", "recent", "scatter", "lead")
_TOTAL = (*_RATE, "few", "settled")
#: The `history_features` that each part of the regression is linear in.
PARTS = {
    "rate": _RATE,
    "rate below": _RATE,
    "rate above": _RATE,
    "total": _TOTAL,
    "total below": _TOTAL,
    "total above": _TOTAL,
    "total tails": ("one",),
    "life": ("one", "mature", "few", "scatter"),
    "life spread": ("one", "mature"),
}
#: A system test may come back from a lull. The constants under "lull" are the least that these
#: features have been in one; beyond them, the drifting rate's weight falls this fast, in log odds.
LULL_SLOPES = {"width": 55.0, "pace": 22.0}
#: The log odds of its weight at that edge. The futures with the fewest failures give it up sooner.
_AT_EDGE, _SOONER = 4.5, 1.5
#: The shapes of the Lomax law by which a rate falls, and of the Weibull law of a release's life.
_FALL, _LIFE = 2.0, 1.3
#: The drifting rate brings this share again while it dies down; less in the lowest futures.
_DYING_DOWN = 0.45

#: By part, then by feature.
Constants = Mapping[str, Mapping[str, float]]
#: Numbers of one history, or columns with a row for each history.
Columns = Mapping[str, Array] | Mapping[str, float]


@cache
def learned() -> Constants:
    """Return the constants that ship with the library."""
    return read_record(RECORD, "precedent")["constants"]


def parts(constants: Constants, history: Columns) -> dict[str, Array]:
    """Return the value of each of `PARTS`, and under "going" the drift's weight in log odds."""
    values = {
        name: np.asarray(sum(constants[name][feature] * history[feature] for feature in features))
        for name, features in PARTS.items()
    }
    edges = constants["lull"]
    margins = [slope * (history[name] - edges[name]) for name, slope in LULL_SLOPES.items()]
    return values | {"going": _AT_EDGE - special.logsumexp(-np.array(margins), axis=0)}


def mean_failures(
    part: Mapping[str, Array],
    history: Columns,
    scores: Array,
    ahead: Array,
    drifted: tuple[Array, Array, Array],
) -> Array:
    """Return the mean failures by `ahead`, which may be infinite. The arrays broadcast together.

    Parameters
    ----------
    part, history
        The `parts` of the regression, and the features of the history.
    scores
        Which quantiles, as standard normal scores.
    drifted
        Those quantiles under `drifting_rate`: the failures by `ahead` (or `NEAR_TERM`, if that is
        sooner), the failures by `NEAR_TERM`, and the rate there.
    """

    def quantiles(name: str, scores: Array) -> Array:
        spread = np.logaddexp(0, np.where(scores < 0, part[f"{name} below"], part[f"{name} above"]))
        return history["seen"] * np.exp(np.clip(part[name] + (0.1 + spread) * scores, -15, 10))

    tails = np.exp(0.3 * np.tanh(part["total tails"]) * (abs(scores) - 1.6))
    total, rate = quantiles("total", tails * scores), quantiles("rate", scores) / history["span"]
    by_then, by_near, last_rate = drifted

    # In the near term, the drifting rate has its weight, and the regression has the rest.
    weight = special.expit(part["going"] + _SOONER * np.minimum(scores, 0))
    lasts = total / rate
    soon = weight * by_then + (1 - weight) * total * (
        1 - _unseen(np.minimum(ahead, NEAR_TERM), lasts)
    )
    unseen = _unseen(np.array(NEAR_TERM), lasts)
    near = weight * by_near + (1 - weight) * total * (1 - unseen)
    last_rate = weight * last_rate + (1 - weight) * rate * unseen ** (1 + 1 / _FALL)

    # The rest of the total comes at a rate that falls on from there, until the release goes out
    # of use. Where the drift has used up the total, some must be left for its rate to die down.
    least = weight * by_near * np.minimum(special.ndtr(scores), _DYING_DOWN)
    left = np.maximum(total - near, least) + 1e-12
    later = np.maximum(ahead - NEAR_TERM, 0)
    life = history["span"] * np.exp(part["life"] + part["life spread"] * scores)
    in_use = np.exp(-((later / life) ** _LIFE))
    return soon + left * (1 - _unseen(later, left / (last_rate + 1e-12)) * in_use)


def _unseen(time: Array, lasts: Array) -> Array:
    """Return the share still to come of a total that its first rate would use up in `lasts`."""
    return (1 + time / (_FALL * lasts)) ** -_FALL
