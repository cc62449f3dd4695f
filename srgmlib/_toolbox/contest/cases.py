"""The cases of a contest, and their boxes."""

import math
import warnings
from collections.abc import Iterable, Mapping

from srgmlib._base.errors import DataError, InputError, NoGrowthWarning, one_of
from srgmlib._data.failures import FailureData, require_data
from srgmlib._experiments.plan import obstacle
from srgmlib._experiments.study import Case, odd_optimum
from srgmlib._fitting.fit import fit
from srgmlib._fitting.objectives import require_enough
from srgmlib._models import ModelLike, resolve_curve
from srgmlib._optimizers.minimize import corners
from srgmlib._toolbox.reading import file_or_series

Box = Mapping[str, tuple[float, float]]
Series = str | FailureData

SERIES = ("tohma-111", "ohba", "tandem-1", "wireless")
MODELS = ("goel-okumoto", "inflection-s")
#: The positive part of the box in Alneamy and Dabdoob 2017.
PAPERS_BOX = {"a": (0.0, 1000.0), "b": (0.0, 1.0), "c": (0.0, 1000.0)}


def make_cases(
    series: Series | Iterable[Series] | Mapping[str, FailureData] | None,
    models: ModelLike | Iterable[ModelLike] | None,
    bounds: Box | None,
    training: float | None,
    method: str,
) -> list[Case]:
    """Return each model on each series."""
    chosen = MODELS if models is None else models
    listed = [chosen] if isinstance(chosen, str) or not isinstance(chosen, Iterable) else chosen
    resolved = [resolve_curve(model) for model in listed]
    if bounds:
        corners(bounds)  # raises unless they are finite
    for name in bounds or {}:
        one_of("parameter", name, dict.fromkeys(p for m in resolved for p in m.parameters))
    given = (PAPERS_BOX if series is None and models is None else {}) | dict(bounds or {})
    cases: list[Case] = []
    for label, data in _labelled(SERIES if series is None else series):
        for model in resolved:
            require_enough(data, model)
            box: Box = {name: given[name] for name in model.parameters if name in given}
            if len(box) < len(model.parameters):
                fitted = Case(label, data, model, box, training=training).data
                box = _box_about_optimum(fitted, model, box, method)
            name = f"{label}, {model.name}"
            if any(case.label == name for case in cases):
                name += f" ({len(cases) + 1})"
            cases.append(Case(name, data, model, box, training=training))
    return cases


def checked(given: Iterable[Case], method: str) -> list[Case]:
    """Return the cases with their exact optima already found, or say what is wrong with one."""
    if not (cases := list(given)):
        raise InputError("A contest needs at least one series and one model.")
    if len({case.label for case in cases}) < len(cases):
        raise InputError("Two cases have the same label. Give each its own.")
    for case in cases:
        if why := obstacle(case, {"any entrant": {}}):
            raise InputError(f"{case.label}: {why}")
        if not math.isfinite(case.optimum if method == "lse" else case.likelihood_optimum):
            raise DataError(f"{case.label} has no fit within {case.bounds}. Give other bounds.")
        if remark := odd_optimum(case, method):
            warnings.warn(f"{case.label}: {remark}", NoGrowthWarning, stacklevel=3)
    return cases


def _labelled(
    series: Series | Iterable[Series] | Mapping[str, FailureData],
) -> list[tuple[str, FailureData]]:
    if isinstance(series, Mapping):
        return [(str(label), require_data(data)) for label, data in series.items()]
    listed = [series] if isinstance(series, str) or not isinstance(series, Iterable) else series
    loaded = [file_or_series(s) if isinstance(s, str) else require_data(s) for s in listed]
    return [(data.name or f"series {i}", data) for i, data in enumerate(loaded, 1)]


def _box_about_optimum(data: FailureData, model: ModelLike, given: Box, method: str) -> Box:
    """Give each parameter that lacks bounds a round range from zero, well past its best value."""
    resolved = resolve_curve(model)
    if resolved.obstacle_to_fit:
        missing = [name for name in resolved.parameters if name not in given]
        raise InputError(
            f"The model {resolved.name} {resolved.obstacle_to_fit}, so the contest cannot choose "
            f"its bounds. Give them for {', '.join(missing)}, as in "
            f"bounds={{{missing[0]!r}: (0, 1000), ...}}."
        )
    scale = resolved.parameters[0]
    box = {scale: (0.0, max(1000.0, _round_above(data.failures)))} | dict(given)
    for name, value in fit(data, model, method, box).params.items():
        top = _round_above(value)
        box.setdefault(name, (-top if value < 0 else 0.0, top))
    return box


def _round_above(value: float) -> float:
    """Return the least power of ten that is at least twice the value's size."""
    if value == 0 or not math.isfinite(value):
        return 1.0
    return 10.0 ** math.ceil(math.log10(2 * abs(value)))
