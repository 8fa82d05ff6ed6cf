"""`analyse` chooses once whether a study is closed or open, and the user can say."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import raoblack as rb
from raoblack.analysing import study
from raoblack.simulating.population import Population

pytestmark = pytest.mark.filterwarnings("ignore::raoblack.ModelRejected")


def years(*is_open):
    rng, closed = np.random.default_rng(1), Population(150, [0.35] * 6)
    moving = Population(70, [0.6] * 6, survival=0.6, recruits=25)
    parts = [(moving if each else closed).draw(rng).matrix for each in is_open]
    labels = np.repeat(2001 + np.arange(len(parts)), list(map(len, parts)))
    return rb.Captures(np.vstack(parts), covariates={"year": labels}, design="occasions")


def codes(result):
    return [each.code for each in result.warnings]


def test_one_year_that_fails_closure_is_warned_and_the_others_keep_their_sizes():
    found = rb.analyse(years(0, 0, 0, 1, 0), by="year", check=False, seed=1)
    assert not any(each.open_population for each in (found, *found.groups))
    assert ["not-closed" in codes(each) for each in found.groups] == [0, 0, 0, 1, 0]
    assert all(each.interval[0] < 150 < each.interval[1] for each in found.groups[:3])
    assert "with --open" in found.groups[3].warnings[0].message


def test_where_most_years_fail_all_are_open_and_each_shows_its_estimate():
    found = rb.analyse(years(1, 1, 0, 1, 1), by="year", check=False, seed=1, draws=50)
    assert all(each.open_population for each in found.groups)
    for each in found.groups[1:]:  # The first year does not determine it.
        whole = each.quantities["super-population"]
        row = next(x for x in str(found).splitlines() if x.startswith(each.group))
        assert float(row.split()[1]) == pytest.approx(whole.estimate, abs=0.5)


def test_open_runs_no_closed_analysis_and_gives_what_the_test_would_have(monkeypatch):
    by_test = rb.analyse("dipper", seed=1, check=False, draws=50)
    monkeypatch.setattr(study, "CLOSED", None)
    stated = rb.analyse("dipper", "jolly-seber", closed=False, seed=1, check=False, draws=50)
    assert (stated.estimate, stated.interval) == (by_test.estimate, by_test.interval)
    assert not (stated.candidates or stated.open_population.closed or stated.warnings)
    assert "jolly-seber" in str(stated) and "closed" not in stated.methods


def test_closed_gives_the_closed_answer_with_its_warning(cli_json):
    found, by_test = (cli_json(f"analyse dipper {x} --no-check --seed 1") for x in ("--closed", ""))
    assert "open_population" not in found and found["results"] == []
    assert found["answer"]["estimate"] == by_test["open_population"]["closed"]["estimate"]
    assert found["answer"]["warnings"][0]["code"] == "not-closed"


def test_a_batch_can_say_so_too(cli):
    Path("plan.toml").write_text('[[analysis]]\ndata = ["hare"]\nanalyse = true\nclosed = false\n')
    cli("batch plan.toml --output done")
    assert "super-population" in next(Path("done").glob("*.csv")).read_text("utf-8")
    assert "--open" in next(Path("done").glob("*.html")).read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"closed": True, "periods": [3, 3]}, "Leave out --closed"),
        ({"closed": False, "design": "lists"}, "--design occasions"),
        ({"closed": "yes"}, "true or false"),
    ],
)
def test_what_cannot_be_is_refused(options, advice):
    with pytest.raises(rb.InputError, match=advice):
        rb.analyse("hare", **options)


@pytest.mark.parametrize(
    ("days", "said"), [(7, None), (70, None), (146, "2 years"), (365, "5 years")]
)
def test_a_closed_answer_says_where_the_dates_span_more_than_a_year(days, said):
    unit, occasion = np.nonzero(rb.load("hare").matrix)
    dates = pd.Timestamp("2019-03-01") + pd.to_timedelta(days * occasion, "D")
    found = rb.analyse(pd.DataFrame({"id": unit, "date": dates}), check=False, seed=1)
    text = " ".join(str(found).split())
    assert (f"The occasions span {said}, " in text) if said else "span" not in text


def test_a_quantity_has_the_fields_of_its_name():
    found = rb.analyse("dipper", by="sex", closed=False, check=False)
    survival = found.quantities["survival[year2, sex=Male]"]
    fields = survival.kind, survival.time, survival.group, survival.state
    assert fields == ("survival", "year2", {"sex": "Male"}, None)
    assert all(each.name == name for name, each in found.quantities.items())
    entry = next(x for x in found.to_dict()["answer"]["quantities"] if x["name"] == survival.name)
    assert (entry["kind"], entry["time"], entry["within"]) == fields[:3]


def test_names_of_occasions_that_look_like_groups_mislead_nothing():
    dipper = rb.load("dipper")
    odd = rb.Captures(dipper.matrix, occasions=[f"sex=F, day [{k}]" for k in range(7)])
    found, plain = (rb.analyse(x, closed=False, check=False) for x in (odd, dipper))
    assert [x.estimate for x in found.quantities.values()] == [
        x.estimate for x in plain.quantities.values()
    ]
    assert len(found.plot().axes) == len(plain.plot().axes) == 3


def by_region():
    rng = np.random.default_rng(1)
    parts = [
        Population(90, [0.6] * 5, survival=x, recruits=20).draw(rng).matrix for x in (0.4, 0.9, 0.5)
    ]
    return np.vstack(parts), np.repeat([1.0, 2, 3], list(map(len, parts)))


def test_an_open_answer_says_what_a_covariate_does_and_how_it_was_taken():
    matrix, region = by_region()
    data = rb.Captures(matrix, covariates={"region": region})
    found = rb.analyse(data, covariates="factor(region)", closed=False, check=False)
    assert "survival depends on region" in found.answer.finding
    for closed in (True, False):
        text = " ".join(
            str(rb.analyse(data, covariates="region", closed=closed, check=False)).split()
        )
        assert "region has one slope. If its values are labels, write factor(region)." in text


def test_imputed_groups_of_an_open_study_are_warned_on_the_screen():
    matrix, region = by_region()
    data = rb.Captures(
        matrix, covariates={"region": np.where(np.arange(len(region)) % 9, region, np.nan)}
    )
    found = rb.analyse(data, by="region", missing="impute", closed=False, check=False)
    assert "do not allow for imputing" in " ".join(str(found).split())


def test_the_column_of_the_groups_is_no_covariate_too():
    data = years(0, 0, 0)
    with pytest.warns(rb.Notice, match="year makes the groups"):
        found = rb.analyse(data, by="year", covariates="factor(year)", check=False)
    assert found.interval == pytest.approx(rb.analyse(data, by="year", check=False).interval)


def test_a_fit_by_group_prints_each_check():
    found = rb.fit(years(0, 0), "M0", by="year")
    p = found.groups[1].fits[0].p_value
    assert f"Check where year is 2002: No evidence against M0 (p = {p:.3f})" in str(found)
