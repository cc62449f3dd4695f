"""What a log shows by itself, with no help from other projects."""

import math

import numpy as np
from scipy import special

from srgmlib._base.errors import one_of
from srgmlib._data.failures import FailureCounts, FailureData, FailureTimes

_PHASES = ("test", "field")
#: With 95% of all failures found, this many have been seen for each that is still to come.
SEEN_PER_UNSEEN = 19
#: The least failures and periods in which a decline can show that a test is over.
ENOUGH_FAILURES, ENOUGH_PERIODS = 30, 8
#: A history begins once this share of its failures are in: the first few may be strays.
_STRAYS = 0.02
#: The share of the history on which a target rate is judged.
RECENT = 0.3
#: So few recent failures are a trickle; and so many, a flow.
_TRICKLE_TO_FLOW = (6, 14)
#: A log is long silent once it is this many times as long as it was at its last failure.
_LONG_SILENCE = 20
#: Half a year, in the units that are surely of the calendar. Days with no dates may be of testing.
_HALF_A_YEAR = {"week": 26, "month": 6, "quarter": 2, "year": 0.5}


def since_the_start(data: FailureData, strays: float = _STRAYS) -> FailureData:
    """Return the history without the idle time, and the strays, that came before its real start."""
    times, total = data.curve()
    first = int(np.argmax(total > strays * data.failures))
    if isinstance(data, FailureCounts):
        return data.since(times[first - 1]) if first else data
    # Failure times start one typical gap before the first that counts.
    gaps = np.diff(data.times[first : first + 6])
    start = times[first] - gaps.mean() if len(gaps) > 1 and gaps.any() else 0
    return data.since(start) if start > 0 else data


def phase_of(data: FailureData, given: str | None) -> str:
    """Return the phase given; else "field" if the log is known to span half a calendar year."""
    if given is not None:
        return one_of("phase", given, _PHASES)
    data = since_the_start(data, strays=0)
    first, last = data.date_at(0), data.date_at(data.end)
    if first and last:
        return _PHASES[(last - first).days + 1 >= 7 * _HALF_A_YEAR["week"]]
    return _PHASES[data.end >= _HALF_A_YEAR.get(data.unit.lower().removesuffix("s"), np.inf)]


def in_the_last(data: FailureData, share: float) -> tuple[int, float]:
    """Return the failures in the last `share` of the history, and its length in whole periods."""
    times, total = (np.append(0, values) for values in data.curve())
    start = (1 - share) * data.end
    before = np.searchsorted(times, start * (1 + 1e-12), side="right") - 1
    start = times[before] if isinstance(data, FailureCounts) else start
    return data.failures - int(total[before]), data.end - start


def _last_failure(data: FailureData) -> float:
    times, total = data.curve()
    return float(times[np.argmax(total == data.failures)])


def long_silent(data: FailureData) -> bool:
    """Say whether any failures all came in the first twentieth of the history."""
    return not data.failures or _last_failure(data) <= data.end / _LONG_SILENCE


def stopped_dead(data: FailureData) -> bool:
    """Say whether failures stopped at full rate, as they do when nobody is testing."""
    if long_silent(data):
        return False
    busy = _last_failure(data)
    late, length = in_the_last(data.until(busy), 1 / 3)
    undiminished = late / length > 0.6 * data.failures / busy
    return bool(undiminished and late / length * (data.end - busy) > 10)


def too_short(data: FailureData) -> bool:
    """Say whether a log is too small for a decline in it to mean much."""
    if long_silent(data):
        return data.failures < 3
    few_periods = isinstance(data, FailureCounts) and len(data.counts) < ENOUGH_PERIODS
    return few_periods or data.failures < ENOUGH_FAILURES


def has_died_down(data: FailureData) -> bool:
    """Say whether a log shows that its test is over, and not merely in a lull."""
    late = in_the_last(data, 0.5)[0]
    little = SEEN_PER_UNSEEN * late <= data.failures - late
    return little and not too_short(data) and not stopped_dead(data)


def step_of(data: FailureData) -> float:
    """Return the step in which a log would go on: its usual period, or a round share of it."""
    if isinstance(data, FailureCounts):
        return float(np.median(np.diff(data.ends, prepend=0)))
    return 10.0 ** (math.floor(math.log10(data.end)) - 2)


def followed_by_quiet(data: FailureData, quiet: float) -> FailureData:
    """Return a log as it would be after so much more testing with no failure."""
    if isinstance(data, FailureTimes):
        return FailureTimes(data.times, data.end + quiet)
    periods = int(np.clip(round(quiet / step_of(data)), 1, ENOUGH_PERIODS))
    ends = data.end + np.linspace(0, quiet, periods + 1)[1:]
    return FailureCounts(np.append(data.counts, np.zeros(periods)), np.append(data.ends, ends))


def quiet_needed(data: FailureData) -> float:
    """Return the least further testing with no failure after which a test has died down.

    The answer is a whole number of `step_of`, and infinite if there are too few failures.
    """
    if not data.failures:
        return math.inf
    times, total = data.curve()
    step = step_of(data)
    # Each condition of `has_died_down` is first met at one of these lengths of the history.
    nearly_all = times[np.argmax(total * (SEEN_PER_UNSEEN + 1) >= SEEN_PER_UNSEEN * data.failures)]
    lengths = [data.end, 2 * nearly_all, _LONG_SILENCE * _last_failure(data)]
    if isinstance(data, FailureCounts):
        lengths.append(data.end + (ENOUGH_PERIODS - len(data.counts)) * step)
    for length in sorted(lengths):
        quiet = step * max(math.ceil((length - data.end) / step - 1e-9), 1)
        if has_died_down(followed_by_quiet(data, quiet)):
            return quiet
    return math.inf


def speaks_for_itself(data: FailureData, phase: str) -> bool:
    """Say whether a log has no need of precedent, which is of large releases in the field."""
    if phase == "test":
        return has_died_down(data) or long_silent(data)
    # A release can have a few reports years before its real start.
    return has_died_down(data) and _last_failure(data) <= data.end / 100


def trust_in_drift(data: FailureData, phase: str) -> float:
    """Return how far the recent rate must be believed against precedent, from 0 to 1.

    In the field, a trickle of reports often stops for good. A test, or a real flow, goes on.
    """
    if phase == "test":
        return 1.0
    return float(np.interp(in_the_last(data, RECENT)[0], _TRICKLE_TO_FLOW, [0, 1]))


def chance_of_rate(data: FailureData, phase: str, target: float) -> float:
    """Return the confidence, by Poisson's law, that the recent rate is at most `target`."""
    windows = [in_the_last(data, 1 if phase == "test" and stopped_dead(data) else RECENT)]
    for share in (0.1, 0.01):  # a late rise is not averaged away
        count, length = in_the_last(data, share)
        if count and special.pdtrc(count - 1, target * length) < share:
            windows.append((count, length))
    return min(float(special.gammainc(count + 1, target * length)) for count, length in windows)
