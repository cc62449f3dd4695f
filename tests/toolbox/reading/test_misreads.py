"""Kinds of file that were misread, refused, or refused with advice that misled."""

import json
import re
import zipfile
from datetime import date, timedelta
from pathlib import Path

import pytest

import srgmlib as srgm


def case(number):
    return next(Path(__file__).with_name("cases").glob(f"{number}-*"))


@pytest.mark.parametrize(
    ("number", "failures"),
    {22: 10, 23: 7, 24: 7, 27: 8, 28: 8, 29: 10, 30: 7, 31: 48, 32: 8}.items(),
)
def test_exports(read, number, failures):
    assert read(case(number)).failures == failures


def test_figures_across_the_page_keep_their_axis(read):
    assert (read(case(31)).end, read(case(31)).unit) == (10, "week")


@pytest.mark.parametrize(
    ("number", "message"), [(20, "names things such as 'Billing'.*runtime"), (25, "are open")]
)
def test_rows_that_are_not_arrivals_by_period_are_doubted(doubted, number, message):
    doubted(case(number), message)


@pytest.mark.parametrize(
    ("content", "failures", "end"),
    [
        (case(21), 10, 1830),
        (case("21b"), 10, 26),
        (case(26), 64, 421),
        ("1 9\n2 16\n3 21\n4 23\n5 24", 24, 5),
        ("3\n33\n146\n227\n342\n351", 6, 351),
        ("12\n9\n9\n4\n0\n1", 35, 6),
        ("2026-03-02,5\n2026-03-09,3\n2026-03-16,1", 9, 3),
    ],
)
def test_a_refusals_first_advice_gives_the_right_answer(read, content, failures, end):
    with pytest.raises(srgm.DataError) as refusal:
        read(content)
    sentence = next(
        part for part in re.split(r"(?<=\.) (?=[A-Z])", str(refusal.value)) if "(--" in part
    )
    options = {
        name: json.loads(v.lower()) for name, v in re.findall(r'(\w+)=("\w+"|\w+)', sentence)
    }
    data = read(content, **options)
    assert (data.failures, data.end) == (failures, end)


@pytest.mark.parametrize(
    ("days", "span"),
    [
        (["27/svi/26", "16/lip/26"], 21),  # Croatian
        (["27/cze/26", "16/lip/26"], 20),  # Polish
        (["27/čvc/26", "16/srp/26"], 21),  # Czech
        (["27/июл/26", "16/авг/26"], 21),
    ],
)
def test_a_file_has_one_language(read, days, span):
    rows = [f"A-{n},Ошибка,{day} 9:05 AM" for n, day in enumerate(days)]
    assert read("\n".join(["Ключ проблемы,Тип задачи,Создано", *rows])).end == span
    assert read(case(33)).end == 21


def test_only_some_rows_may_be_quoted_whole(read):
    text = 'Key,Summary,Created\nA-1,Slow,2026-03-02\n"A-2,""Fails, again"",2026-03-04"\n'
    assert read(text).failures == 2


def test_jiras_full_content_has_tables_for_each_issue(read):
    issue = """<table><tr><td colspan=2><h3>[APP-{0}]&nbsp;<a href="#">It: 2 crashes</a>
    <span>Created: 0{0}/Mar/26 &nbsp;Updated: 20/Apr/26</span></h3></td></tr>
    <tr><td><b>Status:</b></td><td>Closed</td></tr></table>
    <table><tr><td><b>Type:</b></td><td>{1}</td><td><b>Resolution:</b></td><td>{2}</td></tr></table>
    <table><tr><td>Steps: <table><tr><td>Type:</td><td>Bug</td></tr></table></td></tr></table>"""
    kinds = [("Bug", "Fixed"), ("Task", "Done"), ("Bug", "Duplicate"), ("Bug", "Unresolved")]
    data = read("<html>" + "".join(issue.format(n, *kind) for n, kind in enumerate(kinds, 1)))
    assert data.counts.tolist() == [1, 0, 0, 1]


def test_a_sub_task_under_its_parents_summary_is_an_issue_of_its_own(read):
    issue = """<table><tr><td>{0}<h3>[APP-{1}] It crashes <span>Created: 0{1}/Mar/26</span></h3>
    </td></tr></table><table><tr><td>Type:</td><td>Bug</td></tr></table>"""
    page = issue.format("", 1) + issue.format("<a>The editor</a> <span>(APP-1)</span>", 3)
    assert read(f"<html>{page}").counts.tolist() == [1, 0, 1]


def test_an_export_in_markup_that_is_cut_short_says_so(read, doubted):
    xml, page = (case(number).read_text(encoding="utf-8") for number in (28, 27))
    doubted(xml.replace('total="10"', 'total="99"'), "10 of the 99")
    doubted(page.replace("10</strong>", "10</strong> of <b>99</b>"), "10 of 99")
    for text in (xml, page):
        with pytest.raises(srgm.DataError, match="Export it again"):
            read(text[: len(text) // 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '<?xml version="1.0"?><!DOCTYPE r [<!ENTITY e SYSTEM "log.csv">]><rss>&e;</rss>',
            "entities",
        ),
        ("<html>" + "<table><tr><td>" * 5000, "nested too deeply"),
        ("<rss>" + "<a>" * 50_000 + "</a>" * 50_000 + "</rss>", "nested too deeply"),
    ],
    ids=["entity", "deep page", "deep feed"],
)
def test_markup_is_held_to_the_limits(read, text, message):
    with pytest.raises(srgm.DataError, match=message):
        read(text)


@pytest.mark.parametrize("text", ["<!-- <table></table> -->", "<!-- <html> -->"])
def test_a_page_of_nothing_but_comments_is_refused(read, text):
    with pytest.raises(srgm.DataError, match="nothing but comments"):
        read(text)


def test_pages_that_are_all_full_may_be_cut_short(read, doubted):
    days = [str(date(2026, 1, 1) + timedelta(n // 9)) for n in range(1000)]
    issues = [{"id": n, "node_id": "x", "created_at": day} for n, day in enumerate(days, 1)]
    doubted(json.dumps(issues[:30]) + json.dumps(issues[30:60]), "last page is as full")
    doubted(issues[:200], "exactly 200")
    doubted("\n".join(["Created", *days]), "exactly 1,000")
    assert read(json.dumps(issues[:30]) + json.dumps(issues[30:47])).failures == 47


def test_a_small_ods_file_that_repeats_itself_to_gigabytes_is_refused(tmp_path):
    cell = '<t:table-cell t:number-columns-repeated="16000" o:value-type="float" o:value="1"/>'
    row = f'<t:table-row t:number-rows-repeated="400000">{cell}</t:table-row>'
    with zipfile.ZipFile(path := tmp_path / "log.ods", "w") as file:
        file.writestr("content.xml", f'<o:d xmlns:o="o" xmlns:t="t"><t:table>{row}</t:table></o:d>')
    with pytest.raises(srgm.DataError, match="reaches column 16,000 and row 400,000"):
        srgm.read(path)


def test_a_series_with_no_effort_says_so():
    with pytest.raises(ValueError, match="no effort"):
        srgm.load("musa/sys5", effort=True)
