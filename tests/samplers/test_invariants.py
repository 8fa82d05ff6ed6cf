"""Whatever the data, every draw keeps the model's statistic and leaves no unit unseen."""

import numpy as np
import pytest
from brute_force import statistic
from hypothesis import given, settings
from hypothesis import strategies as st

import raoblack as rb
from raoblack.samplers import MODELS
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.sampling.resampling import observed_block, reorder_each, resample
from raoblack.sampling.samplers import make_sampler
from raoblack.sampling.seeds import child

CASES = [(name, each) for name, model in MODELS.items() for each in model.samplers]
CASES = [case for case in CASES if case[1] != "enumerate"]
CASES += [("Mt+1:2", "exact"), ("Mt+1:3+2:3", "exact")]

pytestmark = pytest.mark.filterwarnings("ignore:thin has no effect")


@st.composite
def studies(draw):
    """Histories are packed into 64-bit words, so the widths straddle their ends."""
    occasions = draw(st.sampled_from([4, 5, 7, 63, 64, 65, 130]))
    units = draw(st.integers(1, 40))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    chances = rng.random(occasions) * draw(st.sampled_from([0, 0.05, 0.5, 1, 50]))
    matrix = rng.random((units, occasions)) < chances
    matrix[np.arange(units), rng.choice([0, occasions // 2, occasions - 1], units)] = True
    return matrix.astype(int), rng.integers(0, draw(st.integers(1, 3)), units)


@pytest.mark.parametrize(("model", "sampler"), CASES)
@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(studies())
def test_draws_keep_the_statistic_in_every_stratum(model, sampler, study):
    matrix, groups = study
    data = rb.Captures(matrix, covariates={"group": groups})
    options = {"strata": "group", "sampler": sampler, "draws": 6, "chains": 2, "thin": 5}
    samples = list(rb.reorderings(data, model=model, rng=1, **options))
    matrices = np.array([sample.matrix for sample in samples])
    assert matrices.shape == (6, *matrix.shape)
    assert matrices.any(axis=2).all()
    for group in set(groups):
        rows = groups == group
        assert (statistic(model, matrices[:, rows]) == statistic(model, matrix[None, rows])).all()
    for sample in samples:
        again = rb.Captures(sample.matrix)
        for summary in ("n", "histories", "counts", "sizes", "frequencies", "first_captures"):
            assert np.array_equal(getattr(sample, summary), getattr(again, summary)), summary
        assert np.array_equal(sample.covariates["group"], data.covariates["group"])


@pytest.mark.parametrize("model", ["M0", "Mt", "Mb", "Mb-minimal", "Mth", "Mt+2:3", "open"])
def test_a_long_study_keeps_the_statistic_of_each_resample(model):
    rng = np.random.default_rng(1)
    matrix = rng.random((500, 70)) < 0.02
    matrix = matrix[matrix.any(axis=1)]
    data = rb.Captures(matrix, covariates={"group": np.arange(len(matrix)) % 3})
    reference = ReferenceSet(data, model, "group")
    assert reference.is_long
    resamples = resample(observed_block(reference.strata), np.array([2_000]), 4, child(1))
    reordered = reorder_each(make_sampler(reference, "auto", child(2)), resamples, 3, child(3))
    for index in range(len(reordered)):
        source, sample = resamples.sample(index // 3), reordered.sample(index)
        assert not np.array_equal(source.histories, sample.histories)
        for group in range(3):
            rows = source.covariates["group"] == group
            before, after = (statistic(model, each.matrix[None, rows]) for each in (source, sample))
            assert (before == after).all()
