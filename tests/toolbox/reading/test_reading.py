import json
import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import srgmlib as srgm
from benchmarks import musa_sets
from srgmlib._toolbox.reading.sources import grid as files

COUNTS = srgm.FailureCounts([9, 12, 0, 4])
TIMES = srgm.FailureTimes([2.5, 16.5, 16.5, 1021.25])
BUGS = srgm.FailureCounts([2, 0, 0, 1, 1])
BUG_DAYS = [datetime(2024, 3, day, 10, 15) for day in (15, 11, 14, 11)]


@pytest.mark.parametrize(
    "text",
    [
        "T,FC,CFC\n1,9,9\n2,12,21\n3,0,21\n4,4,25\n",
        "cfc,t\n9,1\n21,2\n21,3\n25,4\n",
        "Week,Defects found\r\n1,9\r\n2,12\r\n3,0\r\n4,4",
        "WEEK\tDEFECTS_FOUND\r1\t9\r2\t12\r3\t0\r4\t4\r",
        "sep=;\nWeek;Bugs\n1;9,0\n2;12,0\n3;0,0\n4;4,0\n",
        "Week  Failures\n 1  9\n 2  12\n 3  0\n 4  4\n",
        "Bugs\nExported,2024-05-01\n\nWeek,Bugs\n1,9\n\n2,12\n,\n3,0\n4,4\nTotal,25\n",
        "Week,Defects,Fixed defects,Hours\n1,9,1,40\n2,12,2,38\n3,0,9,40\n4,4,1,8\n,25,13,126\n",
        "Week,Defects\nWeek 1,9\nWeek 2,12\nWeek 3,0\nWeek 4,4\nWeek 5,\nSource: the test team\n",
        "Week,Defects\n14,9\n15,12\nWeek,Defects\n16,0\n17,4\n",
        "Week,Defects\n0,9\n1,12\n2,0\n3,4\n",
        "Week,Cumulative defects\n0,0\n1,9\n2,21\n3,21\n4,25\n",
        "Week,Defects (cumulative)\n4,25\n3,21\n2,21\n1,9\n",
        "Week,Created,Resolved\n1,9,1\n2,12,3\n3,0,8\n4,4,9\n",
        "Week ending,New bugs\n29/02/2024,9\n07/03/2024,12\n14/03/2024,0\n21/03/2024,4\n",
        "Month,Failures\nJan 2024,9\nFeb 2024,12\nMar 2024,0\nApr 2024,4\n",
        "Month,Failures\nJan,9\nFeb,12\nMar,0\nApr,4\n",
        '"time","fault"\n1,9\n1,12\n1,0\n1,4\n',
        "Defects,Week\n9,1\n12,2\n0,3\n4,4\n25,Total\n",
        "Failures\n9\n12\n0\n4\n",
        "Month,Bugs\nNov-24,9\nDec-24,12\nJan-25,0\nFeb-25,4\n",
        "Month,Bugs\nJan 25,9\nFeb 25,12\nMar 25,0\nApr 25,4\n",
        "Month,Bugs\n11/2024,9\n12/2024,12\n01/2025,0\n02/2025,4\n",
        "Week,Bugs\n51,9\n52,12\n1,0\n2,4\n",
        "Year,Month,Bugs\n2024,11,9\n2024,12,12\n2025,1,0\n2025,2,4\n",
        "Week ending,Bugs\n45662,9\n45669,12\n45676,0\n45683,4\n",
        "Month,Bugs\n202411,9\n202412,12\n202501,0\n202502,4\n",
        "Interval number,Failures,Interval length\n1,9,1\n2,12,1\n3,0,1\n4,4,1\n",
        "Time,Failures\n1:00,9\n2:00,12\n3:00,0\n4:00,4\n",
        'Week,Bugs,Note\n1,9,"\n"\n2,12,a\n3,0,\n4,4,"\n"\n',
        "Week,Bugs\n-----\n1,9\n2,12\n3,0\n4,4\n",
        "Report\n======\nWeek\tFixed\tBugs\n1\t1\t9\n2\t\t12\n3\t5\t0\n4\t\t4\n",
        "| Week | Bugs |\n|---|---|\n| 1 | 9 |\n| 2 | 12 |\n| 3 | 0 |\n| 4 | 4 |\n",
        json.dumps({"week": [1, 2, 3, 4], "bugs": [9, 12, 0, 4]}),
        json.dumps([["Week", "Bugs"], [1, 9], [2, 12], [3, 0], [4, 4]]),
        json.dumps([{"week": week, "bugs": n} for week, n in enumerate([9, 12, 0, 4], 1)]),
    ],
)
def test_counts_read_as_the_clean_file_does(read, text):
    assert read(text) == COUNTS


@pytest.mark.parametrize(
    "text",
    [
        "FN,IF,FT\n1,2.5,2.5\n2,14,16.5\n3,0,16.5\n4,1004.75,1021.25\n",
        "FN;IF\n1;2,5\n2;14\n3;0\n4;1.004,75\n",
        "Failure time (h)\n2,5\n16,5\n16,5\n1 021,25\n",
        'Time between failures\n2.5\n14\n0\n"1,004.75"\n',
        "Failure,Time\n1,2.5\n2,16.5\n3,16.5\n4,1021.25\n",
        "time,fault,indicator\n2.5,0,1\n14,0,1\n0,0,1\n1004.75,0,1\n",
    ],
)
def test_times_read_as_the_clean_file_does(read, text):
    assert read(text) == TIMES


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    assert read("Qualité\nSemaine;Défauts\n1;9\n2;12\n3;0\n4;4\n", encoding) == COUNTS


@pytest.mark.parametrize(
    "spelling",
    [
        *("%d/%b/%y %I:%M %p", "%Y-%m-%d", "%Y-%m-%dT%H:%M:%S.000+0100", "%d.%m.%Y %H:%M"),
        *("%m/%d/%Y", "%d/%m/%y", "%Y/%m/%d", "%B %d, %Y", "%a, %d %b %Y %H:%M:%S GMT", "%Y%m%d"),
    ],
)
def test_a_jira_export_in_any_spelling_of_dates(read, spelling):
    rows = [
        f'"Total crash,\nagain",APP-{i},{100 + i},Bug,"{day:{spelling}}",2025-01-01'
        for i, day in enumerate(BUG_DAYS)
    ]
    story = f'Log in,APP-9,109,Story,"{datetime(2024, 3, 20):{spelling}}",2025-01-01'
    data = read(
        "\n".join(["Summary,Issue key,Issue id,Issue Type,Created,Updated", *rows, story, rows[0]])
    )
    assert data == BUGS
    assert "1 row(s) of type 'story'" in repr(data) and "1 repeat(s)" in repr(data)


def test_github_json_by_day_and_by_week(read):
    issues = [
        {"number": i, "created_at": f"{day:%Y-%m-%dT%H:%M:%SZ}", "comments": 3, "labels": []}
        for i, day in enumerate(BUG_DAYS)
    ]
    pull = {"number": 9, "created_at": "2024-04-01T00:00:00Z", "pull_request": {"url": ""}}
    text = json.dumps(issues[:2]) + json.dumps([*issues[2:], pull])
    assert read(text) == BUGS
    assert read(text.replace("created_at", "createdAt")) == BUGS
    weekly = read(text, period="week", start="2024-03-04", end=date(2024, 3, 26))
    assert weekly == srgm.FailureCounts([0, 4, 0, 0], [1, 2, 3, 23 / 7])


def test_effort_is_the_axis_only_on_request(read):
    text = "Week,Defects,Test hours,Cumulative CPU hours\n1,9,40,1\n2,12,30,5\n3,0,0,6\n4,4,35,9\n"
    assert read(text) == COUNTS
    assert read(text, effort="test hours") == srgm.FailureCounts([9, 12, 4], [40, 70, 105])
    assert read(text, effort="Cumulative CPU hours").ends.tolist() == [1, 5, 6, 9]


@pytest.mark.parametrize(
    ("text", "message", "settled", "failures", "end"),
    [
        ("3\n5\n8\n12\n", "ambiguous.*--kind", {"kind": "times"}, 4, 12),
        ("3 5 8 12", "ambiguous.*--kind", {"kind": "gaps"}, 4, 28),
        ("Value\n3\n5\n8\n12\n", "ambiguous.*--kind", {"kind": "counts"}, 28, 4),
        ("Week,Total defects\n1,3\n2,5\n3,8\n", "ambiguous.*--kind", {"kind": "cumulative"}, 8, 3),
        (
            "Created\n01/02/2024\n03/02/2024\n",
            "Row 2 .*ambiguous.*--dayfirst",
            {"dayfirst": True},
            2,
            3,
        ),
        ("FN;FT\n1;1.200\n2;3.400\n", "Row 2 .*ambiguous.*--decimal", {"decimal": ","}, 2, 3400),
        (
            "Week,UI bugs,API bugs\n1,3,1\n2,5,1\n",
            "ambiguous.*--column",
            {"column": "API bugs"},
            2,
            2,
        ),
        ("time,fault\n1,5\n2,3\n3,2\n4,1\n", "ambiguous.*--no-lengths", {"lengths": False}, 11, 4),
        ("T,FC,CFC\n1,3,3\n2,5,9\n", "Row 3 .*running sum.*--column", {"column": "FC"}, 8, 2),
        (
            "IF,FT\n3,3\n5,8\n9,12\n2,14\n",
            "Row 4 .*not the step.*--column",
            {"column": "FT"},
            4,
            14,
        ),
        ("FN,FT\n1,3\n3,8\n", "Row 3 .*missing.*--column", {"column": "FT"}, 2, 8),
        ("Week,Bugs\n1,3\n2,5\nTotal,9\n", "Row 4 gives a total of 9", {"column": "Bugs"}, 8, 2),
        ("FT\n3\n8\n5\n", "Row 4 .*time goes back.*--kind gaps", {"kind": "gaps"}, 3, 16),
        ("Km,Bugs\n10,3\n25,5\n70,1\n", "ambiguous.*--time Km", {"time": "Km"}, 9, 70),
        (
            "Date,Qty\n2024-01-01,3\n2024-01-02,1\n2024-01-03,2\n",
            "--column",
            {"column": "Qty"},
            6,
            3,
        ),
    ],
)
def test_what_is_unclear_names_the_option_that_settles_it(
    read, text, message, settled, failures, end
):
    with pytest.raises(srgm.DataError, match=message):
        read(text)
    data = read(text, **settled)
    assert (data.failures, data.end) == (failures, end)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Week,Bugs\n", "no rows of data"),
        ("Week,Bugs\n1,3\n2,\n3,4\n", "Row 3 has nothing under 'Bugs'"),
        ("Week,Bugs,Hours\n1,3,8\n2,4,8\n3,,8\n", "Row 4 has nothing under 'Bugs'"),
        ("Week,Bugs\n1,3\n2,n/a\n", "Row 3 has 'n/a'"),
        ("Week,Bugs\n1,3\n2,-1\n", "Row 3 .*negative"),
        ("Week,Bugs\n1,3\n2,2.5\n", "Row 3 .*whole number"),
        ("Week,Bugs\n1,3\n2,1,200\n3,4\n", "Row 3 has more cells"),
        ("Week,Bugs\n1,3\n1,4\n", "Row 3 .*stands still"),
        ("T,CFC\n1,3\n2,2\n", "Row 3 .*cannot fall"),
        ('Week,Bugs,Note\n1,3,"open\n2,4,\n', "Row 2 opens a quote"),
        ("Key,Created\nA,2024-01-01\nB,\nC,2024-01-02\n", "Row 3 has nothing under 'Created'"),
        ("Key,Created\nA,2024-01-01\nB,2204-01-02\nC,2024-01-02\n", "Row 3 .*years from"),
        ("1,3\n2,4\n", "no headings"),
        ("FN,IF,FT\n", "no failures"),
        ("Date,Bugs\n2024-01-01,\n2024-01-08,\n", "'Bugs' is empty"),
        ("Date\n2024-01-01\n2024-01-08\n2024-01-15\n2024-01-22\n", "evenly spaced.*--kind dates"),
        ("IF\nNaN\n4\n9\n", "Row 2 has 'NaN' under 'IF'"),
        ('[{"created_at": ', "not valid JSON"),
        pytest.param(json.dumps([{"week": 1, "bugs": 10**400}]), "Row 1 has '100", id="huge"),
        ('{"message": "Bad credentials", "status": "401"}', "tracker's error, 'Bad credentials'"),
        ("PK\x03\x04 damaged", "cannot be opened"),
        ("\x89PNG\0\x01\x02 and more bytes", "not UTF-8 text"),
    ],
)
def test_what_is_wrong_names_the_row_and_the_cause(read, text, message):
    with pytest.raises(srgm.DataError, match=message):
        read(text)


def test_an_option_that_would_be_ignored_is_refused(read):
    with pytest.raises(srgm.DataError, match="period does not apply"):
        read("Day,Bugs\n1,3\n2,4\n", period="week")


def test_dataframes():
    frame = pd.DataFrame({"Week": [1, 2, 3, 4], "Defects found": [9, 12, 0, 4]})
    assert srgm.read(frame) == srgm.read(frame.set_index("Week")) == COUNTS
    assert srgm.read(pd.DataFrame({"created": pd.to_datetime(BUG_DAYS, utc=True)})) == BUGS
    assert srgm.read(pd.Series([9, 12, 0, 4]), kind="counts") == COUNTS
    for data in (COUNTS, srgm.load("tandem-2", effort=True)):
        assert srgm.read(data.to_frame()) == data
    with pytest.raises(srgm.DataError, match="Row 2 has nothing"):
        srgm.read(frame.where(frame != 12))


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "bugs.xlsx"
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Weekly")
    for row in [["Project X"], [], [None, "Week of", "Bugs"]]:
        sheet.append(row)
    for week, count in enumerate(COUNTS.counts.tolist()):
        sheet.append([None, date(2024, 1, 1) + timedelta(weeks=week), count])
    sheet.append([None, "Total", "=SUM(C4:C7)"])
    book.save(path)
    assert srgm.read(path) == COUNTS
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(srgm.DataError, match=r"several sheets.*--sheet"):
        srgm.read(path)
    assert srgm.read(path, sheet="weekly") == COUNTS


def test_files_past_the_limit_are_refused_before_they_are_parsed(read, tmp_path):
    with pytest.raises(srgm.DataError, match="limit is 500,000 rows"):
        read("FT\n" + "1\n" * (files.MAX_ROWS + 1))
    for content in (b"<row></row>" * (files.MAX_ROWS + 2), b" " * (files.MAX_BYTES + 1)):
        with zipfile.ZipFile(path := tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/worksheets/sheet1.xml", content)  # parsing this would fail
        with pytest.raises(srgm.DataError, match="limit is"):
            srgm.read(path)


@given(
    st.lists(st.integers(1, 10**6), min_size=2, max_size=20),
    st.sampled_from([";", "\t", "|"]),
    st.sampled_from(".,"),
)
def test_times_and_gaps_give_the_same_data(tmp_path_factory, hundredths, separator, mark):
    path, gaps = tmp_path_factory.mktemp("log") / "log.txt", np.array(hundredths) / 100
    for heading, values in {"IF": gaps, "FT": gaps.cumsum()}.items():
        rows = [
            f"{i}{separator}{value:.2f}".replace(".", mark) for i, value in enumerate(values, 1)
        ]
        path.write_text("\n".join([f"FN{separator}{heading}", *rows]))
        assert srgm.read(path).times == pytest.approx(gaps.cumsum())


def test_pysrats_files():
    pytest.importorskip("pysrat")
    sets = musa_sets()
    assert len(sets) == 32
    assert sets["sys1"] == srgm.FailureTimes(srgm.load("sys1").times, end=91208)
    assert (sets["sys1g"].failures, sets["sys1g"].end) == (136, 96)


def test_sfrats_workbook(workbook):
    names = openpyxl.load_workbook(workbook, read_only=True).sheetnames
    sheets = {name: srgm.read(workbook, sheet=name) for name in names if name != "DATA13"}
    assert len(sheets) == 32
    for name in ("sys1", "sys2", "sys3", "s2", "s27", "ss3", "csr1", "csr2", "csr3"):
        assert sheets[name.upper()].times == pytest.approx(srgm.load(name).times)
    with pytest.raises(srgm.DataError, match=r"Row 59 .*time goes back"):
        srgm.read(workbook, sheet="DATA13")


def test_c_sfrats_file(workbook):
    if not (path := workbook.with_name("csfrat-ds1.csv")).exists():
        pytest.skip("needs C-SFRAT's ds1 beside the workbook")
    data = srgm.read(path)
    assert (len(data.counts), data.failures) == (17, 54)
    assert srgm.read(path, effort="F").end == 296
