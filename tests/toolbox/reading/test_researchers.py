"""Files from papers and research scripts. A named column is read, and advice is followed."""

import ast
import json
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import srgmlib as srgm

GAPS = [40, 55, 31, 120, 96, 210, 340, 505]
COUNTS = [9, 11, 7, 6, 4, 3, 2, 1]
WEEKS = range(1, 9)
CASES = Path(__file__).with_name("cases")
#: An option in a message that has a value of its own, and not a placeholder.
OPTION = re.compile(r'\b(column|kind|time|lengths)=("(?!NAME)[^"]*"|\d+|True|False)')


def case(number):
    return next(CASES.glob(f"{number}-*"))


def lines(*rows, between=","):
    return "\n".join(between.join(map(str, row)) for row in rows)


def wrapped(values, width, between=" "):
    return lines(*(values[i : i + width] for i in range(0, len(values), width)), between=between)


def following_advice(path, **options):
    """Read a file, and take the first advice of each refusal or doubt until there is none."""
    for _ in range(4):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", srgm.DataWarning)
                return srgm.read(path, **options)
        except (srgm.DataError, srgm.DataWarning) as problem:
            first_advice = re.split(r"; if not|The kinds are", str(problem))[0]
            advised = dict(reversed(OPTION.findall(first_advice)))
            assert advised, f"There is no advice to follow in: {problem}"
            options |= {name: ast.literal_eval(value) for name, value in advised.items()}
    raise AssertionError(f"The advice led nowhere: {options}")


@pytest.mark.parametrize(
    ("number", "options", "failures", "end"),
    [
        ("41", {"column": "MTBF"}, 10, 34_510),
        ("41", {"kind": "gaps"}, 10, 34_510),
        ("42", {"kind": "gaps"}, 24, 54_066),
        ("43", {"column": "検出数", "time": "日付"}, 43, 8),
        ("43", {"column": "検出数", "kind": "counts"}, 43, 8),
        ("45", {"column": "gaps", "kind": "gaps"}, 8, 1397),
        ("45", {}, 8, 1397),
        ("46", {}, 5, 26),
    ],
)
def test_cases(read, number, options, failures, end):
    data = read(case(number), **options)
    assert (data.failures, data.end) == (failures, end)


@pytest.mark.parametrize(
    ("number", "failures", "end"), [("41", 10, 34_510), ("42", 24, 54_066), ("44", 68, 10)]
)
def test_following_the_advice_on_the_cases(number, failures, end):
    data = following_advice(case(number))
    assert (data.failures, data.end) == (failures, end)


def test_a_refusal_lists_the_headings_of_a_table_across_the_page(read):
    with pytest.raises(srgm.DataError, match="'日付', '実施数', '検出数'") as refusal:
        read(case("43"))
    assert "each row is a bug" not in str(refusal.value)


def test_one_column_of_a_wrapped_list_is_doubted(doubted):
    assert doubted(case("42"), "wrapped over 4 lines", column=2, kind="gaps").failures == 4


def test_a_tall_block_of_like_columns_may_be_several_series(doubted, read):
    block = wrapped(np.random.default_rng(0).exponential(500, 60).round().tolist(), 4)
    assert doubted(block, "a series of its own", kind="gaps").failures == 60
    assert read(block, column=1, kind="gaps").failures == 15


@pytest.mark.parametrize("lengths", [(5, 19, 8), (16, 16)])
def test_lines_that_may_each_be_a_series_are_doubted(doubted, lengths):
    text = lines(*((COUNTS * 3)[:length] for length in lengths), between=" ")
    assert doubted(text, "lines were read as one list", kind="counts").end == sum(lengths)


def test_a_position_past_the_last_column_is_not_taken_for_a_heading(read):
    with pytest.raises(srgm.DataError, match="There is no column '2'"):
        read(lines(*zip(WEEKS)), column=2, kind="counts")


def named_layouts(values):
    """Return files in which "Wert" heads the values."""
    numbered = list(enumerate(values, 1))
    longer = [*range(3, 30, 2)]
    return {
        "across": lines(["Nr", *WEEKS], ["Wert", *values], ["Anderes", *values[::-1]]),
        "across, alone": lines(["Wert", *values]),
        "across, indented, under a title": lines(
            ["Tabelle 3"], ["", "", *WEEKS], ["", "Wert", *values]
        ),
        "across, with a sum": lines(["Nr", *WEEKS, "合計"], ["Wert", *values, sum(values)]),
        "across, among many rows": lines(
            *([f"Zeile {'x' * i}", *values[::-1]] for i in range(30)), ["Wert", *values]
        ),
        "beside numeric headings": lines(["Nr", "Wert", 2019], *((i, v, 5) for i, v in numbered)),
        "below other figures": lines([8, 0.05], [1, 2], [3, 4], ["Nr", "Wert"], *numbered),
        "over a second heading": lines(["Nr", "Wert"], ["laufend", "gemessen"], *numbered),
        "beside a longer series": pd.DataFrame({"Andere": longer})
        .assign(Wert=pd.Series(values))
        .to_csv(index=False),
        "beside its running sum": lines(
            ["Wert", "Summe bisher"], *zip(values, np.cumsum(values), strict=True)
        ),
        "in blocks": lines(
            ["Nr", "Wert"] * 3, *(sum(numbered[i::3], ()) for i in range(3)), between="\t"
        ),
        "wrapped under a title": "Wert\n" + wrapped(values, 3),
        "as R writes it": lines(['"Wert"'], *((f'"{i}"', v) for i, v in numbered), between=" "),
        "lined up with spaces": "Laufende Nummer   Wert\n" + lines(*numbered, between="     "),
        "JSON among settings": json.dumps({"Wert": values, "n": 8, "grid": longer}),
        "JSON, nested": json.dumps({"name": "x", "input": {"series": {"Wert": values}}}),
        "JSON records in an envelope": json.dumps(
            {"ok": True, "rows": [{"Wert": value} for value in values]}
        ),
    }


@pytest.mark.parametrize("layout", named_layouts(GAPS))
def test_a_named_column_is_read_in_any_layout(read, layout):
    gaps = read(named_layouts(GAPS)[layout], column="Wert", kind="gaps")
    assert gaps.times.tolist() == np.cumsum(GAPS).tolist()
    counts = read(named_layouts(COUNTS)[layout], column="Wert", kind="counts")
    assert counts.counts.tolist() == COUNTS


@pytest.mark.parametrize(
    ("heading", "encoding"),
    [("検出数", "cp932"), ("缺陷数", "gbk"), ("Отказы", "cp1251"), ("결함", "cp949")],
)
def test_a_named_column_tells_the_code_page(read, heading, encoding):
    text = lines(["x", heading], *enumerate(COUNTS, 1))
    assert read(text, encoding, column=heading, kind="counts").counts.tolist() == COUNTS


def test_periods_labelled_in_another_language(read, doubted):
    weeks = lines(["週", "件数"], *((f"第{i}週", n) for i, n in enumerate(COUNTS, 1)))
    assert read(weeks, column="件数", time="週").counts.tolist() == COUNTS
    days = lines(["日", "件数"], *((f"3月{2 * i}日", n) for i, n in enumerate(COUNTS, 1)))
    assert doubted(days, "equal periods", column="件数", time="日").counts.tolist() == COUNTS


def test_an_unclear_axis_is_a_doubt_once_the_failures_are_named(doubted):
    text = lines(["Zeit", "Wert"], *zip(np.cumsum(GAPS), COUNTS, strict=True))
    data = doubted(text, 'time="Zeit"', column="Wert", kind="counts")
    assert data.counts.tolist() == COUNTS


def test_counts_that_stop_before_their_axis_are_doubted(doubted):
    text = lines(["Week", "A", "B"], *zip(WEEKS, [*COUNTS[:6], "", ""], COUNTS, strict=True))
    assert doubted(text, "8, 9 have a time but nothing", column="A", kind="counts").end == 6


def test_two_lists_of_one_name_are_not_chosen_between(read):
    sets = {"first": {"gaps": GAPS[:5], "n": 5}, "second": {"gaps": GAPS, "n": 8}}
    with pytest.raises(srgm.DataError, match=r"'first\.gaps', 'second\.gaps'"):
        read(sets, column="gaps", kind="gaps")
    assert read(sets, column="first.gaps", kind="gaps").failures == 5


def test_gaps_under_an_unknown_heading_are_not_counted_as_failures(saved):
    for days in ([1, 1, 1, 2, 4, 4, 5, 9], WEEKS):
        text = lines(["No.", "Abstand", "Day"], *zip(WEEKS, GAPS, days, strict=True))
        for options in ({}, {"column": "Abstand"}):
            data = following_advice(saved(text), **options)
            assert data.times.tolist() == np.cumsum(GAPS).tolist()


def test_counts_under_an_unknown_heading_are_not_passed_over(saved):
    text = lines(["No.", "Day", "件数"], *zip(WEEKS, WEEKS, COUNTS, strict=True))
    assert following_advice(saved(text)).counts.tolist() == COUNTS


def test_a_severity_beside_the_times_raises_no_doubt(read):
    rows = zip(WEEKS, np.cumsum(GAPS), [1, 3, 2, 2, 4, 1, 3, 4], strict=True)
    assert read(lines(["No.", "Time", "Klasse"], *rows)).end == sum(GAPS)


def test_a_wide_block_whose_columns_all_rise_is_one_list_with_a_doubt(doubted):
    block = np.random.default_rng(1).integers(700, 1200, 15) + 100 * np.arange(16)[:, None]
    data = doubted(lines(*block), "a series of its own", kind="gaps")
    assert data.times.tolist() == block.cumsum().tolist()


def test_advice_gives_what_each_likely_kind_comes_to(read):
    message = "200 failures in 4 periods.*As times, it gives 4 failures that end at 200"
    with pytest.raises(srgm.DataError, match=message):
        read("50\n100\n120\n200")
    with pytest.raises(srgm.DataError, match=r"column 2 is each period's length.*lengths\)\.$"):
        read(lines(*zip(COUNTS, GAPS, strict=True), between="\t"))


@pytest.mark.parametrize("options", [{"kind": "gaps"}, {"kind": "gaps", "column": "time"}])
def test_pysrats_quiet_last_row_is_no_failure(read, options):
    text = lines(["time", "fault", "indicator"], *((gap, 0, int(gap != 505)) for gap in GAPS))
    data = read(text, **options)
    assert (data.failures, data.end) == (7, sum(GAPS))


def test_an_axis_that_never_changes_gives_the_periods_lengths(read):
    text = lines(["days", "bugs"], *((7, count) for count in COUNTS))
    assert read(text, column="bugs", kind="counts").end == 56


def test_a_column_with_another_decimal_mark_causes_no_crash(read):
    rows = ((i, f"{time},5", "0.25") for i, time in enumerate(np.cumsum(GAPS), 1))
    assert read(lines(["No.", "Time", "Version"], *rows, between=";")).end == sum(GAPS) + 0.5
    with pytest.raises(srgm.DataError, match="no headings"):
        read(lines(*((f"{i}.0", f"{2 * i}.0") for i in WEEKS), between=" "))


def headless_layouts(steps, totals, clock):
    number = range(1, len(steps) + 1)
    third = -(-len(steps) // 3)
    pairs = list(zip(number, steps, strict=True))
    return {
        "steps": lines(*zip(steps)),
        "totals": lines(*zip(totals)),
        "numbered steps": lines(*pairs),
        "numbered totals": lines(*zip(number, totals, strict=True), between="\t"),
        "steps and totals": lines(*zip(steps, totals, strict=True), between="\t"),
        "numbered steps and totals": lines(*zip(number, steps, totals, strict=True), between=" "),
        "wrapped steps": wrapped(steps, 10),
        "wrapped totals": wrapped(totals, 10, ", "),
        "wrapped under a title": "Project one, as printed\n" + wrapped(steps, 10),
        "blocks": lines(*(sum(pairs[i::third], ()) for i in range(third)), between=" "),
        "across": lines(number, steps, between=" "),
        "with a clock": lines(*zip(*clock, strict=True), between=" "),
    }


@pytest.mark.parametrize("name", ["sys1", "sys2", "tandem-1", "tandem-2", "ohba", "tohma-111"])
@pytest.mark.parametrize("layout", headless_layouts([1], [1], ([1], [1])))
def test_following_the_advice_gives_a_real_series_back(saved, name, layout):
    data = srgm.load(name)
    if isinstance(data, srgm.FailureTimes):
        totals = data.times.astype(int).tolist()
        clock = totals, range(1, len(totals) + 1)
    else:
        totals = data.counts.cumsum().astype(int).tolist()
        clock = data.ends.astype(int).tolist(), totals
    steps = np.diff(totals, prepend=0).tolist()
    found = following_advice(saved(headless_layouts(steps, totals, clock)[layout]))
    assert type(found) is type(data)
    assert (
        found.times if type(data) is srgm.FailureTimes else found.counts.cumsum()
    ).tolist() == totals


@given(st.integers(0, 10**6), st.integers(4, 12), st.sampled_from([" ", ",", ", ", "\t", ";"]))
def test_a_wrapped_list_is_read_whole_or_refused(tmp_path_factory, seed, width, between):
    rng = np.random.default_rng(seed)
    gaps = rng.exponential(np.geomspace(1000, 9000, rng.integers(13, 70))).round().astype(int) + 1
    (path := tmp_path_factory.mktemp("wrapped") / "gaps.txt").write_text(
        wrapped(gaps.tolist(), width, between)
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", srgm.DataWarning)
        assert srgm.read(path, kind="gaps").times.tolist() == gaps.cumsum().tolist()


@pytest.mark.parametrize(
    "description",
    [
        *("&#27;[31m", "\x1b[31m", "a&nbsp;b", "R&D &unknown; &#xD83D;&#0;"),
        *("<![CDATA[&nbsp; \x0c <!ENTITY x 'y'>]]>", "x" * 11_000_000),
    ],
    ids=["reference", "escape", "nbsp", "ampersands", "cdata", "11 MB"],
)
def test_a_description_does_not_change_the_count_of_a_feed(read, description):
    feed = case("28").read_text(encoding="utf-8")
    changed = feed.replace("APP-4</key>", f"APP-4</key><description>{description}</description>")
    assert changed != feed and read(changed).counts.tolist() == read(feed).counts.tolist()


@pytest.mark.parametrize("summary", ["&#27;\x1b", "x" * 11_000_000], ids=["escape", "11 MB"])
def test_a_summary_does_not_change_the_count_of_a_page(read, summary):
    page = case("27").read_text(encoding="utf-8")
    changed = page.replace("Item 4", summary)
    assert changed != page and read(changed).counts.tolist() == read(page).counts.tolist()
