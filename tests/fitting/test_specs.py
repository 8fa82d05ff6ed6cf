"""The language of models."""

import pytest

import raoblack as rb
from raoblack.specs import Term, parse

DATA = rb.Captures(
    [[1, 1, 0, 1], [0, 1, 1, 0]],
    occasions=["clinic", "lab (new)", "a+b", "7"],
    covariates={"sex": ["F", "M"], "weight (g)": [1.0, 2.0]},
).with_occasions(covariates={"effort": [1, 2, 1, 3]})


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("mt", "Mt"),
        (" MTH + 1:3 (Darroch) ", "Mth+1:3 (darroch)"),
        ("Mh(2  classes,full)", "Mh (2 classes, full)"),
        ("Mb+sex*weight", "Mb+sex+weight+sex:weight"),
        ("M0+`a+b`", "M0+`a+b`"),
        ("p(~1)Phi(~ sex + time)", "phi(~sex+time) p(~1)"),
        ("phi(~time-1) p(~sex*Time)", "phi(~-1+time) p(~sex+Time+sex:Time)"),
        ("phi(~1) p(~period) gamma(~1) pent(~time)", "phi(~1) p(~period) pent(~time) gamma(~1)"),
    ],
)
def test_a_model_prints_as_text_that_gives_it_again(text, printed):
    assert str(parse(text)) == printed
    assert parse(printed) == parse(text)


@pytest.mark.parametrize(
    ("text", "term"),
    [
        ("Mt+CLINIC:lab (new)", Term(lists=(0, 1))),
        ("Mt+`a+b`:#4", Term(lists=(2, 3))),
        ("M0+weight (g)", Term(of_units=("weight (g)",))),
        ("Mt+1:sex", Term((0,), ("sex",))),
        ("Mb+effort:response", Term(of_occasions=("effort", "response"))),
    ],
)
def test_the_data_say_what_each_name_is(text, term):
    spec = parse(text, DATA)
    assert (spec.terms, spec.forms) == ((term,), ())
    assert parse(str(spec), DATA) == spec


def test_effects_come_from_the_model_and_not_from_the_letters_of_its_terms():
    assert parse("M0+weight (g)", DATA).effects == set()
    assert parse("M0+effort", DATA).effects == {"time"}
    assert parse("Mt+clinic:lab (new)", DATA).effects == {"time", "dependence"}
    assert parse("Mt+1:2:3", DATA).interactions == ((0, 1), (0, 1, 2), (0, 2), (1, 2))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Mht", "Did you mean 'Mth'"),
        ("Mt+sexx", "'sexx'. Did you mean 'sex'"),
        ("Mt+1:9", "'9'"),
        ("Mt+1:1", "'1:1' must name two or more different"),
        ("Mt+clinic", "give --columns"),
        ("Mt+", "lacks a name"),
        ("Mh+1:2", r"Write Mth\+1:2"),
        ("Mtb+1:2", r"Write Mt\+1:2"),
        ("M0+sex:time", r"Write Mt\+sex:time"),
        ("phi(~1)", r"formula for p"),
        ("phi(~1) q(~1)", "'q'"),
        ("Mt+`a", "backtick"),
    ],
)
def test_a_mistake_is_named(text, named):
    with pytest.raises(rb.InputError, match=named):
        parse(text, DATA)


@pytest.mark.parametrize(
    "frame", ["M0+{}", "M0+`{}`", "Mh ({})", "phi(~{}) p(~1)", "phi(~`{}`) p(~1)"]
)
@pytest.mark.parametrize("code", ["open('ran','w')", "{open('ran','w')}", "I(open('ran','w'))"])
def test_a_formula_cannot_run_code(frame, code, folder):
    with pytest.raises(rb.InputError):
        rb.fit("dipper", frame.format(code))
    assert not (folder / "ran").exists()
