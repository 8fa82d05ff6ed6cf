"""Survival models, against marked 1.2, against Rcapture 1.4-4, and against hidden states."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import expit

import raoblack as rb
from raoblack.fitting.family import family_of, fit_model
from raoblack.simulating.population import Population
from raoblack_estimators.families.survival import solution

FLOOD = {"flood": [0, 1, 1, 0, 0, 0, 0]}
# The meadow voles of Williams et al. (2002): each one's 30 days, as the bits of a number.
VOLES = (
    "8000000 10000 10000 37c00000 3c000000 3e6fffff 3fdfff7f 3ac00000 2bb00000 400000 400000 "
    "3fcc7fff 2c000000 2ae00000 3fc00000 3fc00000 38e00000 198f8000 1ac5ffbd 3feeffe9 3fe00000 "
    "36000000 3800000 19c00000 3b000000 30c00000 37400000 280cf800 20c00000 3eccdfc0 2bc15000 "
    "14000000 16897c00 10880000 10000000 1e000000 1e000000 1cc00000 19cf7fda e00000 16000000 "
    "1fc00000 a24784a 9eefc00 9e40000 4000000 5c04290 1400000 5800000 5c00000 3c87bf4 1c00000 "
    "1c00000 1d56000 1840000 1cf0000 1c14400 c00000 82006a e6400 a60000 8b079b a00004 800000 "
    "406000 40a002 200000 200000 200000 214800 202d2f 242410 88000 14ffffe ffc00 58000 51fff "
    "40000 40000 2c00 20000 20000 15800 877d 41ff 7c00 44ffe 4400 3bf 1a6 4000 3800 2000 8 8 8 8 "
    "8 7 23fb 33df 1800 1294 1000 1000 1000 ee0 15b 9a0 1e2 42 400 400 400 4e0 1f 1f 13 10 10 2ff "
    "316 e 280 226 b f a 1c 1c 140 15f 1e 1c4 6 6 11b 82 1 1 1 1 80 40 28 14 16 16 16 18 8027ff "
    "1d 9 4 2 2 2003 189953f ff7be 20000000 3fceff72 3ec00000 3fd00000 3dc98000 3f400000 3f400000 "
    "3b800000 3dcdf800 3feff7ee 4a0407 3eef0000 "
)


def dipper(model):
    return fit_model(model, rb.load("dipper").with_occasions(covariates=FLOOD))


def robust(seed=1, size=150, **options):
    design = {"occasions": 9, "periods": [3, 3, 3], "survival": 0.7, "recruits": size // 3}
    return Population(size, 0.35, **design | options).draw(np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("model", "deviance", "parameters", "name", "estimate", "se"),
    [
        ("phi(~1) p(~1)", 666.83767, 2, "capture", 0.90265, 0.02858),
        ("phi(~time) p(~1)", 659.73009, 7, "survival[year1]", 0.62583, 0.11165),
        ("phi(~time) p(~time)", 656.95021, 11, "capture[year2]", 0.6962, 0.16577),
        ("phi(~sex) p(~1)", 666.6762, 3, "survival[year1, sex=Male]", 0.57026, 0.03533),
        ("phi(~flood) p(~1)", 660.10277, 3, "survival[year3]", 0.46883, 0.04324),
    ],
)
def test_the_dippers_agree_with_marked(model, deviance, parameters, name, estimate, se):
    fit = dipper(model)
    assert (-2 * fit.loglik, fit.parameters) == (pytest.approx(deviance, abs=1e-4), parameters)
    found = fit.quantities[name]
    assert (found.estimate, found.se) == pytest.approx((estimate, se), abs=1e-4)


@pytest.mark.parametrize(
    ("model", "parameters", "marked"),
    [("phi(~1) p(~1) pent(~1)", 4, 309.17), ("phi(~time) p(~1) pent(~time)", 14, 309.32)],
)
def test_the_dippers_super_population_is_near_markeds(model, parameters, marked):
    fit = dipper(model)
    assert fit.quantities["super-population"].estimate == pytest.approx(marked, rel=0.01)
    assert fit.parameters == parameters


@pytest.mark.parametrize(
    ("model", "parameters", "expected"),
    [
        ("M0", 17, (173.24612, 75.99706, 1.94047, 0.86147, 29.38933)),
        ("Mh", 32, (182.51388, 76.51464, 2.43395, 0.98618, 22.0049)),
        ("Mt", 41, None),
    ],
)
def test_the_voles_agree_with_rcaptures_robustd(model, parameters, expected):
    matrix = [[int(bit) for bit in f"{int(each, 16):030b}"] for each in VOLES.split()]
    fit = fit_model(model, rb.Captures(matrix).with_occasions(periods=[5] * 6))
    found = fit.quantities
    assert fit.parameters == parameters and all(each.interval for each in found.values())
    figures = [found[name].estimate for name in ("super-population", "size[2]")]
    figures += [found["size[2]"].se, found["survival[5]"].estimate, found["recruits[2]"].estimate]
    assert expected is None or figures == pytest.approx(expected, abs=1e-3)


def test_confounded_quantities_are_named_and_have_no_value():
    fit = dipper("open")
    lacking = {name for name, each in fit.quantities.items() if each.estimate is None}
    assert lacking == {
        *("super-population", "size[year1]", "size[year7]", "recruits[year2]", "recruits[year7]"),
        *("survival[year6]", "capture[year1]", "capture[year7]"),
    }
    assert fit.parameters == 3 * 7 - 3
    assert "confounds survival[year6]" in fit.notes[0]


def test_a_probability_of_one_is_counted_and_has_an_interval():
    fit = dipper("phi(~sex*time) p(~sex*time)")
    found = fit.quantities["capture[year3, sex=Male]"]
    assert (fit.parameters, found.estimate, found.interval[1]) == (22, 1, 1)
    assert 0.6 < found.interval[0] < 0.9


def test_a_covariate_named_period_is_that_covariate():
    data = rb.load("dipper").with_occasions(covariates={"period": list("abbaaaa")})
    assert fit_model("phi(~period) p(~1)", data).aic == pytest.approx(
        dipper("phi(~flood) p(~1)").aic
    )


def test_an_aliased_covariate_adds_no_parameter():
    fit = dipper("phi(~time+flood) p(~1)")
    assert (fit.parameters, fit.coefficients["phi:flood"].estimate) == (7, None)


def paths(phi, p, again, gamma, entry, periods):
    """Each way to enter, stay and be away, with its chance and that of a history given it."""
    count = len(periods)
    for start, stop in itertools.combinations(range(count + 1), 2):
        chance = entry[start] * math.prod(phi[start : stop - 1])
        for present in itertools.product((0, 1), repeat=stop - start):
            ways = math.prod(1 - gamma if each else gamma for each in present)
            there = [0] * start + list(present) + [0] * (count - stop)

            def given(history, end=None, there=there, stop=stop):
                total = 1 if stop == count else 1 - phi[stop - 1]
                if end is not None:  # The unit was lost then, and so left for certain.
                    total = float(end in periods[stop - 1])
                for t, span in enumerate(periods):
                    for k in (k for k in span if end is None or k <= end):
                        rate = there[t] * (again if any(history[span[0] : k]) else p)
                        total *= rate if history[k] else 1 - rate
                return total

            yield chance * ways, np.array(there), given


def test_the_likelihood_and_the_sizes_are_sums_over_hidden_states():
    data = robust(size=60, emigration=0.25, losses=0.05).with_occasions(intervals=[0.5, 2])
    weight = np.random.default_rng(1).integers(10, 14, data.n).astype(float)
    data = data.replace(data.records._replace(covariates={"weight": weight}))
    fit = fit_model("phi(~weight) p(~response) pent(~1) gamma(~1)", data)
    b = {name: each.estimate for name, each in fit.coefficients.items()}
    entry = np.append(1, math.exp(b["pent:intercept"]) * np.array([0.5, 2]) / 1.25)
    rates = expit([b["p:intercept"], b["p:intercept"] + b["p:response"], b["gamma:intercept"]])
    periods, loglik, sizes, whole = [range(3), range(3, 6), range(6, 9)], 0, 0, 0
    for history, lost, own in zip(data.matrix, data.lost, weight, strict=True):
        phi = expit(b["phi:intercept"] + b["phi:weight"] * own) ** np.array([0.5, 2])
        ways = list(paths(phi, *rates, entry / entry.sum(), periods))
        end, there = np.flatnonzero(history)[-1] if lost else None, np.array([x[1] for x in ways])
        joint = np.array([chance * given(history, end) for chance, _, given in ways])
        never = np.array([chance * given(0 * history) for chance, _, given in ways])
        loglik += math.log(joint.sum() / (1 - never.sum()))
        sizes += joint @ there / joint.sum() + never @ there / (1 - never.sum())
        whole += 1 / (1 - never.sum())
    assert data.losses.sum() > 3
    assert fit.details["conditional_loglik"] == pytest.approx(loglik)
    assert [fit.quantities[f"size[{t}]"].estimate for t in "123"] == pytest.approx(sizes)
    assert fit.quantities["super-population"].estimate == pytest.approx(whole)


@pytest.mark.parametrize(
    "model",
    ["phi(~1) p(~response) pent(~1) gamma(~1)", "Mth", "phi(~new) p(~Age) gamma(~time)"],
)
def test_the_gradient_is_that_of_the_likelihood(model):
    found = fit_model(model, robust(losses=0.05).with_occasions(intervals=[0.5, 2])).solution
    likelihood, point = found.likelihood, found.generic

    def value(at):
        return likelihood.value(at, found.counts) + likelihood.log_prior(at)

    steps = 1e-6 * np.eye(len(point))
    slopes = [(value(point + each) - value(point - each)) / 2e-6 for each in steps]
    gradient = likelihood.gradient(point[:, None], found.counts, 1.0)[:, 0]
    assert gradient == pytest.approx(slopes, abs=1e-5)


@pytest.mark.parametrize("model", ["M0", "Mt", "Mh"])
def test_the_first_period_is_a_closed_study(model):
    """No unit is known to be alive before it, so the other periods say nothing of its size."""
    data = robust(spread=1.0, size=400)
    first = data.matrix[:, :3]
    closed = fit_model(model, rb.Captures(first[first.any(axis=1)])).quantities["size"]
    found = fit_model(model, data).quantities["size[1]"]
    assert (found.estimate, found.se) == pytest.approx((closed.estimate, closed.se), rel=0.01)


def test_a_large_study_is_fitted_in_pieces_to_the_same_peak(monkeypatch):
    data = rb.load("dipper")
    weight = {"weight": np.random.default_rng(1).normal(size=len(data.records.counts))}
    data, model = data.replace(data.records._replace(covariates=weight)), "phi(~weight) p(~time)"
    whole = fit_model(model, data).coefficients["phi:weight"]
    monkeypatch.setattr(solution, "_LARGE", 0)
    monkeypatch.setattr(solution, "_CELLS_IN_A_PIECE", 100)
    found = fit_model(model, data).coefficients["phi:weight"]
    assert (found.estimate, found.se) == pytest.approx((whole.estimate, whole.se), abs=1e-4)


def test_dates_give_survival_for_a_stated_unit():
    data = rb.load("dipper")
    times = tuple(14.0 * k for k in range(7))
    table = data.occasion_table._replace(times=times, is_dated=True)
    fit = fit_model("phi(~1) p(~1)", data.replace(occasion_table=table))
    assert fit.quantities["survival"].estimate == pytest.approx(0.56024**0.5, abs=1e-4)
    assert "one week" in fit.notes[0]


@pytest.mark.parametrize(
    "model", ["phi(~new) p(~response) gamma(~1)", "phi(~1) p(~heterogeneity) pent(~1)"]
)
def test_a_large_study_from_a_fit_gives_the_fit_back(model):
    data = robust(size=300, emigration=0.2, spread=0.7)
    data = data.replace(data.records._replace(counts=50 * data.records.counts))
    fit = fit_model(model, data)
    again = family_of(fit.spec, data).simulate(fit, data, np.random.default_rng(1))
    for name, each in fit_model(model, again).coefficients.items():
        assert abs(each.estimate - fit.coefficients[name].estimate) < 4 * each.se, name


def test_a_formula_runs_no_code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data, name = rb.load("dipper"), "I(open('ran','w'))"
    data = data.replace(data.records._replace(covariates={name: data.records.covariates["sex"]}))
    fit = fit_model(f"phi(~`{name}`) p(~1)", data)
    assert fit.coefficients[f"phi:{name}=Male"].estimate > 0
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("phi(~sx) p(~1)", "Did you mean 'sex'"),
        ("phi(~1) p(~1) gamma(~1)", "--periods"),
        ("phi(~1) p(~response)", "--periods"),
        ("phi(~age) p(~1) pent(~1)", "Leave out pent"),
    ],
)
def test_a_model_that_does_not_suit_the_data_is_refused(model, message):
    with pytest.raises(rb.InputError, match=message):
        dipper(model)


def test_likelihoods_of_different_things_are_not_ranked_together():
    with pytest.raises(rb.InputError, match="cannot be compared"):
        rb.fit("dipper", ["open", "phi(~1) p(~1)"], check=False)
