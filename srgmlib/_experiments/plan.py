"""Turn a study's optimizers and settings into calls of `search`."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import joblib

from srgmlib._base.errors import DataError, InputError, one_of
from srgmlib._experiments.search import search
from srgmlib._experiments.study import Case, Trial
from srgmlib._fitting.objectives import require_enough
from srgmlib._models import resolve_curve
from srgmlib._optimizers import OPTIMIZERS, function_of, is_loop

#: The arguments of `search` that a study may give, and their defaults.
_SEARCH_DEFAULTS = {
    name: parameter.default
    for name, parameter in list(inspect.signature(search).parameters.items())[2:]
}


def plan_of(
    cases: Iterable[Case],
    optimizers: Mapping[str, Any] | Callable[[Case], Mapping[str, Any]],
    shared: Mapping[str, Any],
) -> dict[Case, dict[str, dict[str, Any]]]:
    """Return the arguments of `search` by case and optimizer, or say what is wrong with them."""
    plan: dict[Case, dict[str, dict[str, Any]]] = {}
    for case in [cases] if isinstance(cases, Case) else cases:
        if not isinstance(case, Case):
            raise InputError(f"A study takes a list of cases, as from Case.for_each; not {case!r}.")
        if any(case.label == other.label for other in plan):
            raise InputError(f"Two cases have the label {case.label!r}. Give each its own.")
        entrants = optimizers(case) if callable(optimizers) else optimizers
        if not isinstance(entrants, Mapping):
            raise InputError(
                f'Give the optimizers by label, as in {{"GWO": {{}}, "mine": function}}; not as '
                f"{entrants!r}."
            )
        plan[case] = {
            str(label): _arguments(str(label), own, shared) for label, own in entrants.items()
        }
    return plan


def _arguments(label: str, own: Any, shared: Mapping[str, Any]) -> dict[str, Any]:
    """Return one optimizer's arguments of `search`, from its own and those that all share."""
    own = own if isinstance(own, Mapping) else {"optimizer": own}
    given = {"optimizer": label.lower(), **shared, **own}
    if "optimizer" not in {*own, *shared} and label.lower() not in OPTIMIZERS:
        try:
            one_of("optimizer", label.lower(), OPTIMIZERS)
        except InputError as error:
            hint = f'To use {label!r} as a label, write {label!r}: {{"optimizer": "gwo"}}, say.'
            raise InputError(f"{error} {hint}") from None
    known_options = inspect.signature(function_of(given["optimizer"])).parameters
    for name, value in given.items():
        if name not in _SEARCH_DEFAULTS and name in known_options:
            raise InputError(
                f"{name} is one of {label}'s own options, so it goes under `options`: "
                f'{{"{label}": {{"options": {{"{name}": {value!r}}}}}}}.'
            )
        one_of("setting", name, _SEARCH_DEFAULTS)
    if "population" in own and "population" not in (given.get("options") or {}):
        if callable(given["optimizer"]) and not is_loop(given["optimizer"]):
            warnings.warn(
                f"{label} is a plain function, so `population` only sets its budget, of "
                "population * (iterations + 1) evaluations. If it takes a population, pass "
                f'{{"options": {{"population": {given["population"]}}}}}.',
                stacklevel=4,
            )
    return given


def settings_of(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return all of a search's settings, with the optimizer under the name `algorithm`."""
    settings = {
        name: value for name, value in (_SEARCH_DEFAULTS | dict(arguments)).items() if value
    }
    return {"algorithm": settings.pop("optimizer")} | settings


def obstacle(case: Case, entrants: Mapping[str, Mapping[str, Any]]) -> str:
    """Say why a case cannot be searched; nothing if it can."""
    model = resolve_curve(case.model)
    missing = [name for name in model.parameters if name not in case.bounds]
    if missing and not all("bounds" in arguments for arguments in entrants.values()):
        return f'There are no bounds for {", ".join(missing)}. Add `"{missing[0]}": (0, 10)`, say.'
    try:
        require_enough(case.data, model)
    except DataError as error:
        return str(error)
    return ""


def trial_of(case: Case, arguments: dict[str, Any], experiment: str, shared_runs: str) -> Trial:
    """Call `search` on a case; but only once, if there is a folder of `shared_runs`.

    Only a built-in model and optimizer are shared, as only a name says exactly what is run.
    The caller must report the `oddities`.
    """
    named = isinstance(case.model, str) and isinstance(arguments["optimizer"], str)
    memory = joblib.Memory(shared_runs if shared_runs and named else None, verbose=0)
    arguments = {"bounds": case.bounds} | arguments
    runs = memory.cache(search)(case.data, case.model, **arguments)
    return Trial(case, runs, arguments.get("method", "lse"), experiment)
