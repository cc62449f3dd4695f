"""`where`, `start` and `end`, in each layout."""

from datetime import date

import pytest

import srgmlib as srgm

EXPORT = """Key,Issue Type,Severity,Version,Component,Component,Created
A,Bug,High,1.1,UI,,2025-01-01
B,Bug,Low,1.10,API,UI,2025-01-02
C,Bug,Critical,1.10,API,,2025-01-04
D,Task,High,2.0,UI,,2025-01-08
E,Bug,High,1.9 2.0,API,,2025-01-16
"""


@pytest.mark.parametrize(
    ("where", "failures"),
    [
        ({"Severity": ["High", "Critical"]}, 3),
        ({"severity": "high"}, 2),
        ({"Version": "1.1"}, 1),
        ({"Version": "1.*"}, 4),
        ({"Version": "2.0"}, 1),
        ({"Component": "UI"}, 2),
        ({"Component": "API", "Severity": "High"}, 1),
        ({"Issue Type": "Task"}, 1),
    ],
)
def test_where(read, where, failures):
    assert read(EXPORT, where=where).failures == failures


def test_where_says_what_there_is(read, doubted):
    with pytest.raises(srgm.DataError, match=r"no column 'Sev'.*'Severity'"):
        read(EXPORT, where={"Sev": "High"})
    with pytest.raises(srgm.DataError, match=r"'Major'.*'Critical', 'High', 'Low'"):
        read(EXPORT, where={"Severity": "Major"})
    assert doubted(EXPORT, "'Critcal'", where={"Severity": ["High", "Critcal"]}).failures == 2


def test_time_still_passes_for_failures_that_are_not_chosen(read):
    text = "IF,Severity\n4,1\n9,2\n7,1\n20,2\n"
    assert read(text, where={"Severity": 1}) == srgm.FailureTimes([4, 20], end=40)


def test_one_of_several_series_in_a_table(read):
    text = "Team,Week,Bugs\nA,1,5\nA,2,3\nB,1,8\nB,2,1\n"
    assert read(text, where={"Team": "B"}) == srgm.FailureCounts([8, 1])


@pytest.mark.parametrize(
    "text", ["FT\n4\n13\n20\n40\n", "IF\n4\n9\n7\n20\n", "Hours\n1 4 1\n2 9 1\n3 7 1\n4 20 1\n"]
)
def test_a_range_of_times(read, text):
    assert read(text, start=10, end=30) == srgm.FailureTimes([3, 10], end=20)
    assert read(text, end=50) == srgm.FailureTimes([4, 13, 20, 40], end=50)


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("Week,Bugs\n1,9\n2,7\n3,4\n4,2\n5,1\n", 1, 3),
        ("T,CFC\n1,9\n2,16\n3,20\n4,22\n5,23\n", 1, 3),
        ("Failures\n9\n7\n4\n2\n1\n", 1, 3),
        ("Week,Bugs\nW14,9\nW15,7\nW16,4\nW17,2\nW18,1\n", 14, 16),
        ("time,fault\n1,9\n1,7\n1,4\n1,2\n1,1\n", 1, 3),
        ("Weeks\n1 9 1 1\n2 7 1 1\n3 4 1 1\n4 2 1 1\n5 1 1 1\n", 1, 3),
        (
            "Week of,Bugs\n2025-01-06,9\n2025-01-13,7\n2025-01-20,4\n2025-01-27,2\n2025-02-03,1\n",
            "2025-01-13",
            "2025-01-26",
        ),
        (
            "Month,Bugs\nJan-25,9\nFeb-25,7\nMar-25,4\nApr-25,2\nMay-25,1\n",
            "2025-02-01",
            "2025-03-31",
        ),
    ],
)
def test_a_range_of_counts(read, text, start, end):
    assert read(text, start=start, end=end) == srgm.FailureCounts([7, 4])


def test_a_range_of_an_export(read):
    data = read(EXPORT, start="2025-01-02", end="2025-01-05")
    assert (data, data.date_at(1)) == (srgm.FailureCounts([1, 0, 1, 0]), date(2025, 1, 2))


def test_end_may_shorten_the_last_period(read):
    counts = [20, 19, 18, 17, 16, 15, 14, 13, 12, 2]
    text = "Week,Bugs\n" + "".join(f"{week},{n}\n" for week, n in enumerate(counts, 1))
    assert read(text, end=9.2) == srgm.FailureCounts(counts, [*range(1, 10), 9.2])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("FT\n4\n13\n", {"start": 10, "end": 5}, "not after the start"),
        ("FT\n4\n13\n", {"end": "2025-01-01"}, "must be one too"),
        ("FT\n4\n13\n", {"end": 0}, "not after the start"),
        (EXPORT, {"end": 5}, "YYYY-MM-DD"),
        (EXPORT, {"start": "2026-01-01"}, "no failures between"),
    ],
    ids=lambda value: "",
)
def test_a_range_that_makes_no_sense(read, text, options, message):
    with pytest.raises(srgm.DataError, match=message):
        read(text, **options)
