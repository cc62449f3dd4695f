"""Small files, each of a kind that is easily misread, read with no options."""

from pathlib import Path

import pytest

import srgmlib as srgm


def case(number):
    return next(Path(__file__).with_name("cases").glob(f"{number}-*"))


@pytest.mark.parametrize(
    ("number", "failures"),
    {
        "01": 5,
        "03": 4,
        "03b": 4,
        "03c": 4,
        "07": 8,
        "07b": 8,
        "11": 5,
        "11b": 3,
        "12": 8,
        "18": 53,
        "19": 8,
    }.items(),
)
def test_exports(read, number, failures):
    assert read(case(number)).failures == failures


def test_rows_with_no_type_are_noted(read):
    assert "Left out 3 row(s) with no type." in read(case("03c")).notes


@pytest.mark.parametrize(
    ("number", "failures", "end", "unit"),
    [
        ("09", 40, 10, "week"),
        ("09b", 8, 255, "second"),
        ("09c", 39, 8, ""),
        ("10", 8, 255, "second"),
        ("10b", 39, 320, "week"),
        ("13", 8, 255, "hour"),
        ("14", 5, 3, ""),
        ("15", 8, 300, ""),
    ],
)
def test_series(read, number, failures, end, unit):
    data = read(case(number))
    assert (data.failures, data.end, data.unit) == (failures, end, unit)


@pytest.mark.parametrize(
    ("number", "message", "settled", "failures"),
    [
        ("02", "No row is a bug.*--types", {"types": "*"}, 8),
        (
            "04",
            "running number.*--where",
            {"where": {"Unit": "A"}, "column": "Cum_OT", "kind": "times"},
            5,
        ),
        ("05", "look cumulative: 25 failures.*--kind cumulative", {"kind": "cumulative"}, 25),
        ("05b", "--kind times", {"kind": "times"}, 8),
        ("06", "8 of the 240.*--complete", {"complete": True}, 8),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(
    read, doubted, number, message, settled, failures
):
    doubted(case(number), message)
    assert read(case(number), **settled).failures == failures


@pytest.mark.parametrize(
    ("number", "message"),
    [("10c", r"column 2 \(9.0, 7.0.*--column 2"), ("16", "no creation date"), ("17", "Word file")],
)
def test_a_refusal_gives_the_true_cause(read, number, message):
    with pytest.raises(srgm.DataError, match=message):
        read(case(number))


def test_columns_by_position(read):
    assert read(case("10c"), column=2, time=1, kind="counts").counts[:3].tolist() == [9, 7, 8]
