"""Test whether a table's printed numbers, taken together, could have come from our implementation.

Each number gets a normal score, from its rank among the values that our runs could give. The table
is suspect if its scores are large, or if they lean one way. To learn how large they are by chance,
we make pretend papers: each prints a part of our runs, and is scored by the rest. So numbers from
the same runs move together, and the error of our own sample is allowed for.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from srgmlib._base.types import Array
from srgmlib.book._verdicts.evidence import Sample
from srgmlib.book._verdicts.printed import as_number, last_digit
from srgmlib.book._verdicts.rules import AT_OPTIMUM, Range, RunsRule, reach_of

#: A table is rejected at this level.
ALPHA = 0.05
#: The test's power is measured on tables that are off by this factor.
FACTOR = 1.5
#: A number with fewer runs of ours than this would only blunt the test.
FEWEST_RUNS = 20
#: Each p-value is raised by this factor, as the pretend papers give it only roughly.
_MARGIN = 1.25
#: The pretend papers, and the bootstrap samples by which a paper is scored.
_PAPERS, _SAMPLES = 400, 100
#: The real paper's score is the mean of so many, so that it hardly depends on their seed.
_SCORINGS = 20
#: No number scores more, so that one stuck run cannot decide a whole table.
_HIGHEST_SCORE = 4.0


@dataclass(frozen=True)
class Number:
    """A printed number, and our side of it: some runs, or a range that involves no chance."""

    printed: str
    #: Our typical value; and for an error, the least that there is.
    ours: float
    optimum: float = 0.0
    rule: RunsRule | None = None
    sample: Sample | None = None
    accepted: Range | None = None

    @property
    def is_at_optimum(self) -> bool:
        """Whether it is an error that we cannot tell from the optimum."""
        return abs(self.ours - self.optimum) <= AT_OPTIMUM * abs(self.optimum)

    def as_printed(self, values: Array) -> Array:
        """Round some values to the digits of the printed one."""
        return np.round(values / (unit := self._unit(values))) * unit

    def interval(self, values: Array) -> tuple[Array, Array]:
        """Return the least and the greatest value that could have been printed as each of some."""
        assert self.rule and self.sample
        unit = self._unit(values) * (1 + 1e-9) * (not self.rule.counts(self.sample, self.printed))
        toward_zero, away = np.abs(values) - unit / 2, np.abs(values) + unit  # it may be truncated
        low, high = np.where(values < 0, [-away, -toward_zero], [toward_zero, away])
        return self.on_its_scale(low), self.on_its_scale(high)

    def on_its_scale(self, values: Array) -> Array:
        """Return values as they are, or their logarithms if they span orders of magnitude."""
        assert self.rule and self.sample
        floor = self.rule.floor(self.sample)
        return np.log(np.maximum(values, floor)) if self.rule.is_logarithmic else values

    def _unit(self, values: Array) -> Array:
        unit, size = last_digit(self.printed), abs(as_number(self.printed))
        if "e" not in self.printed or not size:
            return np.full(np.shape(values), unit)
        powers = np.floor(np.log10(np.maximum(np.abs(values), 1e-280))) - np.floor(np.log10(size))
        return unit * 10**powers


class JointTest:
    """The test of one table. In an array of tables, each row is a table's numbers."""

    def __init__(self, numbers: list[Number]) -> None:
        self.numbers = numbers
        #: The numbers whose runs we have, and those of which we have only bootstrap samples.
        self._with_runs = [i for i, n in enumerate(numbers) if n.sample and not n.sample.of]
        self._resampled = [i for i, n in enumerate(numbers) if n.sample and n.sample.of]
        self._papers = np.tile([number.ours for number in numbers], (_PAPERS, 1))
        self._by_the_rest, self._by_all = {}, {}
        for i in self._with_runs:
            self._papers[:, i], self._by_the_rest[i], self._by_all[i] = _simulated(numbers[i])
        for i in self._resampled:
            self._papers[:, i] = np.random.default_rng(i).choice(_values(numbers[i]), _PAPERS)
        true = self._scores(self.as_printed(self._papers), pretend=True)
        large, *small = (self._scores(t, pretend=True) for t in self.wrong_tables(self._papers))
        #: A number counts toward a table's lean as much as being wrong would move its score.
        self._weights = (large - (small[0] if small else true)).mean(axis=0)
        self._by_chance = self._statistics(true)

    def p_values(self, tables: Array, *, pretend: bool = False) -> Array:
        """Return how often a true table would be as far from our runs as each of some is."""
        parts = []
        if self._with_runs:
            parts.append(self._joint_p(self._scores(tables, pretend)))
        if self._resampled:  # we cannot tell how these move together, so Bonferroni's bound serves
            alone = [_resampled_p(self.numbers[i], tables[:, i]) for i in self._resampled]
            parts.append(len(alone) * np.min(alone, axis=0))
        p_values = np.minimum(1, _MARGIN * len(parts) * np.min(parts, axis=0)) if parts else 1.0
        is_possible = np.ones(len(tables), dtype=bool)
        for number, values in zip(self.numbers, tables.T, strict=True):
            if number.accepted:
                is_possible &= (number.accepted[0] <= values) & (values <= number.accepted[1])
        return p_values * is_possible

    def power(self) -> float:
        """Return how often a table that is too large, or too small, is rejected: the lesser."""
        wrong = self.wrong_tables(self._papers)
        return min(float(np.mean(self.p_values(each, pretend=True) < ALPHA)) for each in wrong)

    def wrong_tables(self, tables: Array) -> list[Array]:
        """Return true tables as they would be printed if each number were off by the FACTOR."""
        optima = np.array([number.optimum for number in self.numbers])
        if all(number.is_at_optimum for number in self.numbers):
            # There is no distance to multiply, so these are the least errors that are not optimal.
            return [self.as_printed(tables + AT_OPTIMUM * optima)]
        return [self.as_printed(optima + (tables - optima) * by) for by in (FACTOR, 1 / FACTOR)]

    def as_printed(self, tables: Array) -> Array:
        """Round each number of some tables as the paper did."""
        columns = zip(self.numbers, tables.T, strict=True)
        return np.column_stack([number.as_printed(values) for number, values in columns])

    def _scores(self, tables: Array, pretend: bool) -> Array:
        scores = np.zeros(tables.shape)
        for i in self._with_runs:
            low, high = self.numbers[i].interval(tables[:, i])
            if pretend:
                scores[:, i] = _score(low, high, self._by_the_rest[i])
            else:
                scores[:, i] = np.mean(
                    [_score(low, high, each) for each in self._by_all[i]], axis=0
                )
        return scores

    def _statistics(self, scores: Array) -> Array:
        """Return how large each table's scores are, and how far they lean one way."""
        return np.column_stack([(scores**2).sum(axis=1), np.abs(scores @ self._weights)])

    def _joint_p(self, scores: Array) -> Array:
        """Take the rarer of a table's two statistics, and say how often a true table has that."""

        def rarity(statistics: Array) -> Array:
            return (self._by_chance >= statistics[:, None] - 1e-9).mean(axis=1).min(axis=1)

        share = (rarity(self._by_chance) <= rarity(self._statistics(scores))[:, None]).mean(axis=1)
        # The pretend papers can show no more than the runs that they are made of.
        runs = min(_PAPERS, *(len(_values(self.numbers[i])) for i in self._with_runs))
        return (1 + runs * share) / (1 + runs)


def _values(number: Number) -> Array:
    assert number.sample
    return number.sample.values


def _score(low: Array, high: Array, possible: Array) -> Array:
    """Return the normal score of each interval among some values; 0 if it holds their median."""
    above = (possible >= low[:, None]).sum(axis=-1)
    below = (possible <= high[:, None]).sum(axis=-1)
    tail = np.minimum((np.minimum(above, below) + 0.5) / (_SAMPLES + 1), 0.5)
    # Past the last of them, the score goes on rising by one for each standard deviation.
    beyond = np.maximum(low - possible.max(axis=-1), possible.min(axis=-1) - high).clip(0)
    with np.errstate(over="ignore"):
        size = beyond / np.maximum(possible.std(axis=-1), 1e-300) - special.ndtri(tail)
    return np.sign(below - above) * np.minimum(size, _HIGHEST_SCORE)


def _simulated(number: Number) -> tuple[Array, Array, Array]:
    """Return each pretend paper's value; and what its other runs, and all the runs, could give."""
    rule, sample = number.rule, number.sample
    assert rule and sample

    def statistic(picks: Array) -> Array:
        places = picks if sample.ranks is None else sample.ranks[picks]
        return rule.of_runs(sample, places.reshape(-1, rule.runs)).reshape(picks.shape[:-1])

    papers, rest, everything = map(statistic, _picks(len(sample.values), rule.runs))
    return papers, number.on_its_scale(rest), number.on_its_scale(everything)


@cache
def _picks(ours: int, theirs: int) -> tuple[Array, Array, Array]:
    """Return the numbers of the runs in each pretend paper, and in each bootstrap sample.

    They depend only on how many runs there are, so that all the numbers of a paper share its runs.
    """
    rng = np.random.default_rng(ours)
    orders = rng.permuted(np.tile(np.arange(ours, dtype=np.int32), (_PAPERS, 1)), axis=1)
    kept = min(theirs, ours // 2)
    papers = orders[:, :kept]
    if kept < theirs:  # the paper then has to use its runs more than once, which widens the test
        papers = np.take_along_axis(papers, rng.integers(kept, size=(_PAPERS, theirs)), axis=1)
    rest = np.array([rng.choice(order[kept:], (_SAMPLES, theirs)) for order in orders])
    return papers, rest, rng.integers(ours, size=(_SCORINGS, _SAMPLES, theirs))


def _resampled_p(number: Number, values: Array) -> Array:
    """Return a two-sided p-value, from bootstrap samples that are widened as our runs are few."""
    assert number.rule and number.sample
    possible, (low, high) = number.on_its_scale(number.sample.values), number.interval(values)
    centre = np.median(possible)
    widened = centre + reach_of(number.rule, number.sample) * (possible - centre)
    above, below = (widened >= low[:, None]).sum(axis=1), (widened <= high[:, None]).sum(axis=1)
    return 2 * (np.minimum(above, below) + 1) / (len(possible) + 1)
