"""The mean value functions m(t) of software reliability growth models.

Each model is a non-homogeneous Poisson process (NHPP), in which m(t) is the expected number of
failures by time t. `base` says what a model consists of. `classic`, `distributions`, `log_time`
and `truncated` define the sixteen built-in models, and `custom` wraps a user's own function.
Models know nothing of optimizers.

We have not opened most of the original papers that the models cite. Their authors, years, titles
and venues come from other works' reference lists, chiefly those of the five papers that the book
reproduces and of Okamura's PHSRM tool.
"""

import copyreg
from typing import TypeGuard

from srgmlib._base.errors import InputError, one_of
from srgmlib._models.base import Curve, Model
from srgmlib._models.classic import CLASSIC
from srgmlib._models.custom import custom_model
from srgmlib._models.distributions import DISTRIBUTIONS
from srgmlib._models.log_time import LOG_TIME
from srgmlib._models.truncated import TRUNCATED

BUILT_IN = {model.name: model for model in (*CLASSIC, *DISTRIBUTIONS, *LOG_TIME, *TRUNCATED)}
#: The names of the built-in models.
MODELS = tuple(BUILT_IN)
#: Other names in use. The Gompertz growth curve is the distribution of a maximum; the Gompertz
#: distribution of actuaries, which is that of a minimum, is another curve.
ALIASES = {
    "duane": "power",
    "crow-amsaa": "power",
    "yamada": "delayed-s",
    "gompertz": "truncated-ev-max",
}
#: The models of the times between failures (gaps), and their parameters. They are not NHPPs, so
#: they have no mean value function to search. `_fitting.gaps` defines and fits them.
GAP_MODELS = {"jelinski-moranda": ("N", "phi"), "geometric": ("D", "k")}

ModelLike = str | Curve | Model


def resolve_model(model: ModelLike) -> Model:
    """Return the model that a name or a user's function stands for, if it is a scaled shape."""
    resolved = resolve_curve(model)
    if resolved.obstacle_to_fit:
        raise InputError(
            f"The model {resolved.name} {resolved.obstacle_to_fit}. This needs a function "
            "f(t, a, b, ...) that returns a times a shape, and is 0 at time 0. Write it in that "
            "form, or use srgmlib.fit, which takes any curve."
        )
    return resolved


def resolve_curve(model: ModelLike) -> Model:
    """Return the model that a name or a user's function stands for, whatever its form."""
    if isinstance(model, Model):
        return model
    if callable(model):
        return custom_model(model)
    name = one_of("model", model, [*MODELS, *ALIASES, *GAP_MODELS])
    if name in GAP_MODELS:
        raise InputError(f"{name} is a model of gaps, which only fit and compare take.")
    return BUILT_IN[ALIASES.get(name, name)]


def is_gap_model(model: object) -> TypeGuard[str]:
    """Say whether this is the name of a model of gaps."""
    return isinstance(model, str) and model in GAP_MODELS


def _by_name(model: Model) -> tuple[object, ...]:
    """Pickle a model as its name or its user's function, because nested functions do not pickle."""
    return resolve_curve, (model.name if model.axes else model.mean,)


copyreg.pickle(Model, _by_name)  # type: ignore[arg-type]
