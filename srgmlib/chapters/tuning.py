"""A modest tuning at a small budget, with the same number of settings for each optimizer."""

from typing import Any

import pandas as pd

from srgmlib.book import Case, Chapter, progress
from srgmlib.chapters import shifting

#: For each optimizer, its settings: the agents, and any options. The first is its default.
Grids = dict[str, list[tuple[int, dict[str, float]]]]


def experiment(
    chapter: Chapter, cases: list[Case], grids: Grids, budget: int, runs: int
) -> pd.DataFrame:
    """Return one row for each run, with a column for each setting that holds 1 if it succeeded."""
    parts = []
    for name, grid in progress(grids.items(), "Tuning"):
        for case in (case for case in cases if case.model in shifting.MEANS):
            shared: dict[str, Any] = {
                "runs": runs,
                "seed": chapter.seed_for(case.label, name),
            }
            columns = {}
            for number, (agents, options) in enumerate(grid, 1):
                length = shifting.affordable_iterations(name, agents, budget)
                own = {"population": agents, "iterations": length, "options": options}
                columns[f"success_with_setting_{number}"] = shifting.successes(
                    case, name, {}, budget, **shared, **own
                )
            described = {
                "case": case,
                "optimizer": name,
                "grid": grid,
                "budget": budget,
            }
            parts.append((pd.DataFrame(columns), described | shared))
    return chapter.collect(parts)


def before_and_after(results: pd.DataFrame, grids: Grids) -> pd.DataFrame:
    """Return each optimizer's success rate by default and when tuned, and its best setting.

    Each half of the runs chooses the setting by which the other half is scored.
    """
    rows = {}
    for name, runs in results.groupby("optimizer", sort=False):
        grid = grids[str(name)]
        outcomes = runs[
            [f"success_with_setting_{number + 1}" for number in range(len(grid))]
        ]
        halves = outcomes.groupby(runs["run"] % 2).mean()
        scores = halves.to_numpy()[::-1][
            range(len(halves)), halves.to_numpy().argmax(axis=1)
        ]
        agents, options = grid[int(outcomes.mean().argmax())]
        setting = [
            f"{agents} agents",
            *(f"{key} {value}" for key, value in options.items()),
        ]
        rows[name] = {
            "by default": outcomes.iloc[:, 0].mean(),
            "tuned": scores.mean(),
            "best setting": ", ".join(setting),
        }
    return pd.DataFrame.from_dict(rows, orient="index")
