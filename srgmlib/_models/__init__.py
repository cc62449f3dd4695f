"""Mean value functions. Models know nothing of optimizers."""

import copyreg

from srgmlib._base.errors import one_of
from srgmlib._models.base import Curve, Model
from srgmlib._models.classic import CLASSIC
from srgmlib._models.custom import custom_model
from srgmlib._models.distributions import DISTRIBUTIONS

BUILT_IN = {model.name: model for model in (*CLASSIC, *DISTRIBUTIONS)}
#: The names of the built-in models.
MODELS = tuple(BUILT_IN)

ModelLike = str | Curve | Model


def resolve_model(model: ModelLike) -> Model:
    """Return the model that a name or a user's function stands for."""
    if isinstance(model, Model):
        return model
    if callable(model):
        return custom_model(model)
    return BUILT_IN[one_of("model", model, MODELS)]


def _by_name(model: Model) -> tuple[object, ...]:
    """Pickle a model as its name or its user's function; its lambdas would not pickle."""
    return resolve_model, (model.name if model.axes else model.mean,)


copyreg.pickle(Model, _by_name)  # type: ignore[arg-type]
