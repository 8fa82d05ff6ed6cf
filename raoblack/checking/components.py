"""The usual contingency tests of the Cormack-Jolly-Seber model, and the overdispersion c-hat.

They are those of Burnham et al. (1987), as Pradel (1993) divided them. Their p-values are
approximate. They stand beside the exact tests because readers know them, and because they give
c-hat.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from raoblack._support.arrays import Array, group_rows
from raoblack.data.captures import Captures
from raoblack.data.groups import factor_levels, is_measurement
from raoblack.results.checks import Component
from raoblack.specs import Spec, since_marking

TRANSIENTS, TRAP_DEPENDENCE, LONGER_ABSENCE = "3.SR", "2.CT", "2.CL"
_NAMES = (TRANSIENTS, "3.Sm", TRAP_DEPENDENCE, LONGER_ABSENCE)
_LEAST_EXPECTED = 2


def components(
    data: Captures, specs: Sequence[Spec], strata: str | None = None
) -> tuple[Component, ...]:
    """Summed over the groups that any of the models names. A model for transients needs no 3.SR."""
    from scipy.special import chdtrc

    named = dict.fromkeys(name for spec in specs for name in spec.covariates)
    columns = [name for name in named if not is_measurement(data.records.covariates[name])]
    codes = [factor_levels(data, name).of_rows(data) for name in filter(None, [*columns, strata])]
    groups = group_rows(np.column_stack([0 * data.records.counts, *codes]))[1]
    parts: dict[str, list[tuple[float, int, float]]] = {name: [] for name in _NAMES}
    for name, tables in _tables(data, groups):
        parts[name] += filter(None, map(_test, tables))
    for spec in specs:
        if (phi := spec.formula("phi")) and since_marking(spec, data) & set(phi.names):
            parts[TRANSIENTS] = []
    found = []
    for name, own in parts.items():
        if own:
            statistic, df, signed = np.sum(own, axis=0).tolist()
            z = signed / len(own) ** 0.5 if name in (TRANSIENTS, TRAP_DEPENDENCE) else None
            found.append(Component(name, statistic, int(df), float(chdtrc(df, statistic)), z))
    return tuple(found)


def _tables(data: Captures, groups: Array) -> Iterator[tuple[str, Array]]:
    """For each period and test, a table of two rows for each group. Its columns are in time."""
    records = data.records
    caught = np.maximum.reduceat(records.matrix, data.occasion_table.period_starts, axis=1) > 0
    count, first = caught.shape[1], caught.argmax(axis=1)
    is_kept = np.ones(len(caught), bool) if records.lost is None else ~records.lost
    following = np.full(len(caught), count)  # The next capture, where `count` stands for none.

    def table(units: Array, rows: Array) -> Array:
        cells = (2 * groups + rows) * (count + 1) + following
        size = 2 * (groups.max() + 1) * (count + 1)
        return np.bincount(cells, records.counts * units, size).reshape(-1, 2, count + 1)

    def halves(one: Array, others: Array) -> Array:
        return np.stack([one, others.sum(axis=2)], axis=2)

    for t in range(count - 2, 0, -1):
        following[caught[:, t + 1]] = t + 1
        released = table(caught[:, t] & (is_kept | (following < count)), first < t)
        yield TRANSIENTS, halves(released[:, :, -1], released[:, :, :-1])
        yield "3.Sm", released[:, :, t + 1 : -1]
        alive = table(first <= t, caught[:, t])
        yield TRAP_DEPENDENCE, halves(alive[:, :, t + 1], alive[:, :, t + 2 : -1])
        yield LONGER_ABSENCE, alive[:, :, t + 2 : -1]


def _test(table: Array) -> tuple[float, int, float] | None:
    """Chi-squared, its degrees of freedom, and its root with the sign of the first cell's excess.

    Thin columns are pooled from the right. A 2 by 2 table that is still thin gets Fisher's test.
    """
    table = table[:, table.any(axis=0)]
    if table.shape[1] < 2 or not table.any(axis=1).all():
        return None
    while True:
        expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
        thin = np.flatnonzero(expected.min(axis=0) < _LEAST_EXPECTED)
        if not len(thin) or table.shape[1] == 2:
            break
        table = np.add.reduceat(table, np.delete(range(table.shape[1]), max(thin[-1], 1)), axis=1)
    statistic = float(((table - expected) ** 2 / expected).sum())
    if len(thin):
        from scipy.special import chdtri

        statistic = float(chdtri(1, _fisher(table.astype(int))))
    return statistic, table.shape[1] - 1, np.sign(table - expected)[0, 0] * statistic**0.5


def _fisher(table: Array) -> float:
    """The two-sided p-value. Importing that of SciPy takes longer than a whole check."""
    from scipy.special import gammaln

    shifts = np.arange(-table.diagonal().min(), np.fliplr(table).diagonal().min() + 1)
    logs = -gammaln(table + 1 + shifts[:, None, None] * np.array([[1, -1], [-1, 1]])).sum((1, 2))
    weights = np.exp(logs - logs.max())
    as_extreme = weights[logs <= logs[shifts == 0] + 1e-7].sum() / weights.sum()
    return float(np.clip(as_extreme, 1e-300, 1))
