"""Lu and Ma's three-stage model as an optimizer sees it: a search over eight parameters."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import srgmlib as srgm
from srgmlib.book import Case, Chapter, least_squares, minimize, progress, say

Array = NDArray[Any]
Box = Mapping[str, tuple[float, float]]

MEANS: dict[str, Callable[[Array, Array, Array], Array]] = {
    "goel-okumoto": lambda t, a, b: a * (1 - np.exp(-b * t)),
    "power": lambda t, a, b: a * np.exp(b * np.log(t)),
    "delayed-s": lambda t, a, b: a * (1 - (1 + b * t) * np.exp(-b * t)),
}
#: Each stage's a and b, and then the two cuts.
PARAMETERS = ["a1", "b1", "a2", "b2", "a3", "b3", "t1", "t2"]


def staged_mean(model: str) -> Callable[..., Array]:
    """Return a model's mean in three stages. The cuts are rounded, and put in order."""

    def mean(
        t: Array, a1: Any, b1: Any, a2: Any, b2: Any, a3: Any, b3: Any, t1: Any, t2: Any
    ) -> Array:
        early, late = t <= np.rint(np.minimum(t1, t2)), t > np.rint(np.maximum(t1, t2))
        a = np.where(early, a1, np.where(late, a3, a2))
        b = np.where(early, b1, np.where(late, b3, b2))
        return MEANS[model](t, a, b)

    return mean


def problem(
    data: srgm.FailureCounts | srgm.FailureTimes, model: str, box: Box
) -> tuple[Callable[[Array], Array], Box]:
    """Return the three-stage RMSE and its bounds, given one stage's box."""
    stages = {f"{name}{stage}": box[name] for stage in "123" for name in "ab"}
    cuts = dict.fromkeys(("t1", "t2"), (0.0, data.end))
    return least_squares(data, staged_mean(model)), stages | cuts


def study(
    chapter: Chapter,
    cases: Iterable[Case],
    optimizers: Mapping[str, Any],
    *,
    advise: bool = True,
    **shared: Any,
) -> pd.DataFrame:
    """Search each case's three-stage form, as `Chapter.study` does its single one.

    Each run also has the exact fit beside it: its `optimum`, the cuts, the mean's steps at the
    cuts, and the `free_optimum` that there would be with no bounds.
    """
    plan = {}
    for label, own in optimizers.items():
        own = own if isinstance(own, Mapping) else {"optimizer": own}
        settings = {"optimizer": label.lower(), **shared, **own}
        if settings.pop("method", "lse") == "lse":
            plan[label] = settings
        else:
            say(
                f"**Left out of three stages:** `{label}`. Three stages need least squares, "
                "because their curve may step down, and then it has no likelihood."
            )
    parts, held_back = [], []
    for case in progress(list(cases) if plan else [], "Three stages"):
        if case.model not in MEANS or case.points < 6 or len(case.bounds) < 2:
            say(
                f"**Left out of three stages:** `{case.label}`. That needs one of the paper's "
                "three models, bounds for a and b, and six points."
            )
            continue
        rmse, bounds = problem(case.data, case.model, case.bounds)
        exact = _exact_fit(case)
        if (
            chapter.data is not None
            and exact["optimum"] > 1.001 * exact["free_optimum"]
        ):
            held_back.append(f"`{case.label}`")
        for label, settings in plan.items():
            seed: dict[str, Any] = {"seed": chapter.seed_for(case.label, "staged")}
            runs = minimize(rmse, bounds, **seed | settings).to_frame().assign(**exact)
            described = settings | {"algorithm": settings["optimizer"], "case": case}
            described |= {"optimizer": f"{label}, three stages", "stages": 3}
            parts.append((runs, described | {"parameters": PARAMETERS}))
    if held_back and advise:
        say(
            f"The search bounds hold back the best three stages on {', '.join(held_back)}. "
            "To free them, raise the upper bounds of a and b."
        )
    return chapter.collect(parts)


def _exact_fit(case: Case) -> dict[str, Any]:
    exact = srgm.fit_stages(case.data, case.model, 3, case.bounds)
    return {
        "series": case.series,
        "model": case.model,
        "optimum": exact.rmse,
        "free_optimum": srgm.fit_stages(case.data, case.model, 3).rmse,
        **dict(zip(["cut_1", "cut_2"], exact.cuts, strict=True)),
        **dict(zip(["step_1", "step_2"], exact.jumps, strict=True)),
    }
