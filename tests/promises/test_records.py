"""What a released version stored still opens.

Commit 37c0cd5 wrote `format_2`, and the precedent and releases records (cut to three releases).
Commit 23c27a6 wrote the rest of `format_1`, but for the experiment, lock and contest.
Those, and the precedent of format 2, are of version 0.2.0. The rest are cut from the book's own.
"""

import json
import shutil
from pathlib import Path

import pytest

import srgmlib as srgm
from srgmlib._base.records import FORMATS, describe, read_record
from srgmlib._experiments.designs import evolution
from srgmlib._experiments.designs.design import trials
from srgmlib._toolbox.outlook.assess import assess_under
from srgmlib.book import load_code
from srgmlib.book._provenance.lock import Lock
from srgmlib.book._provenance.records import RecordedRuns

FORMAT_1 = Path(__file__).with_name("format_1")
STORED = sorted(Path(__file__).parent.glob("format_*/*.json"))
SEARCH = {"population": 18, "runs": 3, "cost": "evaluations", "seed": 0, "workers": 1}


def test_every_format_of_every_kind_has_a_stored_record():
    kinds = ["design-search", "whale-runs", "benchmark", "precedent", "releases"]
    kinds += ["experiment", "lock", "contest", "runs", "tolerances"]
    formats = {(f"format_{n + 1}", kind) for kind in kinds for n in range(FORMATS.get(kind, 1))}
    assert {(path.parent.name, path.stem) for path in STORED} == formats


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_record_opens_whole(path):
    record = read_record(path, path.stem)
    assert record == json.loads(path.read_text())
    assert path.stem == "lock" or record["provenance"]["machine"] in describe(record)


def test_a_half_finished_search_resumes(tmp_path):
    path = Path(shutil.copy(FORMAT_1 / "design-search.json", tmp_path))
    before = json.loads(path.read_text())
    opened = srgm.evolve_designs(srgm.load("sys1"), generations=2, checkpoint=path, **SEARCH)
    assert opened.designs[["cost", "error"]].to_numpy().tolist() == sorted(before["fitness"])
    with pytest.warns(UserWarning, match="goes on under that rule"):
        resumed = srgm.evolve_designs(srgm.load("sys1"), generations=4, checkpoint=path, **SEARCH)
    assert len(resumed.shares) == 5 and resumed.shares[:3].equals(opened.shares)
    assert resumed.designs["error"].min() <= opened.designs["error"].min()
    assert json.loads(path.read_text())["counts"][:3] == before["counts"]


def test_one_search_never_mixes_the_two_rules_for_starts(tmp_path, monkeypatch):
    def sizes_run(path):
        """Return the format written, and the populations of the swarm-free designs run."""
        ran = []
        monkeypatch.setattr(evolution, "trials", lambda d, *a: ran.append(d) or trials(d, *a))
        result = srgm.evolve_designs(srgm.load("sys1"), generations=3, checkpoint=path, **SEARCH)
        sizes = {d.population for d in [*ran, *result.designs["design"]] if d.swarm is None}
        return json.loads(path.read_text())["format"], sizes

    with pytest.warns(UserWarning):
        assert sizes_run(Path(shutil.copy(FORMAT_1 / "design-search.json", tmp_path))) == (1, {1})
    written_as, sizes = sizes_run(tmp_path / "new.json")
    assert written_as == 2 and min(sizes) >= 6


def test_a_half_finished_search_of_format_2_resumes(tmp_path):
    path = Path(shutil.copy(FORMAT_1.with_name("format_2") / "design-search.json", tmp_path))
    before = json.loads(path.read_text())
    resumed = srgm.evolve_designs(srgm.load("sys1"), generations=4, checkpoint=path, **SEARCH)
    after = json.loads(path.read_text())
    assert (after["format"], after["counts"][:3], len(resumed.shares)) == (2, before["counts"], 5)
    assert resumed.designs["error"].min() <= min(error for _, error in before["fitness"])


def test_stored_constants_still_assess():
    constants = read_record(FORMAT_1 / "precedent.json", "precedent")["constants"]
    # Here the total is precedent's alone, and so what 37c0cd5 gave.
    remaining = assess_under(constants, srgm.FailureCounts([1] * 8), 0.9, None, 0).remaining
    assert remaining == pytest.approx((58.0, 23, 256), rel=0.02)


def test_a_stored_contest_still_gives_its_tables():
    result = srgm.Contest.load(FORMAT_1 / "contest.json")
    assert result.table.index.tolist() == ["pso", "random"] and len(result.runs) == 8
    assert result.summary()["test_rmse"].notna().all()


def test_stored_releases_still_make_the_chapters_tables():
    record = read_record(FORMAT_1 / "releases.json", "releases")
    answers = load_code("releases/answers")
    assert answers.cuts(record).loc[0, ["age", "came"]].tolist() == [13, 107]
    assert answers.ranges(record, "assess").shape == (12, 3)
    assert answers.delays(record).loc[0].tolist() == [150, -188]


@pytest.mark.parametrize("name", ["format_1/runs.json", "format_2/whale-runs.json"])
def test_stored_runs_unpack_into_one_row_for_each_run(name):
    path = FORMAT_1.parent / name
    record = RecordedRuns.of(read_record(path, path.stem))
    assert [runs["run"].tolist() for runs in record.runs.values()] == [[0, 1, 2, 3, 4]] * 2
    again = {name: runs.drop(columns="recorded") for name, runs in record.runs.items()}
    assert record.confirmed_by(again) == set(record.runs)


@pytest.mark.parametrize("folder", ["format_2", "format_3"])
def test_a_stored_lock_holds_its_own_experiments_and_no_other(folder):
    lock = Lock.read(FORMAT_1.with_name(folder), "replication")
    assert [each["optimizer"] for each in lock.descriptions.values()] == ["MWOA", "WOA"]
    assert all(map(lock.holds, lock.descriptions)) and not lock.holds("another")
