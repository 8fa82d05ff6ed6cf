"""Random studies, written in any shape and beside columns of any name, with their true reading.

The decoys take their names from the words that the reader knows too. Those in `_ALIASES` are left
out where their values could be what their names say, since no reader could tell them from data.
"""

import string
from collections import Counter
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

WORDS = (
    "id tag animal patient fish case code name n N° count freq total sum all cases number weight "
    "len length size age sex adult women_18_24 male group site plot trap year date day session "
    "season sample occasion list source ch history status tagged hospital seen y catch effort "
    "marked recaptures lost notes x Anzahl Größe poids 体重 V1 c9 f1 pass t j m R died foreign"
)
OCCASIONS = [
    [f"c{k}" for k in range(1, 7)],
    [f"Night {k}" for k in range(1, 7)],
    [f"2024-05-0{k}" for k in range(1, 7)],
    ["police", "clinic", "shelter", "court", "survey", "pharmacy"],
    ["aba", "hrw", "osce", "exh", "icmp", "hlc"],
]
VALUES = {
    "whole": lambda rng, n: rng.integers(8, 60, n),
    "codes": lambda rng, n: rng.integers(1, 4, n),
    "measure": lambda rng, n: rng.normal(20, 3, n).round(1),
    "label": lambda rng, n: rng.choice(["oak", "ash", "elm"], n),
    "flag": lambda rng, n: rng.integers(0, 2, n),
    "row": lambda rng, n: np.arange(1, n + 1),
    "constant": lambda rng, n: np.full(n, "east"),
    "date": lambda rng, n: [date(2020, 3, 1) + timedelta(int(k)) for k in rng.integers(0, 90, n)],
}
_NUMBERS = ("whole", "codes", "flag", "row")
_ALIASES = {
    **dict.fromkeys(["n", "N°", "count", "freq"], _NUMBERS),
    **dict.fromkeys(["hospital", "source", "list", "marked", "recaptures"], ("flag",)),
    **dict.fromkeys(["seen", "y", "c9"], ("flag",)),
}
_OF_SUMMARIES = ("catch", "marked", "recaptures", "lost", "died", "total", "m", "R", "t", "pass")


class Case(NamedTuple):
    text: str
    options: dict
    truth: object
    """What `reading` must give."""


def reading(data):
    """The count of each history or, for a summary, what it holds."""
    if data.summary == "schnabel":
        return [data.sizes.tolist(), data.first_captures.tolist()]
    if data.summary:
        return np.trim_zeros(data.frequencies, "b").tolist()
    return _tally(data.histories, data.counts)


def _tally(matrix, counts=None):
    found = Counter()
    for row, count in zip(
        matrix.tolist(), [1] * len(matrix) if counts is None else counts, strict=True
    ):
        found["".join(map(str, row))] += int(count)
    return dict(found)


def _pick(rng, choices):
    return choices[rng.integers(len(choices))]


def _name(rng):
    letters = rng.choice(list(string.ascii_lowercase), rng.integers(3, 8))
    return _pick(rng, WORDS.split()) if rng.random() < 0.8 else "".join(letters)


def _ids(rng, size):
    form = _pick(rng, ["A{}", "{}", "10{:03}"])
    return np.array([form.format(k + 1) for k in range(size)])


def per_unit(rng, matrix):
    columns = dict(zip(_pick(rng, OCCASIONS), matrix.T, strict=False))
    return ({"id": _ids(rng, len(matrix))} if rng.random() < 0.5 else {}) | columns, _tally(matrix)


def per_history(rng, matrix):
    distinct, counts = np.unique(matrix, axis=0, return_counts=True)
    name = _pick(rng, ["n", "freq", "count", "Frequency", "women_18_24", "Anzahl", "cases"])
    if len(distinct) > 11 and rng.random() < 0.3:  # Fewer rows could be units that all differ.
        name = _name(rng).replace("id", "fr")
    columns = dict(zip(_pick(rng, OCCASIONS), distinct.T, strict=False))
    return columns | {name: counts}, _tally(matrix)


def strings(rng, matrix):
    found = _tally(matrix)
    if rng.random() < 0.5:
        return {"ch": list(found), "freq": list(found.values())}, found
    return {"ch": list(Counter(found).elements())}, found


def per_capture(rng, matrix):
    units, occasions = np.nonzero(matrix)
    order = _pick(rng, [np.argsort(occasions, kind="stable"), rng.permutation(len(units))])
    ways = {"occasion": range(1, 7), "night": range(1, 7), "date": OCCASIONS[2], "list": "ABCDEF"}
    name, unit = _pick(rng, list(ways)), _pick(rng, ["id", "tag", "animalID", "vole"])
    when = np.array(list(ways[name]))[occasions[order]]
    return {unit: _ids(rng, len(matrix))[units[order]], name: when}, _tally(matrix)


def _margins(matrix):
    sizes, firsts = matrix.sum(axis=0), np.bincount(matrix.argmax(axis=1))
    return _tally(matrix) if len(sizes) == 2 else [sizes.tolist(), firsts.tolist()]


def without_ids(rng, matrix):
    occasions, units = np.nonzero(matrix.T)
    again = np.where(matrix.argmax(axis=1)[units] < occasions, "yes", "no")
    columns = {"len": rng.integers(120, 200, len(units)), "sample": occasions + 1, "clipped": again}
    return columns, _margins(matrix)


def schnabel(rng, matrix):
    caught, new = matrix.sum(axis=0), np.bincount(matrix.argmax(axis=1))
    headings = [("t", "n", "m"), ("night", "catch", "recaptures"), ("Tag", "Fang", "Wiederfang")]
    columns = (range(1, 7), caught, caught - new)
    return dict(zip(_pick(rng, headings), columns, strict=True)), _margins(matrix)


def totals(rng, matrix):
    first, second = matrix.T[:2]
    columns = {"n1": [first.sum()], "n2": [second.sum()], "m": [first @ second]}
    return columns, _tally(matrix[(first | second) > 0, :2])


def removals(rng, matrix):
    new = np.bincount(matrix.argmax(axis=1))
    return {"pass": range(1, 7), "catch": new}, _tally(np.eye(len(new), dtype=int), new)


def frequencies(rng, matrix):
    units = np.bincount(matrix.sum(axis=1))[1:]
    return {"times": range(1, 7), "units": units}, units.tolist()


def seasons(rng, matrix):
    """Two seasons, which no reading may merge."""
    both = [np.nonzero(each) for each in (matrix, rng.permutation(matrix))]
    labels = _pick(rng, [(2023, 2024), (1, 2), ("spring", "autumn")])
    season = np.repeat(labels, [len(units) for units, _ in both])
    units, nights = np.concatenate(both, axis=1)
    return {"vole_id": units + 1, "occasion": nights + 1, f"{_name(rng)} ": season}, None


def study(rng):
    size, occasions = rng.integers(60, 200), rng.integers(2, 6)
    matrix = rng.random((size, occasions)) < rng.uniform(0.25, 0.5, occasions)
    matrix = np.vstack([matrix, np.eye(occasions, dtype=bool), np.ones(occasions, bool)])
    return rng.permutation(matrix[matrix.any(axis=1)]).astype(int)


def _mark_file(rng, matrix):
    groups, truth = rng.integers(1, 4), _tally(matrix)
    records = [[x, *rng.multinomial(n, [1 / groups] * groups)] for x, n in truth.items()]
    if kind := _pick(rng, [None, "whole", "codes", "measure"]):
        units = zip(Counter(truth).elements(), VALUES[kind](rng, len(matrix)), strict=True)
        records = [[x, *_pick(rng, np.eye(groups, dtype=int)), value] for x, value in units]
    return Case("\n".join(" ".join(map(str, each)) + ";" for each in records), {}, truth)


SHAPES = {
    each.__name__: each
    for each in (per_unit, per_history, strings, per_capture, without_ids, schnabel)
    + (totals, removals, frequencies, seasons)
}


def case(shape, seed):
    """`shape` is a key of `SHAPES`, or "mark"."""
    rng = np.random.default_rng(seed)
    if shape == "mark":
        return _mark_file(rng, study(rng))
    columns, truth = SHAPES[shape](rng, study(rng))
    rows = min(map(len, columns.values()))
    found = [(name, list(values)[:rows]) for name, values in columns.items()]
    for _ in range(rng.integers(4)):
        name, kind = _name(rng), _pick(rng, list(VALUES))
        is_alias = kind in _ALIASES.get(name, ()) or (rows < 7 and name in _OF_SUMMARIES)
        if not is_alias and name.lower() not in (each.lower().strip() for each, _ in found):
            found.insert(_pick(rng, [0, len(found)]), (name, VALUES[kind](rng, rows)))
    lines = [[name for name, _ in found], *zip(*(values for _, values in found), strict=True)]
    delimiter = _pick(rng, ",;\t")
    options = {"without_ids": {"id": "none"}, "frequencies": {"occasions": 5}}.get(shape, {})
    text = "\n".join(delimiter.join(map(str, line)) for line in lines)
    return Case(text, options if rng.random() < 0.7 else {}, truth)
