"""`fit`, against peers' figures and against likelihoods written straight from their definitions."""

import itertools
import json
import pickle

import numpy as np
import pytest
from peer_tables import DEER_MICE_WITH_COVARIATES as MICE
from peer_tables import NEW_ORLEANS
from scipy.optimize import minimize
from scipy.special import expit, log_expit, logsumexp
from statsmodels.tools.numdiff import approx_hess

import raoblack as rb
from raoblack.fitting.family import family_of
from raoblack.plugins.lookup import find_estimator
from raoblack.selecting.weights import ranked

pytestmark = pytest.mark.filterwarnings("ignore::raoblack.ModelRejected")


def fit(data, model, **options):
    return rb.fit(data, model, check=False, **options)


def size(found):
    return found.quantities["size"]


@pytest.mark.parametrize(
    ("model", "estimate", "se", "loglik", "parameters"),
    [  # From VGAM 1.1-7, whose likelihood is conditional on being seen.
        ("M0", 38.4713, 0.72039, -157.27221, 1),
        ("Mt", 38.4026, 0.66349, -152.42047, 6),
        ("Mb", 42.2557, 3.75425, -150.43416, 2),
        ("Mtb", 46.48113, 12.63819, -148.1781, 7),
        ("M0+sex+weight", 39.09477, 1.21483, -151.00335, 3),
        ("Mt+sex+weight", 38.9703, 1.13448, -145.91965, 8),
        ("Mb+sex+weight", 46.06521, 6.51342, -144.28977, 4),
        ("Mtb+sex+weight", 51.02078, 14.80218, -141.93408, 9),
        ("Mb+sex+age+weight", 47.14418, 7.32193, -139.54429, 5),
    ],
)
def test_the_deer_mice_agree_with_vgam(model, estimate, se, loglik, parameters):
    found, simplest = fit(MICE, model), fit(MICE, "M0")
    assert size(found).estimate == pytest.approx(estimate, abs=2e-3)
    assert found.details["conditional_loglik"] == pytest.approx(loglik, abs=1e-4)
    assert found.aic - simplest.aic == pytest.approx(
        2 * (parameters - loglik) - 316.54442, abs=1e-3
    )
    if "b" not in model or model == "Mb":  # Else VGAM's expected information is not the observed.
        assert size(found).se == pytest.approx(se, rel=2e-3)


def test_coefficients_are_in_the_covariates_own_units():
    found = fit(MICE, "M0+sex+weight").coefficients
    figures = [(found[name].estimate, found[name].se) for name in ("intercept", "sex", "weight")]
    vgam = [(0.55199, 0.47535), (-1.00445, 0.29259), (-0.00282, 0.0307)]
    assert np.array(figures) == pytest.approx(np.array(vgam), abs=1e-4)
    found = fit(MICE, "Mb+sex+age+weight").coefficients
    figures = [found[name].estimate for name in ("response", "age=y", "weight")]
    assert figures == pytest.approx([1.17596, 1.88451, 0.15917], abs=1e-3)
    response = fit(MICE, "Mb").coefficients["response"]
    assert (response.estimate, response.se) == pytest.approx((1.21891, 0.38253), abs=1e-4)


@pytest.mark.parametrize(
    ("data", "model", "estimate", "se", "deviance"),
    [  # From closedpCI in Rcapture 1.4-4.
        ("hare", "Mth (normal)", 92.00589, 10.67365, 50.85765),
        ("hare", "Mh (normal)", 91.71083, 10.46067, None),
        ("diabetes", "Mh (normal)", 2601.96744, 51.59537, None),
        ("diabetes", "Mth (normal)", 2696.84946, 68.22836, 105.8548),
    ],
)
def test_normal_heterogeneity_agrees_with_rcapture(data, model, estimate, se, deviance):
    found = fit(data, model)
    assert size(found).estimate == pytest.approx(estimate, rel=2e-4)
    assert deviance is None or found.deviance == pytest.approx(deviance, abs=5e-3)


def study():
    rng = np.random.default_rng(3)
    weight, is_male, own = rng.normal(size=900), rng.random(900) < 0.5, rng.normal(size=900)
    matrix = np.zeros((900, 5), int)
    for k, effort in enumerate(EFFORT):
        logits = -1.6 + 0.3 * effort + 0.3 * weight * is_male + 1.1 * np.sign(own) + 0.4 * is_male
        matrix[:, k] = rng.random(900) < expit(logits + 0.5 * matrix.any(axis=1))
    seen = matrix.any(axis=1)
    covariates = {"weight": 20 + weight[seen].round(), "sex": np.where(is_male, "M", "F")[seen]}
    return rb.Captures(matrix[seen], covariates=covariates).with_occasions(
        covariates={"effort": EFFORT}
    )


EFFORT = np.array([1.0, 3, 2, 1, 2.5])
DATA = study()
CELLS = np.array(list(itertools.product([0, 1], repeat=5)))
MARKED = CELLS.cumsum(axis=1) > CELLS
PATTERNS, OF_UNIT = np.unique(
    np.column_stack([DATA.covariates["weight"], DATA.covariates["sex"] == "M"]), False, True, axis=0
)
WEIGHT, MALE = PATTERNS.T[:, :, None, None]
Z, Z_WEIGHTS = np.polynomial.hermite_e.hermegauss(60)


def sequential(logits):
    """[pattern, history]"""
    return log_expit((2 * CELLS - 1) * (logits + 0 * WEIGHT)).sum(axis=-1)


def loglinear(logits, extra):
    logs = (CELLS * (logits + 0 * WEIGHT)).sum(axis=-1) + extra
    return logs - logsumexp(logs, axis=-1, keepdims=True)


def normal(given, sd):
    weights = Z_WEIGHTS[:, None, None] / Z_WEIGHTS.sum()
    return logsumexp([given(sd * z) for z in Z], axis=0, b=weights)


def classes(given, gap, log_odds):
    return np.logaddexp(given(0) + log_expit(-log_odds), given(gap) + log_expit(log_odds))


PAIR = CELLS[:, 0] * CELLS[:, 1]
DEFINITIONS = {
    "Mb+sex:weight": (
        5,
        lambda b: sequential(
            b[0] + b[1] * MARKED + b[2] * MALE + (b[3] + b[4] * MALE) * (WEIGHT - 20)
        ),
    ),
    "Mt+effort": (2, lambda b: sequential(b[0] + b[1] * EFFORT)),
    "Mb+sex:response+effort": (
        5,
        lambda b: sequential(b[0] + b[1] * EFFORT + b[2] * MALE + (b[3] + b[4] * MALE) * MARKED),
    ),
    "Mt+sex:2": (6, lambda b: sequential(b[:5] + b[5] * MALE * (np.arange(5) == 1))),
    "Mt+sex:time": (10, lambda b: sequential(b[:5] + b[5:] * MALE)),
    "Mth+1:2+sex (darroch)": (
        8,
        lambda b: loglinear(b[:5] + b[5] * MALE, b[6] * PAIR + b[7] * CELLS.sum(axis=1) ** 2 / 2),
    ),
    "Mth+1:2 (normal)": (7, lambda b: normal(lambda u: loglinear(b[:5] + u, b[5] * PAIR), b[6])),
    "Mtbh+sex": (
        8,
        lambda b: normal(lambda u: sequential(b[:5] + b[5] * MARKED + b[6] * MALE + u), b[7]),
    ),
    "Mh (2 classes)": (3, lambda b: classes(lambda u: sequential(b[0] + u), *b[1:])),
    "Mtbh (2 classes)": (
        8,
        lambda b: classes(lambda u: sequential(b[:5] + b[5] * MARKED + u), *b[6:]),
    ),
}


@pytest.mark.parametrize("model", DEFINITIONS)
def test_against_a_general_optimiser(model):
    count, log_probabilities = DEFINITIONS[model]
    counts = np.zeros((len(PATTERNS), len(CELLS)))
    np.add.at(counts, (OF_UNIT, DATA.matrix @ (1 << np.arange(5))[::-1]), 1)

    def seen(point):
        return -np.expm1(log_probabilities(point)[:, 0])

    def loss(point):
        return counts.sum(axis=1) @ np.log(seen(point)) - (counts * log_probabilities(point)).sum()

    def total(point):
        return counts.sum(axis=1) @ (1 / seen(point))

    start = np.full(count, -0.5)
    start[-2] = 2.0 if "classes" in model else -0.5
    best = minimize(loss, start)
    found, steps = fit(DATA, model), 1e-5 * np.eye(count)
    assert (found.parameters, found.details["conditional_loglik"]) == pytest.approx(
        (count + 1, -best.fun)
    )
    assert size(found).estimate == pytest.approx(total(best.x), rel=1e-4)
    slope = np.array([total(best.x + h) - total(best.x - h) for h in steps]) / 2e-5
    variance = counts.sum(axis=1) @ ((1 - seen(best.x)) / seen(best.x) ** 2)
    variance += slope @ np.linalg.solve(approx_hess(best.x, loss), slope)
    assert size(found).variance == pytest.approx(variance, rel=5e-3)


def test_a_catch_effort_removal_recovers_its_population(cli_json, folder):
    effort = np.array([1, 2.5, 0.5, 2, 1.5, 3])
    chances = expit(-2 + 0.5 * effort)
    catches = 100_000 * chances * np.append(1, np.cumprod(1 - chances)[:-1])
    rows = "".join(f"{k + 1},{catches[k]:.0f},{effort[k]}\n" for k in range(6))
    (folder / "fish.csv").write_text(f"pass,catch,effort\n{rows}")
    (found,) = cli_json("fit fish.csv --model Mb+effort")["fits"]
    named = {each["name"]: each["estimate"] for each in found["coefficients"] + found["quantities"]}
    assert (named["size"], named["effort"]) == pytest.approx((100_000, 0.5), rel=1e-3)
    assert named["response"] is None


@pytest.mark.parametrize(
    "data",
    [
        rb.load("hare"),
        rb.load("diabetes"),
        NEW_ORLEANS,
        rb.Captures([[1, 1], [1, 0]], [20, 40]),
        rb.Captures.from_frequencies([40, 15, 8, 4, 2], 8),
        rb.Captures.from_schnabel([14, 22, 19, 25], [0, 3, 6, 11]),
    ],
    ids=["hare", "diabetes", "sparse", "nested", "frequencies", "schnabel"],
)
def test_every_label_of_analyse_gives_its_candidate_in_fit_and_in_its_estimator(data):
    candidates = rb.analyse(data, check=False).candidates
    for each in candidates[:: 1 + len(candidates) // 30]:
        found, own = fit(data, each.label), find_estimator(each.estimator)(data)
        assert (found.model, found.parameters, found.df) == (each.label, each.parameters, each.df)
        assert (found.aic, size(found).estimate) == pytest.approx((each.aic, each.estimate), 1e-5)
        assert size(found).interval == pytest.approx(each.interval, rel=1e-4)
        assert each.interval is None or own.limits(0.95) == pytest.approx(each.interval, rel=1e-4)


def test_the_full_likelihood_gives_the_estimators_that_use_it():
    hare = rb.load("hare")
    for model, name in (("Mt (full)", "mle:model=Mt"), ("Mh (2 classes, full)", "pledger")):
        found, own = fit(hare, model), find_estimator(name)(hare)
        assert (size(found).estimate, found.aic) == pytest.approx(
            (own.estimate, own.details["aic"])
        )


def test_models_are_ranked_on_one_scale_and_two_scales_are_refused():
    found = fit("hare", ["M0", "Mh (2 classes)", "Mb", "Mth (darroch)", "Mtb", "m0"])
    aics = np.array([each.aic for each in found])
    assert len(found) == 5 and (np.diff(aics) >= 0).all()
    assert [each.weight for each in found] == pytest.approx(
        np.exp(-aics / 2 - logsumexp(-aics / 2))
    )
    assert found["Mb"].delta_aic == pytest.approx(found["Mb"].aic - aics[0])
    with pytest.raises(rb.InputError, match=r"AICs of Mt and Mt \(full\) cannot be compared"):
        fit("hare", ["Mt", "Mt (full)"])
    frequencies = rb.Captures.from_frequencies(rb.load("hare").frequencies, 6)
    with pytest.raises(rb.InputError, match="table of frequencies"):
        ranked([found["M0"], fit(frequencies, "M0")])


@pytest.mark.parametrize(
    ("model", "named"),
    [
        ("Mh (normla)", "'normla'. Did you mean 'normal'"),
        ("Mt (darroch)", r"can fit Mt \(darroch\).* --model Mt"),
        ("M0+same", "term same .* cannot be estimated"),
        ("M0+weight+pounds", "term pounds .* cannot be estimated"),
        ("Mt+1:2:3:4:5", "'1:2:3:4:5' joins all the lists"),
        ("Mh (3 classes)", "5 parameters"),
        ("M0+gap", "'gap' has no value for 1 of"),
    ],
)
def test_a_model_that_cannot_be_fitted_is_named(model, named):
    weight = DATA.covariates["weight"]
    more = {"same": 0 * weight, "pounds": weight / 454, "gap": np.append(np.nan, weight[1:])}
    with pytest.raises(rb.InputError, match=named):
        fit(rb.Captures(DATA.matrix, covariates={"weight": weight, **more}), model)


def test_a_model_without_a_fit_costs_the_others_nothing():
    found = fit("dipper", ["Mb", "Mt"])
    assert [each.model for each in found] == ["Mt", "Mb"] and "do not decline" in found[1].error
    with pytest.raises(rb.EstimationError, match="do not decline"):
        fit("dipper", "Mb")


def test_a_rejected_model_and_an_open_population_are_warned():
    with pytest.warns(rb.ModelRejected):
        found = rb.fit("dipper", "Mt")
    assert [each.code for each in found.warnings] == ["model-rejected", "not-closed"]
    assert not rb.fit("hare", "Mth (normal)").warnings


def test_groups_add_up_to_the_model_in_which_every_effect_differs():
    apart, joint = fit(DATA, "Mt", by="sex"), fit(DATA, "Mt+sex:time")
    assert size(apart[0]).estimate == pytest.approx(size(joint).estimate)
    assert size(apart[0]).variance == pytest.approx(size(joint).variance, rel=1e-5)
    assert apart[0].quantities["size[sex=F]"].estimate == size(apart.groups[0].fits[0]).estimate
    assert "capture[2, sex=M]" in apart[0].quantities


def test_capture_probabilities_are_shares_of_the_population():
    for model in ("Mt", "Mth+1:2 (darroch)", "Mt+sex+weight", "Mt+1:2+sex"):
        found = fit(DATA, model)
        shares = [found.quantities[f"capture[{name}]"].estimate for name in DATA.occasions]
        assert shares == pytest.approx(DATA.sizes / size(found).estimate, rel=1e-5)
    errors = [fit(DATA, x).quantities["capture[2]"].se for x in ("Mt", "Mt (full)")]
    assert errors[0] == pytest.approx(errors[1], rel=0.01)


@pytest.mark.parametrize(
    "model",
    [
        "M0",
        "Mh",
        "Mb",
        "Mbh (removal)",
        "Mth+1:2 (darroch)",
        "Mtb+sex",
        "Mt+1:2+sex",
        "Mh (2 classes)",
    ],
)
def test_studies_simulated_from_a_fit_give_it_back(model):
    scaled = DATA.replace(DATA.records._replace(counts=200 * DATA.records.counts))
    found = fit(scaled, model)
    drawn = family_of(found.spec, scaled).simulate(found, scaled, np.random.default_rng(1))
    again = fit(drawn, model)
    for name, each in {**found.coefficients, "size": size(found)}.items():
        other = {**again.coefficients, **again.quantities}.get(name)
        assert other is None or abs(other.estimate - each.estimate) < 4 * each.se, name


def test_a_fit_is_an_estimator():
    options = {"model": "Mh", "draws": 20, "check": False, "seed": 1}
    result = rb.improve("hare", "fit:model=Mh (2 classes, full)", **options)
    assert result.estimate == pytest.approx(size(fit("hare", "Mh (2 classes, full)")).estimate)
    (slope,) = rb.improve(MICE, "fit:model=M0+sex,quantity=sex", **options)
    assert slope.estimate == pytest.approx(fit(MICE, "M0+sex").coefficients["sex"].estimate)


def test_a_fit_is_saved_in_every_format_and_can_be_pickled(cli, folder):
    outputs = " ".join(f"--output fit.{x}" for x in ("json", "csv", "xlsx", "html", "svg"))
    for more in ("", "--model Mb", "--model Mb --by sex"):
        assert "Size under Mt" in cli(f"fit dipper --model Mt {more} --no-check {outputs}").stdout
        stored = json.loads((folder / "fit.json").read_text())["fits"][0]
        assert {"model", "loglik", "parameters", "aic", "weight"} <= set(stored)
        assert list(stored["coefficients"][0]) == ["name", "estimate", "se", "interval"]
    found = fit("hare", "Mth (normal)", level=0.8)
    assert str(pickle.loads(pickle.dumps(found))) == str(found) and "80% interval" in str(found)


def test_a_batch_fits_with_covariates_of_occasions(folder):
    effort = {"effort": [1, 3, 2, 3, 2, 4]}
    table = {"data": "hare", "fit": ["M0+effort", "Mt"], "occasion_covariates": effort}
    done = rb.batch(
        {"analysis": [table, {"data": "hare", "models": "M0", "draws": 50}]}, "out", jobs=1
    )
    rows = {row["model"]: row for row in done.rows if row["component"] == "size"}
    alone = fit("hare", "M0+effort", occasion_covariates=effort)
    assert (rows["M0+effort"]["estimate"], rows["M0+effort"]["aic"]) == (
        size(alone).estimate,
        alone.aic,
    )
    assert "raoblack fit hare --model M0+effort" in (folder / "out" / "report.html").read_text()
    assert rb.batch({"analysis": [table]}, "out").reused == 1
