"""A random study, in any shape and beside columns of any name, is read rightly or refused.

One decoy is left out, since no reader could tell it from the data: a column that says by its name
that it is the count, the next of a series, a list, a detection or part of a summary, and whose
values could be that.
"""

import re
from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

import raoblack as rb
from raoblack.reading import names
from raoblack.reading.shapes.summary_names import kind_of

WORDS = (
    "id tag animal patient fish case code name n N° count freq total sum all cases number weight "
    "len length size age sex adult women_18_24 male group site plot trap year date day session "
    "season sample occasion list source ch history status tagged hospital seen y catch effort "
    "marked recaptures lost notes x Anzahl Größe poids 体重 V1 c9 f1 pass t j m R"
)
ANY_NAME = st.sampled_from(WORDS.split()) | st.from_regex(
    r"[a-z]{2,7}(_[a-z0-9]{1,4})?", fullmatch=True
)
OCCASIONS = [
    [f"c{k}" for k in range(1, 7)],
    [f"Night {k}" for k in range(1, 7)],
    [f"2024-05-0{k}" for k in range(1, 7)],
    ["police", "clinic", "shelter", "court", "survey", "pharmacy"],
    ["aba", "hrw", "osce", "exh", "icmp", "hlc"],
]
DECOYS = {
    "whole": lambda rng, n: rng.integers(8, 60, n),
    "codes": lambda rng, n: rng.integers(1, 4, n),
    "measure": lambda rng, n: rng.normal(20, 3, n).round(1),
    "label": lambda rng, n: rng.choice(["oak", "ash", "elm"], n),
    "flag": lambda rng, n: rng.integers(0, 2, n),
    "row": lambda rng, n: np.arange(1, n + 1),
    "constant": lambda rng, n: np.full(n, "east"),
    "date": lambda rng, n: [date(2020, 3, 1) + timedelta(int(k)) for k in rng.integers(0, 90, n)],
}


@st.composite
def studies(draw):
    """The matrix of the units seen, and the generator that made it."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    size, occasions = draw(st.integers(60, 200)), draw(st.integers(2, 5))
    matrix = rng.random((size, occasions)) < rng.uniform(0.25, 0.5, occasions)
    matrix = np.vstack([matrix, np.eye(occasions, dtype=bool), np.ones(occasions, bool)])
    return rng.permutation(matrix[matrix.any(axis=1)]).astype(int), rng


def histories(matrix, counts=None):
    found = Counter()
    for row, count in zip(
        matrix.tolist(), [1] * len(matrix) if counts is None else counts, strict=True
    ):
        found["".join(map(str, row))] += int(count)
    return found


def ids(draw, size):
    form = draw(st.sampled_from(["A{}", "{}", "10{:03}"]))
    return np.array([form.format(k + 1) for k in range(size)])


def per_unit(draw, matrix, rng):
    columns = dict(zip(draw(st.sampled_from(OCCASIONS)), matrix.T, strict=False))
    return ({"id": ids(draw, len(matrix))} if draw(st.booleans()) else {}) | columns


def per_history(draw, matrix, rng):
    distinct, counts = np.unique(matrix, axis=0, return_counts=True)
    if len(distinct) < 12:  # So few rows could be units that differ, and a name must then tell.
        name = draw(st.sampled_from(["n", "freq", "women_18_24", "Anzahl", "cases"]))
    else:
        name = draw(ANY_NAME.filter(lambda name: names.role(name) not in ("id", "history")))
    return dict(zip(draw(st.sampled_from(OCCASIONS)), distinct.T, strict=False)) | {name: counts}


def strings(draw, matrix, rng):
    found = histories(matrix)
    if draw(st.booleans()):
        return {"ch": list(found), "freq": list(found.values())}
    return {"ch": list(found.elements())}


def per_capture(draw, matrix, rng):
    units, occasions = np.nonzero(matrix)
    order = draw(
        st.sampled_from([np.argsort(occasions, kind="stable"), rng.permutation(len(units))])
    )
    name, labels = draw(
        st.sampled_from(
            [
                ("occasion", range(1, 7)),
                ("night", range(1, 7)),
                ("date", OCCASIONS[2]),
                ("list", "ABCDEF"),
            ]
        )
    )
    unit = draw(st.sampled_from(["id", "tag", "animalID", "vole"]))
    return {
        unit: ids(draw, len(matrix))[units[order]],
        name: np.array(list(labels))[occasions[order]],
    }


def without_ids(draw, matrix, rng):
    occasions, units = np.nonzero(matrix.T)
    again = np.array(["no", "yes"])[(matrix.argmax(axis=1)[units] < occasions).astype(int)]
    return {"len": rng.integers(120, 200, len(units)), "sample": occasions + 1, "clipped": again}


def schnabel(draw, matrix, rng):
    caught, new = matrix.sum(axis=0), np.bincount(matrix.argmax(axis=1))
    headings = [("t", "n", "m"), ("night", "catch", "recaptures"), ("Tag", "Fang", "Wiederfang")]
    return dict(
        zip(draw(st.sampled_from(headings)), (range(1, 7), caught, caught - new), strict=True)
    )


def is_indistinguishable(name, kind, columns):
    role, is_numbers = names.role(name), kind in ("whole", "codes", "flag", "row")
    has_id = "id" in columns and len(set(columns["id"])) == len(columns["id"])
    if role == "count" and is_numbers and not (has_id and kind != "flag"):
        return True
    if role == "id" and kind == "whole" and "clipped" in columns:
        return True
    if kind_of(name) and (is_numbers or kind == "measure") and {"catch", "m"}.intersection(columns):
        return True
    is_data = names.is_list(name) or names.DETECTIONS.intersection(names.words(name))
    return kind == "flag" and (
        is_data or names.series(name) in set(map(names.series, columns)) - {""}
    )


def with_decoys(draw, columns, rng):
    rows = min(map(len, columns.values()))
    found = [(name, list(values)[:rows]) for name, values in columns.items()]
    for name in draw(st.lists(ANY_NAME, max_size=3, unique_by=str.lower)):
        kind = draw(st.sampled_from(list(DECOYS)))
        if name.lower() not in map(str.lower, columns) and not is_indistinguishable(
            name, kind, columns
        ):
            found.insert(draw(st.sampled_from([0, len(found)])), (name, DECOYS[kind](rng, rows)))
    delimiter = draw(st.sampled_from(",;\t"))
    lines = [[name for name, _ in found], *zip(*(values for _, values in found), strict=True)]
    return "\n".join(delimiter.join(map(str, line)) for line in lines)


def attempt(read, text, **options):
    try:
        return read(text, **options).data
    except rb.InputError as error:
        event("refused")
        assert re.search(r"--\w+|[Nn]ame|Row \d", str(error))


quick = settings(max_examples=50, deadline=None, derandomize=True)


@pytest.mark.parametrize("shape", [per_unit, per_history, strings, per_capture])
@quick
@given(study=studies(), choices=st.data())
def test_histories(read, shape, study, choices):
    matrix, rng = study
    text = with_decoys(choices.draw, shape(choices.draw, matrix, rng), rng)
    if data := attempt(read, text):
        assert histories(data.histories, data.counts) == histories(matrix), text[:150]


@pytest.mark.parametrize("shape", [without_ids, schnabel])
@quick
@given(study=studies(), choices=st.data())
def test_catches(read, shape, study, choices):
    matrix, rng = study
    text = with_decoys(choices.draw, shape(choices.draw, matrix, rng), rng)
    for options in ({}, {"id": "none"}):
        if data := attempt(read, text, **options):
            assert (data.n, data.sizes.tolist()) == (len(matrix), matrix.sum(axis=0).tolist()), (
                text[:150]
            )
            assert matrix.shape[1] == 2 or data.summary == "schnabel"


@quick
@given(study=studies(), choices=st.data())
def test_other_summaries(read, study, choices):
    matrix, rng = study
    first, second = matrix.T[:2]
    new, times = np.bincount(matrix.argmax(axis=1)), np.bincount(matrix.sum(axis=1))[1:]
    totals = {"n1": [first.sum()], "n2": [second.sum()], "m": [first @ second]}
    for columns, options, units in (
        (totals, {}, (first | second).sum()),
        ({"pass": range(1, 7), "catch": new}, {}, len(matrix)),
        ({"times": range(1, 7), "units": times}, {"occasions": 5}, len(matrix)),
    ):
        text = with_decoys(choices.draw, columns, rng)
        if data := attempt(read, text, **options):
            assert data.n == units, text


@quick
@given(study=studies(), choices=st.data(), name=ANY_NAME)
def test_seasons_are_never_merged(read, study, choices, name):
    matrix, rng = study
    both = [np.nonzero(each) for each in (matrix, rng.permutation(matrix))]
    labels = choices.draw(st.sampled_from([(2023, 2024), (1, 2), ("spring", "autumn")]))
    season = np.repeat(labels, [len(units) for units, _ in both])
    units, nights = np.concatenate(both, axis=1)
    columns = {"vole_id": units + 1, "occasion": nights + 1, f"{name} ": season}
    text = with_decoys(choices.draw, columns, rng)
    assert attempt(read, text) is None, text[:150]


@quick
@given(study=studies(), groups=st.integers(1, 3), decoy=st.sampled_from([None, *list(DECOYS)[:3]]))
def test_mark_files(read, study, groups, decoy):
    matrix, rng = study
    records = [
        [history, *rng.multinomial(count, [1 / groups] * groups)]
        for history, count in histories(matrix).items()
    ]
    if decoy:  # A covariate is a unit's own, so each unit has a record.
        values = DECOYS[decoy](rng, len(matrix))
        units = zip(histories(matrix).elements(), values, strict=True)
        records = [
            [x, *np.eye(groups, dtype=int)[rng.integers(groups)], value] for x, value in units
        ]
    if data := attempt(read, "\n".join(" ".join(map(str, each)) + ";" for each in records)):
        assert histories(data.histories, data.counts) == histories(matrix)
