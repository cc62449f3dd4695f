"""What a released version stored still opens. Commit 23c27a6 wrote the files in `format_1`."""

import json
import shutil
from pathlib import Path

import pytest

import srgmlib as srgm
from srgmlib._base.records import describe, read_record
from srgmlib._experiments.designs import evolution
from srgmlib._experiments.designs.design import trials

FORMAT_1 = Path(__file__).with_name("format_1")
SEARCH = {"population": 18, "runs": 3, "cost": "evaluations", "seed": 0, "workers": 1}


@pytest.mark.parametrize("kind", ["design-search", "whale-runs", "benchmark"])
def test_a_record_of_each_kind_opens_whole(kind):
    path = FORMAT_1 / f"{kind}.json"
    record = read_record(path, kind)
    assert record == json.loads(path.read_text())
    assert record["provenance"]["machine"] in describe(record)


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
