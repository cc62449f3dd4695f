"""Apply `start` and `end` to a series, whatever layout it came from."""

from datetime import date, timedelta

import numpy as np

from srgmlib._base.errors import DataError
from srgmlib._data.failures import FailureCounts, FailureData, FailureTimes, labels_of
from srgmlib._toolbox.reading.options import given_day


def window(
    data: FailureData, start: float | None, end: float | None, notes: list[str]
) -> FailureData:
    """Return the data after `start` and until `end`, which are on the data's own clock."""
    if end is not None and end <= (start or 0):
        raise DataError("The end that was given is not after the start. Give a later one.")
    if start is not None and start < 0:
        raise DataError("The start that was given is before time 0. Give a later one.")
    whole = data
    if end is not None and isinstance(data, FailureTimes):
        data = FailureTimes(data.times[data.times <= end], end, **labels_of(data))
    elif end is not None and end != data.end and isinstance(data, FailureCounts):
        data = _counts_until(data, end, notes)
    if start is not None:
        data, length = data.since(start), data.end
        if not np.isclose(data.end, length - start):
            notes.append("The start falls inside a period, so the data begins with the next.")
    if left := whole.failures - data.failures:
        notes.append(f"Left out {left:,} failure(s) outside start and end.")
    return data


def _counts_until(data: FailureCounts, end: float, notes: list[str]) -> FailureCounts:
    """Add a quiet period, shorten the last, or cut back to the last that is whole."""
    counts, ends, covariates = data.counts, data.ends, data.covariates
    if end > data.end:
        counts, ends = np.append(counts, 0), np.append(ends, end)
        covariates = covariates.reindex(range(len(counts)))  # unknown in the quiet period
    elif end > np.append(0, ends)[-2] * (1 + 1e-12):
        ends = np.append(ends[:-1], end)
        notes.append("The last period stops at the end that was given, and keeps its failures.")
    else:
        if not np.isclose((cut := data.until(end)).end, end):
            notes.append("The end falls inside a period, so the data stops with the one before.")
        return cut
    return FailureCounts(counts, ends, covariates=covariates, **labels_of(data))


def refuse_unobserved(data: FailureData, end: object) -> None:
    """Refuse a date to come as the end of a log that stops before it: it would count as quiet."""
    times, total = data.curve()
    # The day in which the last failure's period began; a log of days to come is a simulation.
    last = data.date_at(np.append(0, times)[np.argmax(total == data.failures)])
    latest = date.today() + timedelta(days=1)  # it is tomorrow somewhere
    if end is not None and last and last <= latest < (day := given_day("end", end) or last):
        raise DataError(
            f"The end, {day}, is after today, so that time has not been observed. Give the day of "
            "the export, or an earlier one."
        )
