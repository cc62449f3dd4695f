"""What to say of a test that may only be in a lull, where the forecast is a precaution."""

import math

from srgmlib._base.summary import plural, singular
from srgmlib._data.failures import FailureData
from srgmlib._toolbox.outlook import log_evidence
from srgmlib._toolbox.outlook.log_evidence import ENOUGH_FAILURES, ENOUGH_PERIODS

RULE = (
    f"As a rule, a test needs {ENOUGH_FAILURES} failures and {ENOUGH_PERIODS} periods or more, "
    "and at most 5% of the failures in its last half"
)
NO_ESTIMATE = "cannot be estimated, as the test is not yet quiet enough to judge"


def _length(time: float, unit: str) -> str:
    return f"{time:,.6g} {singular(unit) if time == 1 else plural(unit)}"


def _failures(count: int) -> str:
    return {0: "no failures", 1: "1 failure"}.get(count, f"{count:,} failures")


def recent_rate_words(data: FailureData) -> str:
    """Return the failure rate at the end of a log, beside the rate before that."""
    history = log_evidence.since_the_start(data)
    count, length = log_evidence.in_the_last(history, log_evidence.RECENT)
    words = f"{_failures(count)} in the last {_length(length, data.unit)}"
    if count:
        words += f", or {_rate(count, length, data.unit)}"
    if length < history.end and count < history.failures:
        earlier = _rate(history.failures - count, history.end - length, data.unit)
        words += f"; before that, {earlier}"
    return words


def _rate(count: int, length: float, unit: str) -> str:
    rate = count / length
    if rate < 0.01:  # a rate per second would be a row of zeros
        return f"one every {_length(float(f'{1 / rate:.2g}'), unit)}"
    return f"{float(f'{rate:.2g}'):,g} per {singular(unit)}"


def quiet_needed_words(data: FailureData, quiet: float) -> str:
    """Return how much more testing without a failure would let a log be judged."""
    if math.isinf(quiet):
        return "quiet alone cannot meet the rule, because the test has found almost nothing"
    words = (
        f"{_length(quiet, data.unit)} with no failure would meet the rule for judging what remains"
    )
    history = log_evidence.since_the_start(data)
    if quiet <= history.end + log_evidence.step_of(history):
        return words
    if history.failures < ENOUGH_FAILURES:
        return f"{words}; it is so long because there are fewer than {ENOUGH_FAILURES} failures"
    if log_evidence.stopped_dead(log_evidence.followed_by_quiet(history, history.end)):
        return (
            f"{words}; it is so long because failures that stop all at once look like a pause in "
            "testing, and a gradual decline would meet the rule sooner"
        )
    return words
