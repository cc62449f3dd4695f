"""What each column of the book's downloads holds."""

import re

#: By a pattern of the column's name.
MEANINGS = {
    "case": "The label of the problem: usually a series and a model.",
    "series": "The series of failures.",
    "model": "The growth model.",
    "optimizer|name": "The optimizer, or the design.",
    "interpretation": "Another way to understand the paper. It is empty for our own.",
    "run": "The run's number, from 0.",
    "experiment": "A digest of all that was run. The chapter's lock.json describes each.",
    "recorded": "Whether the run was read from a record, which keeps only some columns.",
    "error": "The run's final RMSE. For a design, it is -log L over its least value, minus 1.",
    "best|value": "The least RMSE that the run found.",
    "optimum": "The least error within the search bounds.",
    "gap": "The error less the optimum. In the contest, that is as a share of the optimum.",
    "percent": "The same, in percent of the optimum.",
    "arrived": "Whether the run reached the optimum, as its page defines that.",
    "mse": "The square of the RMSE.",
    "rounded_mse": "The mean squared error, to four decimals.",
    "fitness": "One over the sum of the squared errors.",
    "test_rmse": "The RMSE on the points that were kept back.",
    "cycles": "The iterations that the run took to come within 0.0001 of its final error.",
    "cycles_by_.*": "The iterations under another way of counting, which the page describes.",
    "cycles_of_fpa": "The iterations of plain FPA's run of the same number.",
    "saving": "The hybrid's saving in iterations against that run, in percent.",
    "handover": "The iterations of a hybrid's first phase.",
    "rga_phase|second_phase": "The part of a hybrid's cycles that falls in each of its phases.",
    "iterations_to_1_percent": "The iterations that the run took to come within 1% of the optimum.",
    "evaluations": "The evaluations of the error that the run made.",
    "evaluations_to_optimum": "Those that it took to reach the optimum, or inf.",
    "seconds": "The run's CPU time, on the machine that made the file.",
    "a|b|c|alpha|beta|k|d": "A parameter of the model, at the end of the run.",
    "stages": "Whether the model has one stage or three.",
    "[ab][123]|t[12]": "The parameters of each of three stages, and the two cuts between them.",
    "cut_[12]|step_[12]": "The exact three-stage fit's cuts, and the jumps of its curve there.",
    "free_optimum": "The least RMSE of three stages with no bounds.",
    "log_likelihood": "The greatest log-likelihood that the run found.",
    "shortfall": "How far that is below the maximum.",
    "converged": "100 if the shortfall is below 0.01, and otherwise 0.",
    "restarts_value": "The least RMSE of restarts of the local method, for the same evaluations.",
    "protocol": "The small budget, or the paper's own.",
    "success_at_shift_.*": "1 if the run succeeded when the problem was shifted by so many widths.",
    "success_with_._shifted": "The same, with only that parameter shifted by one width.",
    "success_with_setting_.*": "1 if the run succeeded with that setting of the tuning.",
    "problem|shifted": "The contest's case, and whether it was shifted.",
    "restarts": "How often the contest started the optimizer again.",
    "failed": "Whether the run ended in an exception.",
}


def described(columns: list[str]) -> dict[str, list[str]]:
    """Return some columns under their meanings. Those with none are under the empty text."""
    groups: dict[str, list[str]] = {}
    for column in columns:
        meaning = next((m for name, m in MEANINGS.items() if re.fullmatch(name, column)), "")
        groups.setdefault(meaning, []).append(column)
    return groups
