"""A random study, in any shape and beside columns of any name, is read rightly or refused."""

import pytest
from reading import decoys

import raoblack as rb

FILES = 100
# Refusing every file must not pass. Many of these files are ambiguous or lack a needed option.
LEAST_READ = {
    **dict.fromkeys(["per_unit", "strings", "totals", "mark"], 85),
    **dict.fromkeys(["per_capture", "schnabel"], 55),
    **dict.fromkeys(["per_history", "without_ids", "frequencies"], 38),
    "removals": 80,
    "seasons": 0,
}


@pytest.mark.parametrize("shape", LEAST_READ)
def test_right_or_refused(read, shape):
    right = 0
    for seed in range(FILES):
        text, options, truth = decoys.case(shape, seed)
        try:
            data = read(text, **options).data
        except rb.InputError:
            continue
        assert decoys.reading(data) == truth, (seed, text[:150])
        right += 1
    assert right >= LEAST_READ[shape]
