"""Doubts about an export's size and dates, and the clean logs that must raise none."""

from datetime import date, timedelta

import numpy as np
import pytest

import srgmlib as srgm


def export(days, spelling="%Y-%m-%d", key="Issue key"):
    dates = (date(2026, 1, 5) + timedelta(int(day)) for day in days)
    return f"{key},Created\n" + "".join(f"{i},{day:{spelling}}\n" for i, day in enumerate(dates))


@pytest.mark.parametrize(
    ("key", "cap"),
    [("Issue key", 1000), ("Tracker", 500), ("node_id", 30), ("Reporter Id", 10_000)],
)
def test_an_export_of_exactly_a_trackers_cap(read, doubted, key, cap):
    days = np.arange(cap + 1) % 20
    assert doubted(export(days[:cap], key=key), f"exactly {cap:,} rows.*--complete").failures == cap
    assert read(export(days[:cap], key=key), complete=True).failures == cap
    assert read(export(days, key=key)).failures == cap + 1


def test_one_trackers_cap_is_nothing_to_other_files(read):
    assert read(export(np.arange(500) % 20)).failures == 500
    assert read("IF\n" + "3\n" * 1000).failures == 1000


@pytest.mark.parametrize(
    ("slip", "setting"), [(365, {"end": "2026-06-01"}), (-365, {"start": "2026-01-05"})]
)
def test_a_date_a_year_out(read, doubted, slip, setting):
    days = np.random.default_rng(0).triangular(0, 0, 140, 100)
    days[40] += slip
    assert doubted(export(days), f"Row 42 .*--{next(iter(setting))}").failures == 100
    assert read(export(days), **setting).failures == 99


@pytest.mark.filterwarnings("ignore::srgmlib.DataWarning")
@pytest.mark.parametrize(
    ("bugs", "scale", "share"), [(60, 30, 0), (400, 60, 0), (8, 100, 0.1), (15, 200, 0.2)]
)
def test_a_log_that_tails_off_is_seldom_doubted(saved, bugs, scale, share):
    """In a sparse log, a true date a year after the rest cannot be told from a mistyped one."""
    logs = np.random.default_rng(0).exponential(scale, (60, bugs))
    doubts = [srgm.read(saved(export(days[days < 4 * scale]))).warnings for days in logs]
    assert np.mean([bool(doubt) for doubt in doubts]) <= share


def test_a_long_gap_that_no_mistyped_year_explains(read, doubted):
    days = [0, 10, 25, 30, 55, 70, 90]
    assert read(export([*days, 250])).failures == 8
    assert doubted(export([*days, 365 + 20]), "Row 9 .*--end").failures == 8


@pytest.mark.parametrize("spelling", ["%y/%m/%d", "%y-%m-%d", "%d/%m/%y", "%m/%d/%y", "%d-%b-%y"])
def test_the_file_settles_where_the_year_is(read, spelling):
    data = read(export([0, 3, 9, 14, 30, 41, 66, 93], spelling))
    assert (data.end, data.date_at(1)) == (94, date(2026, 1, 5))


def test_yearfirst(read):
    assert read(export([0, 1], "%y/%m/%d"), yearfirst=True).date_at(1) == date(2026, 1, 5)


def test_months_by_their_german_names(read):
    assert read("Key,Created\nA,02/Mär/26\nB,04/Mrz/26\n") == srgm.FailureCounts([1, 0, 1])


def test_a_date_that_is_not_the_reports(read, doubted):
    text = "Key,Status,Due Date\nA,Open,2025-01-01\nB,Open,2025-01-03\n"
    assert doubted(text, "dated by 'Due Date'.*--column") == read(text, column="Due Date")


def test_rows_that_may_be_several_bugs(read, doubted):
    text = "ID,Created,Failures\n1,2025-01-06,9\n2,2025-01-13,4\n3,2025-01-20,2\n"
    assert doubted(text, "counted as one bug.*--column Failures").failures == 3
    assert read(text, column="Failures") == srgm.FailureCounts([9, 4, 2])


def test_a_title_that_gives_a_larger_total(read, doubted):
    text = export([0, 1, 1])
    assert doubted(f"Displaying 3 of 240 issues\n{text}", "3 of 240.*--complete").failures == 3
    assert read(f"Displaying 3 of 3 issues\n{text}").failures == 3


def test_an_export_of_open_bugs_only(read, doubted):
    text = export(np.arange(25) ** 1.5, key="State,ID").replace("\n", "\nopen,", 25)
    assert doubted(text, "Every bug is open.*--complete").failures == 25
    assert read(text, complete=True) == read(text.replace("open", "closed", 1))


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


COUNTS = [16, 8, 9, 6, 8, 5, 5, 4, 2, 3, 0, 1]
GAPS = [9, 12, 11, 4, 7, 2, 5, 8, 15, 27, 21, 66]
TIMES = np.cumsum(GAPS)


@pytest.mark.parametrize(
    ("text", "message", "settled", "right"),
    [
        (
            table("CPU hours,Failures", GAPS, COUNTS),
            "not used as their length.*--effort",
            {"effort": "CPU hours"},
            srgm.FailureCounts(COUNTS, TIMES),
        ),
        (
            table("Interval,Failures,Length", range(1, 13), COUNTS, GAPS),
            "not used as their length.*--column",
            {"column": "Failures"},
            srgm.FailureCounts(COUNTS),
        ),
        (
            table("Failure time", TIMES + 5000),
            "clock began before.*--start",
            {"start": 5000},
            srgm.FailureTimes(TIMES),
        ),
        (
            table("Hours,Failures", TIMES + 5000, COUNTS),
            "clock began before.*--start",
            {"start": 5000},
            srgm.FailureCounts(COUNTS, TIMES),
        ),
        (
            table("Failure time,Censored", [4, 9, 30], [0, 0, 1]),
            "--where Censored=0",
            {"where": {"Censored": 0}},
            srgm.FailureTimes([4, 9], end=30),
        ),
        (
            table("Date,Result", [f"2025-01-0{d}" for d in "1123"], ["Fail", "Pass"] * 2),
            "--where Result=Fail",
            {"where": {"Result": "Fail"}},
            srgm.FailureCounts([1, 1]),
        ),
        (
            table("Ticket ref,Data", TIMES[::-1] + 500, [f"2025-01-0{d}" for d in "111122222333"]),
            "identifier.*--column",
            {"column": "Data"},
            srgm.FailureCounts([4, 5, 3]),
        ),
    ],
    ids=["effort", "lengths", "late times", "late ends", "censored", "test runs", "identifier"],
)
def test_a_table_that_may_mean_something_else(read, doubted, text, message, settled, right):
    doubted(text, message)
    assert read(text, **settled) == right


def test_a_running_total_that_was_once_recounted(read, doubted):
    totals = [16, 24, 33, 39, 47, 52, 51, 61, 63, 66, 66, 67]
    doubted(table("Week,Defects", range(1, 13), totals), "look cumulative: 67 failures")
    rise_and_fall = [1, 2, 4, 5, 7, 9, 12, 14, 15, 19, 22, 13]
    assert read(table("Week,Defects", range(1, 13), rise_and_fall)).failures == 123
