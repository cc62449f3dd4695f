"""The layouts of Lyu's Handbook and of CASRE. The figures here are invented."""

import os
from pathlib import Path

import pytest

import srgmlib as srgm

RULE = "-" * 30


def printed(header, rows, prose="A switch for\n2000 subscribers, of about 90 kb [Anon90]."):
    body = "\n".join("\t".join(map(str, row)) for row in rows)
    return f"Demo\n----\n\n{prose}\n\n{RULE}\n{header}\n{RULE}\n\n{body}\n\n".replace("\n", "\r\n")


@pytest.mark.parametrize(
    ("header", "time_first", "unit"),
    [
        ("  T(i) in minutes  C(i)\n  (CPU time)", True, "minute"),
        ("  T(i)      C(i)\n CPU time in Secs", True, "second"),
        ("  T(i)      C(i)\n(Calendar time\n   in days)", True, "day"),
        (" C(i)    T(i) Time of Observation\n      in Months", False, "month"),
        ("Column1: Time\nColumn2: Cum. Number of Failure", True, ""),
    ],
)
def test_cumulative_tables(read, header, time_first, unit):
    rows = [(1, 5), (2.5, 9), (4, 9), (7, 12)]
    data = read(printed(header, rows if time_first else [row[::-1] for row in rows]))
    assert (data, data.unit) == (srgm.FailureCounts([5, 4, 0, 3], [1, 2.5, 4, 7]), unit)


def test_blocks_side_by_side_are_one_table(read):
    rows = [(1, 4, 4, 15, 7, 19), (2, 9, 5, 17), (3, 12, 6, 18)]
    data = read(printed("T(i)  C(i)    T(i)  C(i)    T(i)  C(i)\nDays    Days    Days", rows))
    assert (data, data.unit) == (srgm.FailureCounts([4, 5, 3, 3, 2, 1, 1]), "day")


def test_failures_counted_off_beside_their_times_are_failure_times(read):
    times = [3, 8, 8, 20, 41, 90]
    numbered = list(enumerate(times, 1))
    folded = [left + right for left, right in zip(numbered[:3], numbered[3:], strict=True)]
    data = read(printed("C(i)  T(i)   C(i)  T(i)", folded, "The test time is reported in hours."))
    assert (data, data.unit) == (srgm.FailureTimes(times), "hour")
    assert read(printed("Day\tDefect", [row[::-1] for row in numbered])) == data
    assert read("Cumulative failures,Time\n" + "".join(f"{n},{t}\n" for n, t in numbered)) == data


def test_counts_beside_their_running_total(read):
    header = "Column1: Time\nColumn2: Freq. of Failures\nColumn3: Cum. Number of Failure"
    assert read(printed(header, [(1, 7, 7), (2, 1, 8), (3, 4, 12)])) == srgm.FailureCounts(
        [7, 1, 4]
    )


@pytest.mark.parametrize("slip", [(10, 80), (10, 3), (10, "3O"), (70, 30)])
def test_a_misprint_is_left_out_and_its_failures_are_kept(doubted, slip):
    rows = [slip if day == 10 else (day, 3 * day) for day in range(1, 31)]
    data = doubted(printed("T(i)  C(i)", rows), "Row 20 has .*misprinted")
    assert (data.failures, data.end, data.ends[9], data.counts[9]) == (90, 30, 11, 6)


def test_percentages_are_doubted(read, doubted):
    columns = "Column1: Date\nColumn2: %Cum SW Failures\nColumn3: %Sites"
    text = printed(columns, [(0, 0, 2), (1, 60, 9), (2, 90, 50), (3, 100, 40)], prose=columns)
    assert doubted(text, "percentages.*--column").counts.tolist() == [60, 30, 10]
    assert read(text, column=2).failures == 100


def test_a_file_of_two_tables(read):
    gaps = "Data Format 1: Time-between-failures data\n"
    gaps += "Column1: Failure Number\nColumn2: Time-To-Failure"
    counts = (
        "Data Format 2: Failure-count data\nColumn1: Time Interval\nColumn2: Number of Failures"
    )
    text = printed(gaps, [(1, 4), (2, 9), (3, 7)]) + printed(counts, [(1, 2), (2, 1)], prose="")
    assert read(text) == srgm.FailureTimes([4, 13, 20])
    assert read(text, sheet="2") == srgm.FailureCounts([2, 1])


def test_a_last_row_with_a_slip_is_not_dropped(read):
    with pytest.raises(srgm.DataError, match="Row 13 has 'W3'"):
        read(printed("Week  Bugs", [(1, 9), (2, 12), ("W3", 4)]))


def test_a_table_inside_a_description_is_not_the_data(read):
    log = "Log\n-----\nTime Errors\n1 4\n2 5\n"
    text = f'Key,Created,Description\nA,2025-01-01,\nB,2025-01-02,"{log}"\n'
    assert read(text) == srgm.FailureCounts([1, 1])


def test_musas_headings(read):
    text = "Failure Number,Failure Interval Length,Day of Failure\n1,4,1\n2,30,2\n3,9,2\n4,-7,3\n"
    assert read(text) == srgm.FailureTimes([4, 34, 43], end=50)


def test_casre_gives_an_interval_a_row_for_each_severity(read):
    text = "Hours\n1\t.90000000E+01\t56.0\t1.0\n1\t3\t56\t2\n2\t .50000000E+01\t40\t1\n"
    assert read(text) == srgm.FailureCounts([12, 5], [56, 96])
    assert read(text, where={"Severity": 1}) == srgm.FailureCounts([9, 5], [56, 96])


def test_the_handbooks_own_files(read):
    if not (folder := Path(os.environ.get("SRGMLIB_DATA", "")) / "lyu").is_dir():
        pytest.skip("needs the Handbook's files in the folder lyu of SRGMLIB_DATA")
    counts = read(folder / "J1.DAT")
    assert (counts.failures, counts.end, counts.unit) == (133, 62, "week")
    assert read(folder / "SYS1.DAT") == srgm.load("sys1")
    assert read(folder / "DATASET4.DAT").counts[:5].tolist() == [1, 1, 1, 12, 20]


def test_a_list_of_defects_by_the_number_of_their_day(read):
    days = [1, 6, 6, 7, 7, 7, 9, 12]
    text = printed(
        "Column 1 - Date (Sequential Day)\nColumn 2 - Defect Type", [(d, "Ck") for d in days]
    )
    listed = "Day,DefectType\n" + "".join(f"{day},Misc\n" for day in days)
    assert read(text) == read(listed) == srgm.FailureTimes(days)


def test_a_numbered_list_of_dated_failures(read):
    rows = [(n, f"1/{day}/86", "REL-A", "2N") for n, day in enumerate((13, 13, 16), 1)]
    assert read(printed("FID  Date  Release  Severity", rows)) == srgm.FailureCounts([2, 0, 0, 1])


def test_a_slip_in_running_totals_that_are_headed_as_counts(doubted):
    rows = [(day, 3 if day == 10 else 3 * day) for day in range(1, 31)]
    assert doubted(printed("Time\tNo. of Failures", rows), "misprinted").failures == 90


def test_casre_without_severities(read):
    assert read("Seconds\n1 4 N/A\n2 9 N/A\n") == srgm.FailureTimes([4, 13])
    with pytest.raises(srgm.DataError, match=r"column 2 \(400, 900, 700\)"):
        read(text := "Seconds\n1 400\n2 900\n3 700\n")
    assert read(text, column=2, kind="gaps") == srgm.FailureTimes([400, 1300, 2000])
