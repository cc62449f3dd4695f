"""Where the floor against a lull decides the answer, `assess` says so in place of a figure."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import srgmlib as srgm
from srgmlib._toolbox.outlook import log_evidence, predictive_distribution

TOHMA = srgm.load("tohma-111")


def with_quiet(data, periods):
    return srgm.FailureCounts([*data.counts, *[0] * int(periods)], unit=data.unit)


def test_the_summary_gives_what_the_log_shows_and_not_the_floor():
    answer = srgm.assess(TOHMA)
    for text in (str(answer), answer._repr_html_()):
        assert "not yet quiet enough to judge" in text
        assert f"{TOHMA.counts[-33:].sum():.0f} failures in the last 33 days" in text
        assert "8 days with no failure" in text
        assert not any(figure in text for figure in ("37%", "about 39", "305", "90% intervals"))


def test_the_released_fields_keep_their_values():
    answer = srgm.assess(TOHMA)
    assert (answer.verdict, answer.ready, answer.remaining[1:]) == ("not ready", False, (5, 305))
    assert (answer.chance, answer.remaining.expected) == pytest.approx((0.3695, 38.88), rel=1e-3)
    assert "is 37%. That is a precaution" in answer.message


def test_the_quiet_that_is_asked_for_is_just_enough():
    quiet = srgm.assess(TOHMA).quiet_needed
    assert srgm.assess(with_quiet(TOHMA, quiet - 1)).precautionary
    after = srgm.assess(with_quiet(TOHMA, quiet))
    assert (after.precautionary, after.quiet_needed) == (False, None)


@given(st.lists(st.integers(0, 40), min_size=1, max_size=14), st.integers(0, 6))
def test_the_quiet_needed_is_the_first_period_at_which_the_rule_is_met(counts, zeros):
    data = srgm.FailureCounts([1, *counts, *[0] * zeros])
    met = (n for n in range(1, 330) if log_evidence.has_died_down(with_quiet(data, n)))
    assert log_evidence.quiet_needed(data) == next(met, math.inf)


def test_failure_times_need_quiet_too():
    data = srgm.FailureTimes(-np.log1p(-np.arange(1, 100) / 100), end=5)
    quiet = log_evidence.quiet_needed(data)
    assert log_evidence.has_died_down(srgm.FailureTimes(data.times, 5 + quiet))
    assert not log_evidence.has_died_down(srgm.FailureTimes(data.times, 5 + 0.95 * quiet))


@pytest.mark.parametrize("name", ["tohma-111", "tandem-1", "ohba", "sys1"])
@pytest.mark.parametrize("phase", ["test", "field"])
def test_the_flag_is_set_just_where_the_floor_moves_the_answer(monkeypatch, name, phase):
    answer = srgm.assess(srgm.load(name), phase=phase)
    monkeypatch.setattr(predictive_distribution, "_RESUMED", 0)
    free = srgm.assess(srgm.load(name), phase=phase)
    assert answer.precautionary == (abs(free.chance - answer.chance) > 0.02)
    assert ("precaution" in str(answer) or "quiet enough" in str(answer)) == (
        answer.remaining.upper > 1.03 * free.remaining.upper
    )


def test_a_target_rate_is_still_judged():
    met, missed = (str(srgm.assess(TOHMA, target=target)) for target in (1, 0.1))
    assert met.startswith("Ready: the chance that the failure rate") and "about 39" not in met
    assert "not a measured range" in missed and "90% intervals" not in missed


@pytest.mark.slow
def test_the_report_and_the_json_say_the_same(srgm_call, tmp_path):
    result = json.loads(srgm_call("assess", "tohma-111", "--json").stdout)
    assert (result["precautionary"], result["quiet_needed"]) == (True, 8)
    assert srgm_call("report", "tohma-111").returncode == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "not yet quiet enough to judge" in page and "8 days with no failure" in page
    assert "0.27 per day" in page and "is 37%" not in page and "about 39" not in page
