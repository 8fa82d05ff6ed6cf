"""What every built-in estimator says about itself is true."""

import inspect

import numpy as np
import pytest
from numpydoc.docscrape import NumpyDocString

import raoblack as rb
from raoblack.plugins.lookup import find_estimator, registered

BUILT_IN = [name for name, entry in registered().items() if "raoblack_estimators" in entry.value]
WITH_MODELS = [
    *(
        f"{name}:model={model}"
        for name in ("mle", "huggins")
        for model in ("Mt", "Mb", "Mtb", "Mbh")
    ),
    *(f"bayes:model={model}" for model in ("Mt", "Mb", "Mh")),
    *(f"loglinear:model={model}" for model in ("Mt", "Mb", "Mbh", "Mh", "Mth", "Mt+1:2")),
]


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_docstring_explains_each_option_and_cites_a_source(name):
    function = find_estimator(name).function
    sections = NumpyDocString(inspect.getdoc(function))
    explained = [word for entry in sections["Parameters"] for word in entry.name.split(", ")]
    assert explained == list(inspect.signature(function).parameters)
    assert len(sections["Summary"]) == 1 and sections["Returns"] and sections["References"]


@pytest.fixture(scope="module")
def samples():
    """Tables that share more or less of their summaries with the data and with each other."""
    data, models = rb.load("hare-trimmed"), ("M0", "Mt", "Mb", "Mb-minimal", "Mh", "Mth", "Mbh")
    drawn = [rb.reorderings(data, model=model, draws=3, rng=1) for model in models]
    return [data, *(sample for each in drawn for sample in each)]


@pytest.mark.parametrize("name", BUILT_IN + WITH_MODELS)
def test_samples_with_the_same_declared_summary_have_the_same_estimate(name, samples):
    estimator, first = find_estimator(name), {}
    if estimator.depends is None:
        # Those for plants depend on which units are plants, and a fit on whatever its model does.
        assert "plants" in estimator.handles or name == "fit"
        return
    for sample in samples:
        try:
            found = [
                (each.estimate, each.variance or 0)
                for each in estimator._components(sample).values()
            ]
        except rb.EstimationError:
            found = [np.nan]
        np.testing.assert_array_equal(found, first.setdefault(estimator._key(sample), found))
