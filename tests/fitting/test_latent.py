"""Latent classes, against LCMCR's figures and against weighted draws from the prior."""

import numpy as np
import pytest
from peer_tables import KOSOVO

import raoblack as rb
from raoblack.fitting import fit_model
from raoblack.plugins.lookup import find_estimator
from raoblack_estimators.families.latent import Latent

SMALL = rb.Captures([*np.eye(3, dtype=int), [1, 1, 0], [1, 1, 1]], [4, 3, 2, 1, 3], design="lists")


@pytest.mark.parametrize(
    ("data", "figures", "worth"),
    [  # From LCMCR 0.4.14 with 10 classes: the limits and the median, and the chain's worth.
        (rb.load("diabetes"), (2261.0, 2365.0, 3185.6), 36.1),
        (KOSOVO, (9244.8, 10598.5, 14785.9), 192.6),
    ],
    ids=["diabetes", "Kosovo"],
)
def test_it_agrees_with_lcmcr_within_that_chains_noise(data, figures, worth):
    fit = fit_model("Mth (latent)", data)
    assert not fit.warnings and fit.details["ess"] >= 1_000 and fit.details["rhat"] < 1.01
    shares, sizes = np.array([0.025, 0.5, 0.975]), fit.solution.draws[0].ravel()
    error = np.sqrt(shares * (1 - shares) * (1 / worth + 1 / fit.details["ess"]))
    assert (abs((sizes[:, None] < figures).mean(axis=0) - shares) < 3 * error).all()
    assert fit.quantities["size"].estimate == pytest.approx(figures[1], rel=0.05)


def test_the_posterior_is_that_of_weighted_draws_from_the_prior():
    rng, count = np.random.default_rng(1), 400_000
    alpha = rng.gamma(0.25, 1 / 0.25, (count, 1)) + 1e-300
    left = np.cumprod(rng.random((count, 9)) ** (1 / alpha), axis=1)
    shares = -np.diff(left, prepend=1, append=0)
    chances = rng.random((3, count, 10))

    def chance(history):
        each = (own if is_on else 1 - own for own, is_on in zip(chances, history, strict=True))
        return (shares * next(each) * next(each) * next(each)).sum(axis=1)

    seen = 1 - chance([0, 0, 0])
    cells = zip(SMALL.histories, SMALL.counts, strict=True)
    weights = np.prod([(chance(history) / seen) ** times for history, times in cells], axis=0)
    weights /= weights.sum()
    sizes = SMALL.n + rng.negative_binomial(SMALL.n, seen)
    fit = fit_model("Mth (latent, long)", SMALL)
    error = np.sqrt(weights @ weights + 1 / fit.details["ess"])
    for size in (13, 15, 18, 25, 40):
        share = weights @ (sizes <= size)
        found = (fit.solution.draws[0] <= size).mean()
        assert abs(found - share) < 4 * error * np.sqrt(share * (1 - share))


def test_it_repeats_and_is_an_estimator_with_limits_at_any_level():
    size = rb.fit(SMALL, "Mth (latent, quick)").quantities["size"]
    again = find_estimator("fit:model=Mth (latent, quick)")(SMALL)
    assert (again.estimate, again.variance) == (size.estimate, size.variance)
    assert SMALL.n <= size.limits(0.99)[0] <= size.limits(0.5)[0] < size.estimate
    assert size.estimate < size.limits(0.5)[1] < size.limits(0.99)[1]


def test_short_chains_are_warned_of():
    (warning,) = rb.fit("diabetes", "Mth (latent, quick)").warnings
    assert warning.code == "not-converged" and "Use 'Mth (latent)'" in warning.message


def test_it_stands_outside_the_ranking_and_the_check_of_mth():
    found = rb.fit(SMALL, ["Mth (latent)", "Mt", "Mth"])
    last = found[2]
    assert (last.model, last.aic, last.weight, last.p_value) == ("Mth (latent)", None, None, None)
    assert found[0].weight + found[1].weight == pytest.approx(1)
    assert "Mth (latent) has no AIC, so it is not ranked" in " ".join(str(found).split())


def test_a_study_simulated_from_it_is_like_the_data():
    fit = fit_model("Mth (latent, quick)", KOSOVO)
    study = Latent().simulate(fit, KOSOVO, np.random.default_rng(1))
    for ours, real in ((study.sizes, KOSOVO.sizes), (study.frequencies, KOSOVO.frequencies)):
        assert (abs(ours - real) < 4 * np.sqrt(2 * real)).all()


@pytest.mark.parametrize("model", ["Mh (latent)", "Mth+1:2 (latent)", "Mth (latent, normal)"])
def test_other_terms_and_forms_are_refused(model):
    with pytest.raises(rb.InputError, match=r"Use 'Mth \(latent\)'"):
        rb.fit(SMALL, model)
