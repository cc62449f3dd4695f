"""Search the whole of some bounds for a formula's best parameters, and say how sure that is.

1. Draw a large sample of the parameters, and descend from its best and most varied points.
2. Move each change point through the data's times, and redraw each parameter of the best point.
3. Repeat with a new sample until several independent starts agree on the least loss.
4. Examine the best point, to tell an optimum from a limit.

This is a numerical search and no proof.
"""

from dataclasses import dataclass

import numpy as np

from srgmlib._base.types import Array
from srgmlib._data.failures import FailureData, FailureTimes
from srgmlib._fitting.any_curve.change_points import ChangePoints
from srgmlib._fitting.any_curve.coordinates import Coordinates
from srgmlib._fitting.any_curve.descent import Descent, Points
from srgmlib._fitting.any_curve.limits import Examined, examine
from srgmlib._fitting.any_curve.surface import surface_of
from srgmlib._fitting.criteria import coarsened
from srgmlib._fitting.status import bounds_reached
from srgmlib._models.base import Model

#: The points that are sampled for each start. A round with k parameters has k (k + 3) starts.
_SAMPLED_PER_START = 30
#: The new values that each parameter of a best point is given.
_REDRAWS = 4
#: The search ends when this many starts agree, or after this many samples.
_WITNESSES, _ROUNDS = 4, 5
#: Two losses agree within this, which is 0.02% of a sum of squares.
_AGREE = 2e-3
#: The seed is fixed, so that a fit always gives the same result.
_SEED = 0
#: A guess is kept unless the search beats it by more than this.
_SAME_LOSS = 2e-8
#: A series with more points than this is searched on a summary, which has about half as many.
_LONG_SERIES = 1000


@dataclass(frozen=True)
class Found:
    """The best parameters, with a status and its reason as `Fit` has them.

    `further_in` holds parameters that are further from the limit, if the status is "unbounded".
    """

    values: Array
    status: str
    reason: str
    further_in: Array


class Search:
    """A search for a model's parameters between `lower` and `upper`, which may be infinite."""

    def __init__(
        self, data: FailureData, model: Model, method: str, lower: Array, upper: Array
    ) -> None:
        surface = surface_of(data, model, method)
        self.space = Coordinates(surface, lower, upper)
        self.whole = self.descent = Descent(surface, self.space)
        if len(surface.times) > _LONG_SERIES and model.is_pointwise:
            summary = surface_of(coarsened(data, _LONG_SERIES // 3), model, method)
            self.descent = Descent(summary, self.space)
        self.rng = np.random.default_rng(_SEED)
        self.changes = ChangePoints(self.descent, self.space.sample(64, self.rng))
        is_stepped = method == "mle" and isinstance(data, FailureTimes)
        self.has_bursts = is_stepped and len(self.changes.edges) > 1

    def run(self, guess: Array | None = None) -> Found | None:
        """Return the best parameters, or None if none have a loss that is finite and true.

        A `guess` from another method is returned as it is if nothing is better.
        """
        best, witnesses = self._explore(guess)
        if not best.loss[0] < np.inf:
            return None
        examined = examine(self.whole, self.changes, best)
        if not examined.point.loss[0] < np.inf:
            return None
        values = self.space.parameters(examined.point.x[0])
        if guess is not None and not examined.runaways:
            guessed = self.whole.assess(self.space.of(guess)[None])
            is_as_good = guessed.loss[0] + guessed.error[0] <= examined.point.loss[0] + _SAME_LOSS
            if is_as_good and (guess[values == 0] == 0).all():
                values = guess
        status, reason = self._status(values, examined, witnesses)
        return Found(values, status, reason, self.space.parameters(examined.further_in))

    def _explore(self, guess: Array | None) -> tuple[Points, int]:
        """Return the best point of all the rounds, and how many starts came to its loss."""
        descent, count = self.descent, len(self.space.lower)
        best = descent.assess(self.space.low[None] if guess is None else self.space.of(guess)[None])
        arrivals = np.empty(0)
        for rounds in range(1, _ROUNDS + 1):
            ends = descent.run(self._starts(count * (count + 3)), rival=best.loss[0])
            leader = self.changes.sweep(ends.best(2), self.rng)
            leader = (leader + self._redrawn(leader)).best()
            best = (best + leader).best()
            # The leader stands for the start that it came from. With change points it stands for
            # half of the witnesses, because few starts fall in the best cells by themselves.
            votes = _WITNESSES // 2 if self.changes.edges else 1
            arrivals = np.concatenate([arrivals, np.sort(ends.loss)[1:], leader.loss.repeat(votes)])
            witnesses = int((arrivals < best.loss[0] + _AGREE).sum())
            if witnesses >= _WITNESSES and rounds >= len(self.changes.edges):
                break
        return best, witnesses

    def _starts(self, count: int) -> Array:
        """Return the best point of each of `count` parts of a sample, with its best scale.

        The best points of the whole sample would all lie on its widest plateau.
        """
        space, sampled = self.space, _SAMPLED_PER_START * count
        sample = self.changes.scatter(space.sample(sampled, self.rng), self.rng)
        parameters, losses, _ = self.descent.rescaled(sample, space.lower, space.upper)
        parts = np.array_split(np.arange(sampled), count)
        return space.of(parameters[[part[losses[part].argmin()] for part in parts]])

    def _redrawn(self, point: Points) -> Points:
        """Descend again from a point, with a new value for one parameter at a time.

        A descent cannot bring back a parameter that has gone so far that it has no effect.
        """
        count = point.x.shape[1]
        is_new = np.eye(count, dtype=bool).repeat(_REDRAWS, axis=0)
        starts = np.where(is_new, self.space.sample(len(is_new), self.rng), point.x)
        return self.descent.run(starts, rival=point.loss[0])

    def _status(self, values: Array, examined: Examined, witnesses: int) -> tuple[str, str]:
        space, names = self.space, self.descent.surface.model.parameters
        advice = "A better fit may exist. Narrow the bounds, or fix a parameter."
        if witnesses < 2:
            return "uncertain", f"The search's starts disagree: only one found this fit. {advice}"
        if self.has_bursts:
            return "uncertain", (
                "With two change points, a burst between any two close failures can raise the "
                "likelihood, so a better fit may exist. Fit by least squares, or fix one of them."
            )
        if examined.gaining > _AGREE:
            return "uncertain", f"The fit was still improving when the search ended. {advice}"
        if examined.runaways:
            trends = [self._trend(i, side, examined) for i, side in examined.runaways.items()]
            return "unbounded", (
                f"No finite parameters are best: the fit keeps improving as {' and '.join(trends)}."
            )
        if examined.point.blocked[0]:
            return "uncertain", (
                "The formula overflows or loses its digits beside this fit, where a better one "
                "may lie. Narrow the bounds, or write it with np.expm1, np.log1p or np.logaddexp."
            )
        params = dict(zip(names, values.tolist(), strict=True))
        on_bounds = bounds_reached(params, space.lower, space.upper)
        return "at-bound" if on_bounds else "ok", on_bounds

    def _trend(self, i: int, side: int, examined: Examined) -> str:
        """Say where a parameter goes at a limit."""
        space, name = self.space, self.descent.surface.model.parameters[i]
        if space.two_sided[i] and side * examined.point.x[0, i] < 0:
            return f"{name} tends to {int(space.about_one[i])}"
        if side > 0:
            return f"{name} grows"
        return f"{name} falls" if space.signed[i] else f"{name} tends to 0"
