"""What the models make of summaries, of tables that they fix, and of options that they ignore."""

import warnings
from itertools import product

import numpy as np
import pytest

import raoblack as rb
from raoblack.exchanging.reorderings import write_reorderings
from raoblack.samplers import MODELS
from raoblack.sampling.resampling import observed_block, resample
from raoblack.sampling.seeds import child
from raoblack.sampling.strata import Strata
from raoblack.settings import Settings

SCHNABEL = rb.Captures.from_schnabel([14, 22, 19, 25], [0, 1, 3, 6])
FREQUENCIES = rb.Captures.from_frequencies([40, 12, 3], 5)


@pytest.mark.parametrize(
    ("data", "served"),
    [(SCHNABEL, {"M0", "Mt", "Mb", "Mtb", "Mb-minimal"}), (FREQUENCIES, {"M0", "Mh"})],
)
@pytest.mark.parametrize("model", [*MODELS, "Mt+1:2"])
def test_a_summary_serves_only_the_models_whose_statistic_it_gives(data, served, model):
    if model in served:
        assert next(rb.reorderings(data, model=model, rng=1)).n == data.n
    else:
        with pytest.raises(rb.InputError, match=r"the models M0.* needs histories"):
            rb.reorderings(data, model=model)


def test_the_file_of_a_summary_has_no_draw_0(tmp_path):
    write_reorderings(tmp_path / "out.csv", SCHNABEL, "Mb", Settings(draws=3), 1)
    lines = (tmp_path / "out.csv").read_text().splitlines()[1:]
    assert {line.split(",")[1] for line in lines} == {"1", "2", "3"}


def test_resamples_of_a_schnabel_table_vary_as_those_of_real_histories():
    matrix = np.random.default_rng(1).random((500, 8)) < 0.15
    data = rb.Captures(matrix[matrix.any(axis=1)])
    summary = rb.Captures.from_schnabel(data.sizes, data.sizes - data.first_captures)
    real, summarised = (
        resample(observed_block(Strata(each)), np.array([500]), 4_000, child(1))
        .tables.sizes.sum(axis=1)
        .var()
        for each in (data, summary)
    )
    assert summarised == pytest.approx(real, rel=0.2)


@pytest.mark.parametrize("sampler", ["exact", "enumerate"])
@pytest.mark.parametrize("counts", [[430, 1900, 120, 5200, 400, 610, 95], [0, 3, 1, 2, 0, 0, 1]])
@pytest.mark.parametrize("model", ["Mt+1:2+1:3+2:3", "Mt+1:2:3"])
def test_a_model_that_fixes_the_whole_table_leaves_one(model, counts, sampler):
    data = rb.Captures(list(product([0, 1], repeat=3))[1:], counts)
    samples = list(rb.reorderings(data, model=model, sampler=sampler, draws=20, rng=1))
    assert len(samples) == (1 if sampler == "enumerate" else 20)
    for sample in samples:
        assert np.array_equal(sample.histories, data.histories)
        assert np.array_equal(sample.counts, data.counts)
    assert rb.check(data, model=model, draws=99, rng=1).p_value is None


@pytest.mark.parametrize(
    ("model", "sampler", "notices"),
    [("Mt", "auto", 1), ("Mh", "mh", 1), ("Mt", "mh", 0), ("Mth", "auto", 0)],
)
def test_a_sampler_that_ignores_thin_says_so(model, sampler, notices):
    with warnings.catch_warnings(record=True, action="always") as caught:
        rb.reorderings(rb.load("hare"), model=model, sampler=sampler, thin=5)
    assert sum("thin has no effect" in str(each.message) for each in caught) == notices
