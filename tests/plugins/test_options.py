"""A plug-in's options take the type of their annotation, or else that of their default."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np
import pytest

import raoblack as rb
from raoblack.plugins.options import checked_options, describe_options

if TYPE_CHECKING:
    from decimal import Decimal
    from typing import Literal

    from raoblack import Captures


def plain(sample, code="1", order=2, share=0.5, on=False, free=None):
    pass


def annotated(
    sample: Captures, order: int = 2, form: Literal["a", "b"] = "a", share: Decimal | float = 0.5
) -> Decimal:
    pass


class Annotated:
    def __call__(self, sample: Captures, order: int = 2):
        pass


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("code", "007", "007"),
        ("code", "no", "no"),
        ("order", "3", 3),
        ("order", "0.5", 0.5),
        ("share", "1", 1.0),
        ("on", "Yes", True),
        ("on", "0", False),
        ("free", "1", 1),
        ("free", "true", True),
        ("free", "a", "a"),
    ],
)
def test_an_option_takes_the_type_of_its_default(name, text, value):
    found = checked_options("f", plain, {name: text})[name]
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize("name", ["order", "share", "on"])
def test_text_that_does_not_suit_the_default_is_refused(name):
    with pytest.raises(rb.InputError, match=f"The option {name} of f takes"):
        checked_options("f", plain, {name: "maybe"})


def test_a_value_from_python_need_not_be_like_the_default():
    weights = np.arange(3)
    assert checked_options("f", plain, {"share": weights})["share"] is weights


def test_names_that_only_a_type_checker_imports_hide_no_option():
    assert describe_options(annotated) == {
        "order": "a whole number (default 2)",
        "form": "a|b (default a)",
        "share": "a number (default 0.5)",
    }
    for function in (annotated, functools.partial(annotated, share=1), Annotated()):
        assert checked_options("f", function, {"order": "3"}) == {"order": 3}
        with pytest.raises(rb.InputError, match="takes a whole number"):
            checked_options("f", function, {"order": "2.5"})
