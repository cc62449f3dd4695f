import numpy as np
import pytest

from srgmlib import book
from srgmlib.book._rules import judge

RUNS = np.random.default_rng(0).normal(10, 1, 100)


@pytest.mark.parametrize(
    ("rule", "printed", "ours", "verdict"),
    [
        ("optimum", "16.627", 16.6277, "reproduced"),  # truncated, not rounded
        ("optimum", "16.630", 16.6277, "improved"),
        ("optimum", "16.626", 16.6277, "differs"),
        ("value", "3.76e-4", 3.7644e-4, "reproduced"),
        ("value", "3.78e-4", 3.7644e-4, "differs"),
        ("value", "1.0", np.nan, "differs"),
        ("draw", "12.5", book.draws(RUNS), "reproduced"),
        ("draw", "16.0", book.draws(RUNS), "differs"),
        ("mean of 100", "10.30", book.mean(RUNS), "reproduced"),
        ("mean of 100", "10.90", book.mean(RUNS), "differs"),
        ("mean of 100", "10.00", book.mean([]), "differs"),
        ("spread of 30", "1.2", book.spread(RUNS), "reproduced"),
        ("spread of 30", "3.0", book.spread(RUNS), "differs"),
        ("spread of 30", "4e-14", book.spread(10 + 1e-11 * RUNS), "reproduced"),
        ("claim", "lower", book.lower(RUNS - 1, RUNS), "reproduced"),
        ("claim", "lower", book.lower(RUNS - 0.1, RUNS), "differs"),
        ("claim", "lower", book.lower(np.ones(9), np.ones(9)), "differs"),
        ("claim", "power", book.Claim(None, "weibull"), "differs"),
    ],
)
def test_rules(rule, printed, ours, verdict):
    assert judge(rule, printed, ours)[0] == verdict
