"""What one trend over the whole history hides: noise, a peak, a new phase, a floor."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from srgmlib._base.types import Array
from srgmlib._toolbox.analysis.binning import exponential_shares

#: The chance of finding a turn that is not there, over all the places that are tried.
_RISK = 0.01
#: The same for the decline before a revival, which is tested at one place only.
_DECLINE_RISK = 0.05
#: Fewer periods than this fit any exponential, and so show no trend.
_LEAST_PERIODS = 3
#: A rate is steady if its Laplace factor is above this, on enough failures to show a decline.
_STEADY_FACTOR, _STEADY_FAILURES = -0.5, 20
#: The exponential rates that are tried, as falls in the log rate over a stretch; densest near 0.
_DECAYS = np.sinh(np.linspace(-4, 4, 321))


@dataclass(frozen=True)
class Stretch:
    """Consecutive periods: their counts and their lengths."""

    counts: Array
    lengths: Array

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, part: slice) -> "Stretch":
        return Stretch(self.counts[part], self.lengths[part])

    @property
    def rates(self) -> Array:
        """The failures per unit of time in each period."""
        return self.counts / self.lengths

    def laplace(self) -> float:
        """Return the Laplace factor; 0 if there are too few failures or periods for one."""
        shares, failures = self.lengths / self.lengths.sum(), self.counts.sum()
        if len(self) < 2 or not failures:
            return 0.0
        shift = self.counts @ (shares.cumsum() - shares / 2 - 0.5)
        return float(shift / np.sqrt(failures * (1 - (shares**3).sum()) / 12))

    def exponential(self) -> Array:
        """Return the means of the best rate that rises or falls exponentially."""
        shares = exponential_shares(_DECAYS, self.lengths / self.lengths.sum())
        return self.counts.sum() * np.exp(shares[(shares @ self.counts).argmax()])

    def deviance(self, means: Array) -> float:
        """Return twice the log-likelihood that these means lose to the counts themselves."""
        return float(2 * special.kl_div(self.counts, np.maximum(means, 1e-12)).sum())

    def scatter(self) -> tuple[float, int]:
        """Return the variance about a smooth curve over Poisson's, and its degrees of freedom."""
        ends = np.append(0, self.lengths.cumsum()) / self.lengths.sum()
        terms = 3 if len(self) >= 6 else 2
        if len(self) <= terms or not self.counts.any():
            return 0.0, 1
        # The log rate is a line, or given the periods for it, a parabola.
        basis = np.vander(ends[:-1] + ends[1:] - 1, terms)
        means = self.counts + 0.5
        for _ in range(12):
            working = np.log(means / self.lengths) + self.counts / means - 1
            root = np.sqrt(means)
            best = np.linalg.lstsq(basis * root[:, None], working * root)[0]
            means = np.clip(self.lengths * np.exp(np.minimum(basis @ best, 300)), 1e-6, None)
        # Pearson's statistic, with a floor so that a stray failure in a quiet tail cannot swamp it.
        squares = (self.counts - means) ** 2 / np.maximum(means, np.minimum(self.counts, 1))
        return float(squares.sum() / (len(self) - terms)), len(self) - terms


def chance_of(factor: float, scatter: tuple[float, int]) -> float:
    """Return the chance of so low a Laplace factor at a constant rate, Poisson or noisier."""
    dispersion, freedom = scatter
    noisier = special.stdtr(freedom, factor / np.sqrt(max(dispersion, 1e-12)))
    plain = special.ndtr(factor)
    return float(max(plain, noisier) if factor < 0 else min(plain, noisier))


def past_peak(history: Stretch) -> int | None:
    """Return the period from which failures have clearly fallen, if they rose until it."""
    peak, first = int(history.rates.argmax()), int((history.counts > 0).argmax())
    if peak == 0 or len(history) - peak < _LEAST_PERIODS:
        return None
    # Periods before the first failure may be time in which nobody tested.
    chance = chance_of(history[peak:].laplace(), history[first:].scatter())
    return peak if chance * (len(history) - 3) < _RISK else None


def revival(history: Stretch) -> int | None:
    """Return the period with which failures came back after a decline, the latest if several."""
    if len(history) < 2 * _LEAST_PERIODS:
        return None
    fits = {
        cut: np.append(history[:cut].exponential(), history[cut:].exponential())
        for cut in range(_LEAST_PERIODS, len(history))
    }
    cut = min(fits, key=lambda cut: history.deviance(fits[cut]))
    freedom = len(history) - 5
    scatter = history.deviance(fits[cut]) / freedom, freedom
    # The best cut may fall a period to either side of the lowest point.
    low = max(cut - 2, 2) + np.argsort(-history.rates[max(cut - 2, 2) : cut + 1], kind="stable")[-1]
    cut = min(int(low) + 1, len(history) - 1)
    before, after = history[:cut], history[cut:]
    if chance_of(before.laplace(), scatter) > _DECLINE_RISK:
        return None
    # Set the busiest run of periods since the cut against the last few before it.
    lull = before[-max(2, cut // 3) :]
    seen, spent = after.counts.cumsum(), after.lengths.cumsum()
    pooled = (seen + lull.counts.sum()) / (spent + lull.lengths.sum())
    gains = special.kl_div(seen, pooled * spent)
    gains += special.kl_div(lull.counts.sum(), pooled * lull.lengths.sum())
    doubled = seen / spent > 2 * lull.counts.sum() / lull.lengths.sum()
    rise = np.sqrt(2 * gains[doubled].max(initial=0))
    if not rise or chance_of(-rise, scatter) * len(fits) > _RISK:
        return None
    return cut + (revival(after) or 0)


def has_levelled(history: Stretch) -> bool:
    """Say whether the second half holds steady, well above where the first half was heading."""
    if len(history) < 8:
        return False
    early, late = history[: len(history) // 2], history[len(history) // 2 :]
    rates = early.exponential() / early.lengths
    if (
        late.laplace() < _STEADY_FACTOR
        or late.counts.sum() < _STEADY_FAILURES
        or rates[-1] >= rates[0]
    ):
        return False
    return bool(late.rates[len(late) // 2 :].mean() >= rates[-1])
