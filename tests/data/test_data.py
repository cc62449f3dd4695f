import hashlib

import numpy as np
import pandas as pd
import pytest

import srgmlib as srgm
from srgmlib._data import workbook as sfrat

LEAST_SQUARES = [
    ("tohma-111", "goel-okumoto", 1, 28.101812),
    ("ohba", "goel-okumoto", 2, 139.815141),
    ("ohba", "inflection-s", 2, 82.704011),
    ("tandem-1", "goel-okumoto", 2, 11.617110),
    ("tandem-1", "inflection-s", 2, 8.979214),
    ("wireless", "inflection-s", 2, 5.819920),
    ("tohma-109", "goel-okumoto", 1, 28.701492),
    ("tohma-46", "goel-okumoto", 1, 12.160613),
]
WEIBULL_MINIMA = {
    "sys1": 966.08033488,
    "sys2": 686.29167480,
    "sys3": 1092.99877792,
    "s2": 446.22654018,
    "s27": 334.23819437 + 41 * np.log(60),  # published in minutes
    "ss3": 1731.30351502,
    "csr1": 2379.34804406,
    "csr2": 920.29310696,
    "csr3": 600.99638851,
}


def load(name, request):
    if srgm.catalogue().loc[name, "sheet"]:
        request.getfixturevalue("workbook")
    return srgm.load(name)


@pytest.mark.parametrize(("name", "model", "power", "fingerprint"), LEAST_SQUARES)
def test_counts_match_their_fingerprints(name, model, power, fingerprint, request):
    fit = srgm.fit(load(name, request), model, "lse")
    assert fit.rmse**power == pytest.approx(fingerprint, abs=1e-6)


@pytest.mark.parametrize("name", WEIBULL_MINIMA)
def test_failure_times_match_their_fingerprints(name):
    fit = srgm.fit(srgm.load(name), "weibull")
    assert -fit.log_likelihood == pytest.approx(WEIBULL_MINIMA[name], abs=1e-7)


@pytest.mark.parametrize(
    ("release", "failures", "hours", "area", "hours_area"),
    [
        (1, 100, 10000, 1389, 113016),
        (2, 120, 10272, 1478, 114572),
        (3, 61, 5053, 455, 32064),
        (4, 42, 11305, 489, 119067),
    ],
)
def test_tandem_matches_the_sums_of_the_copy_consulted(release, failures, hours, area, hours_area):
    ends, total = srgm.load(f"tandem-{release}", effort=True).curve()
    assert (total[-1], ends[-1], total.sum(), ends.sum()) == (failures, hours, area, hours_area)


@pytest.mark.parametrize("name", srgm.catalogue().index)
def test_the_catalogue_describes_each_series(name, request):
    data, entry = load(name, request), srgm.catalogue().loc[name]
    assert (len(data.curve()[0]), data.failures) == (entry["points"], entry["failures"])
    assert isinstance(data, srgm.FailureTimes) == (entry["kind"] == "times")


def test_the_errors_in_public_copies_are_as_the_catalogue_says(workbook):
    copy, ours = srgm.load("sfrat/DATA8"), srgm.load("tohma-111")
    assert np.flatnonzero(copy.counts != ours.counts).tolist() == [21, 22]
    assert srgm.load("sfrat/DATA4").curve()[1][10] == 223


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: srgm.FailureTimes([3, 5, 4]), "Entry 3 .* goes back"),
        (lambda: srgm.FailureTimes([3, np.nan]), "not a finite"),
        (lambda: srgm.FailureTimes([3, 5], end=4), "before the last failure"),
        (lambda: srgm.FailureTimes([]), "no failures"),
        (lambda: srgm.FailureTimes(np.array(["2024-01-01"], "datetime64[D]")), "dates"),
        (lambda: srgm.FailureCounts([1, -1]), "negative"),
        (lambda: srgm.FailureCounts([1, 1.5]), "whole number"),
        (lambda: srgm.FailureCounts([1, 2], [1]), "one end per period"),
        (lambda: srgm.FailureCounts([1, 2], [2, 2]), "must rise"),
        (lambda: srgm.load("tohma111"), "Did you mean 'tohma-111'"),
    ],
)
def test_bad_data_is_refused_with_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_data_cannot_be_changed_even_through_its_source():
    source = np.array([1.0, 2.0])
    data = srgm.FailureTimes(source)
    source[0] = 9
    assert data.times[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        data.times[0] = 9
    with pytest.raises(AttributeError):
        data.end = 9


def test_a_missing_workbook_names_the_command(no_workbook):
    with pytest.raises(srgm.DataError, match="srgm data download"):
        srgm.load("tohma-46")


@pytest.fixture
def served_workbook(served, monkeypatch):
    file, url = served
    monkeypatch.setattr(sfrat, "URL", url)
    monkeypatch.setattr(sfrat, "SHA256", hashlib.sha256(file.read_bytes()).hexdigest())
    return file


def test_download_fills_the_cache(served_workbook):
    assert sfrat.find() is None
    assert sfrat.download() == sfrat.find()
    sfrat.find().write_bytes(b"edited")
    with pytest.raises(srgm.DataError, match="SHA-256 differs"):
        sfrat.find()


@pytest.mark.parametrize(
    ("content", "message"), [(b"other", "SHA-256"), (None, "Could not download")]
)
def test_a_bad_download_leaves_nothing(served_workbook, content, message):
    served_workbook.write_bytes(content) if content else served_workbook.unlink()
    with pytest.raises(srgm.DataError, match=message):
        sfrat.download()
    assert sfrat.find() is None


def test_every_sheet_of_the_workbook_loads_as_the_reader_reads_it(workbook):
    for sheet in set(pd.ExcelFile(workbook, engine="calamine").sheet_names) - {"DATA13"}:
        assert srgm.load(f"sfrat/{sheet.lower()}") == srgm.read(workbook, sheet=sheet)
    for sheet, message in {"DATA13": "goes back in time", "DATA99": "has no DATA99"}.items():
        with pytest.raises(srgm.DataError, match=message):
            srgm.load(f"sfrat/{sheet}")
