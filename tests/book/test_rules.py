import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from srgmlib.book import Claim, best, draws, lower, mean, spread
from srgmlib.book._verdicts.rules import RULES, RunsRule, rule_named, usual_range

RUNS = np.random.default_rng(0).normal(100, 1, 300)
STUCK = np.append(RUNS, [1e6] * 15)
ERRORS = 5 + np.random.default_rng(0).exponential(1, 120)


def judge(rule, printed, ours, **options):
    return rule_named(rule).judge(printed, ours, **options)


@pytest.mark.parametrize(
    ("rule", "printed", "ours", "verdict"),
    [
        ("optimum", "16.627", 16.6277, "reproduced"),  # truncated, not rounded
        ("optimum", "16.628", 16.6277, "reproduced"),
        ("optimum", "8.980", 8.9792, "improved"),  # neither rounding nor truncation gives it
        ("value", "-16.627", -16.6277, "reproduced"),
        ("value", "-8.980", -8.9792, "differs"),
        ("optimum", "16.630", 16.6277, "improved"),
        ("optimum", "16.626", 16.6277, "differs"),
        ("value", "3.76e-4", 3.7644e-4, "reproduced"),
        ("value", "3.78e-4", 3.7644e-4, "differs"),
        ("optimum", "-350", -359.88, "differs"),  # a log-likelihood
        ("optimum", "-365", -359.88, "improved"),
        ("draw", "102.5", draws(RUNS), "reproduced"),
        ("draw", "106.0", draws(RUNS), "differs"),
        ("draw", "106.0", draws(STUCK), "inconclusive"),  # stuck runs are kept
        ("draw", "94.0", draws(STUCK), "differs"),
        ("draw", "5.0", draws(RUNS - 95), "inconclusive"),  # over a factor of 2
        ("draw", "110.63", draws([-67.05, 110.8] * 50), "inconclusive"),  # both signs
        ("draw", "-100.0", draws(-RUNS), "reproduced"),
        ("draw", "21", draws([20] * 50), "differs"),  # a count is not rounded
        ("draw", "20", draws([20] * 50), "reproduced"),
        ("log draw", "0.0015", draws(1e-3 * np.exp((RUNS - 100) / 4)), "inconclusive"),
        ("log draw", "0.0010", draws(1e-3 * np.exp((RUNS - 100) / 99)), "reproduced"),
        ("log draw", "0.0150", draws(1e-3 * np.exp((RUNS - 100) / 4)), "differs"),
        ("log draw", "0.000017", draws([1e-11, 5.76] * 50), "inconclusive"),
        ("mean of 100", "100.30", mean(RUNS), "reproduced"),
        ("mean of 100", "100.90", mean(RUNS), "differs"),
        ("mean of 100", "100.90", mean(STUCK), "inconclusive"),
        ("spread of 30", "1.2", spread(RUNS), "inconclusive"),
        ("spread of 30", "3.0", spread(RUNS), "differs"),
        ("spread of 30", "3.0", spread(STUCK), "inconclusive"),
        ("spread of 30", "4e-14", spread(10 + 1e-14 * RUNS), "inconclusive"),  # only rounding
        ("spread of 30", "4e-14", spread(10 + 1e-10 * RUNS), "differs"),
        ("best of 30", "5.100", best(ERRORS, 30), "reproduced"),
        ("best of 30", "4.900", best(ERRORS, 30), "inconclusive"),  # below all of ours
        ("best of 30", "4.900", best(ERRORS, 30, optimum=5), "differs"),
        ("best of 30", "4.000", best(ERRORS, 30), "differs"),
        ("best of 30", "5.700", best(ERRORS, 30), "improved"),  # a typical run, not a best
        ("best of 30", "51.00", best(ERRORS, 30, 10 * ERRORS), "reproduced"),
        ("best of 30", "57.00", best(ERRORS, 30, 10 * ERRORS), "differs"),
        # An error is judged by its distance above the optimum, and no range passes below that.
        ("best of 30", "5.100", best(ERRORS, 30, optimum=5), "inconclusive"),
        ("best of 30", "5.000", best(5 + 1e-4 * ERRORS - 5e-4, 30, optimum=5), "reproduced"),
        ("mean of 30", "41.670", mean(36.334 + ERRORS), "reproduced"),
        ("mean of 30", "41.670", mean(36.334 + ERRORS, optimum=41.334), "inconclusive"),
        ("mean of 30", "41.200", mean(np.append(41.4 + 0 * RUNS, 99), optimum=41.334), "differs"),
        ("draw", "16.627", draws([16.6277] * 9, optimum=16.6277), "reproduced"),  # truncated
        ("claim", "lower", lower(RUNS - 1, RUNS), "reproduced"),
        ("claim", "lower", lower(RUNS - 0.1, RUNS), "inconclusive"),
        ("claim", "lower", lower(RUNS + 1, RUNS), "differs"),
        ("claim", "lower", lower(np.ones(9), np.ones(9)), "differs"),
        ("claim", "fewer", lower([np.inf] * 9, [np.inf] * 9), "inconclusive"),
        ("claim", "lower", lower(RUNS, 101), "reproduced"),
        ("claim", "lower", lower(RUNS, 100), "inconclusive"),
        ("claim", "lower", lower(101, RUNS), "differs"),
        ("claim", "yes", Claim(False, "0%"), "differs"),
        ("claim", "power", "power", "reproduced"),
        ("claim", "power", "weibull", "differs"),
    ],
)
def test_rules(rule, printed, ours, verdict):
    assert judge(rule, printed, ours).verdict == verdict


def test_a_reading_found_afterwards_must_really_come_as_far():
    skewed = draws(np.geomspace(100, 900, 300))
    assert judge("draw", "60", skewed).verdict == "inconclusive"
    assert judge("draw", "60", skewed, afterwards=True).verdict == "differs"
    assert judge("draw", "101", skewed, afterwards=True).verdict == "inconclusive"


@pytest.mark.parametrize("count", [30, 100])
def test_a_true_best_is_seldom_outside_the_band(count):
    rng, outside = np.random.default_rng(2), 0
    for _ in range(200):
        theirs, ours = (5 + rng.gamma(2, 1, size) for size in (count, 4 * count))
        verdict = judge(f"best of {count}", f"{theirs.min():.4f}", best(ours, count)).verdict
        outside += verdict in ("differs", "improved")
    assert outside <= 10


@pytest.mark.parametrize(("rule", "ours"), [("draw", 1.0), ("value", draws(RUNS)), ("claim", 1.0)])
def test_a_rule_refuses_the_wrong_kind_of_evidence(rule, ours):
    with pytest.raises(ValueError, match="The rule"):
        judge(rule, "1.0", ours)


@pytest.mark.parametrize(
    ("rule", "evidence", "statistic"),
    [
        ("draw", draws, lambda runs: runs[0]),
        ("mean of 30", mean, np.mean),
        ("spread of 30", spread, lambda runs: runs.std(ddof=1)),
    ],
)
def test_a_paper_that_ran_our_very_experiment_is_in_the_band(rule, evidence, statistic):
    rng, verdict = np.random.default_rng(1), "inconclusive" if evidence is spread else "reproduced"
    for _ in range(40):
        printed = f"{statistic(rng.normal(100, 1, 30)):.4f}"
        assert judge(rule, printed, evidence(rng.normal(100, 1, 120))).verdict == verdict


@given(st.floats(1, 1000), st.floats(0.001, 1), st.floats(0.2, 5), st.sampled_from([draws, mean]))
def test_a_tick_never_survives_an_error_of_a_quarter_and_the_band_is_what_is_accepted(
    centre, scatter, factor, evidence
):
    rule = "draw" if evidence is draws else "mean of 30"
    ours, printed = evidence(centre * (1 + scatter * (RUNS - 100))), round(centre * factor, 5)
    verdict, low, high, _ = judge(rule, f"{printed:.5f}", ours)
    assert (verdict != "differs") == (low <= printed <= high)
    if verdict == "reproduced":
        assert judge(rule, f"{1.25 * printed:.5f}", ours).verdict == "differs"


@pytest.mark.parametrize(
    ("rule", "ours", "reason"),
    [
        ("value", np.nan, "not a finite number"),
        ("mean of 100", mean([]), "at least two"),
        ("spread of 30", spread([5.0]), "at least two"),
        ("draw", draws([*RUNS, np.nan]), "no value for 1 of our 301 runs"),
        ("best of 30", best([*ERRORS, np.nan], 30), "no value for 1 of our 121 runs"),
        ("mean of 30", mean([*RUNS, *[np.inf] * 50]), "infinite in 50 of our 350 runs"),
    ],
)
def test_runs_that_give_no_range_give_no_cross_and_say_why(rule, ours, reason):
    judgement = judge(rule, "10.0", ours)
    assert judgement.verdict == "inconclusive" and reason in judgement.reason


def test_a_rule_is_whole_or_unknown():
    with pytest.raises(ValueError, match="Unknown rule 'mode of N'"):
        rule_named("mode of 30")
    with pytest.raises(ValueError, match="number of the paper's runs"):
        rule_named("mean of N")
    with pytest.raises(TypeError, match="statistic"):
        RunsRule(name="mode of N", printed_is="", accepts="", acceptance_range=usual_range)


@pytest.mark.parametrize("rule", [r.name for r in RULES if isinstance(r, RunsRule)])
def test_every_rule_accepts_its_own_statistic_and_not_ten_times_that(rule):
    rule = rule_named(rule.replace("N", "30"))
    ours = rule.summed_up(RUNS)
    assert rule.judge(f"{ours.shown:.3f}", ours).verdict in ("reproduced", "inconclusive")
    assert rule.judge(f"{10 * ours.shown:.3f}", ours).verdict in ("differs", "improved")
