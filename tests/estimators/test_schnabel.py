import numpy as np
import pytest
from peer_tables import PIKE

import raoblack as rb
from raoblack_estimators.schnabel import schnabel, schumacher


@pytest.mark.parametrize(("estimator", "estimate"), [(schnabel, 128.5), (schumacher, 136.0044)])
def test_fsa_on_the_pike_and_on_their_table(estimator, estimate):
    table = rb.Captures.from_schnabel(PIKE.sizes, PIKE.sizes - PIKE.first_captures)
    assert estimator(PIKE).estimate == pytest.approx(estimate, abs=5e-5)
    assert estimator(table) == estimator(PIKE)


@pytest.mark.parametrize("estimator", [schnabel, schumacher])
def test_the_variance_is_that_of_repeated_studies(estimator):
    rng = np.random.default_rng(1)
    matrices = rng.random((800, 600, 5)) < [0.3, 0.1, 0.25, 0.2, 0.3]
    found = [estimator(rb.Captures(each[each.any(axis=1)].astype(int))) for each in matrices]
    observed = np.var([each.estimate for each in found])
    assert np.mean([each.variance for each in found]) == pytest.approx(observed, rel=0.15)


def test_schumacher_needs_a_recapture():
    with pytest.raises(rb.EstimationError, match="more than once"):
        schumacher(rb.Captures.from_schnabel([5, 6, 7], [0, 0, 0]))
