"""The top of the report: the verdict, the ranges, and what they rest on. No model is named."""

import math
from collections.abc import Iterator
from datetime import date

from srgmlib._base.summary import plural, quantity, singular
from srgmlib._data.failures import FailureCounts
from srgmlib._toolbox.outlook import lull
from srgmlib._toolbox.outlook.assess import (
    Assessment,
    count_words,
    date_in_sight,
    failures_within,
    headline,
    wait_words,
)
from srgmlib._toolbox.outlook.past_releases import NEAR_TERM
from srgmlib._toolbox.report.elements import bullets, figure, text

_WHY_WIDE = (
    "The total was learned mostly from open-source releases in the field. "
    "The ranges are wide because real projects vary that much."
)


def _day(day: date | None) -> str:
    return f"{day.day} {day:%B %Y}" if day else ""


def sections(answer: Assessment, horizon: float | None) -> Iterator[str]:
    """Yield the page's first part."""
    data = answer.data
    yield text("h1", "Reliability report")
    yield text("p", headline(answer), style="verdict ready" if answer.ready else "verdict")
    for warning in data.warnings:
        yield text("p", warning, "Check the file.", "warning")
    first, last = _day(data.date_at(0)), _day(data.date_at(data.end))
    span = f", from {first} to {last}" if first else ""
    unit = singular(data.unit) if data.end == 1 else plural(data.unit)
    yield text("p", f"{data.name}: {data.failures:,} failures in {data.end:,.6g} {unit}{span}.")

    fifth = float(f"{data.end / 5:.2g}")
    whole = isinstance(data, FailureCounts) and data.end >= 3
    ahead = horizon or (round(fifth) if whole else fifth)
    soon = count_words(*failures_within(answer, ahead))
    until = f", to {day}" if (day := _day(data.date_at(data.end + ahead))) else ""
    span = f"{ahead:,.10g} {singular(data.unit) if ahead == 1 else unit}"
    caption = f"Each range should hold the outcome {100 * answer.level:g} times in 100."
    if (quiet := answer.quiet_needed) is None:
        lines = {
            "Failures still to come, ever:": count_words(*answer.remaining),
            f"Of those, in the next {span}{until}:": soon,
        }
    else:
        lines = {
            "Failures still to come, ever:": lull.NO_ESTIMATE,
            "Recent rate:": lull.recent_rate_words(data),
            f"Failures in the next {span}{until}:": soon,
            "More quiet testing:": lull.quiet_needed_words(data, quiet),
        }
        if ahead > NEAR_TERM * data.end:
            caption = (
                "Beyond half of the history, the forecast is raised as a precaution against a "
                "lull, so its range is not a measured one."
            )
    if answer.target is not None:
        lines["Further testing until the target is met:"] = wait_words(answer)
        caption += " The range of time has not been checked on real releases."
        if dates := _dates(answer):
            lines["In dates:"] = dates
    for lead, words in lines.items():
        yield text("p", f"{words}.", lead, "answer")
    yield text("p", caption, style="srgm-caption")

    ax = answer.plot(horizon=max(ahead, data.end / 3))
    yield figure(ax, "Failures per period so far, and the forecast with its range.")
    yield text("h2", "What this rests on")
    beyond = [
        f"{quantity(ahead, data.unit)} is longer than the whole history, so that forecast rests "
        "on how other projects went."
    ]
    yield bullets(
        [
            *answer.assumptions,
            *(beyond if ahead > data.end else []),
            "Only faults that this kind of testing can find are counted, and all count alike, "
            "whatever their severity.",
            *([] if answer.precautionary else [_WHY_WIDE]),
        ]
    )


def _dates(answer: Assessment) -> str:
    """Return the wait in calendar days, where the file had dates and a date is in sight."""
    data = answer.data
    expected, lower, upper = (_day(data.date_at(data.end + wait)) for wait in answer.wait)
    if answer.ready or not date_in_sight(answer) or not expected:
        return ""
    if math.isinf(answer.wait.upper):
        return f"about {expected} ({lower} or later)"
    return f"about {expected} ({lower} to {upper})"
