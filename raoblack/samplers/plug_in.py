"""The reorderings of a user's own model, which hold the sums of its function."""

from raoblack.samplers.base import Model, summing
from raoblack.specs import Spec


def plug_in_model(spec: Spec) -> Model:
    assert spec.features is not None
    return Model(
        name=spec.name,
        assumption="the log of each history's probability is linear in what the function gives it",
        held="the sums that the function names",
        samplers=(),
        in_survey=False,
        advice="Hold more sums fixed, or run `raoblack check` to compare the usual models.",
        sums=summing(spec.features),
        instead="Take fewer of them with --columns.",
        plug_in=spec,
    )
