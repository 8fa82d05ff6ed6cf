"""The candidates for lists: Mt with pairs and three-way terms, with and without heterogeneity."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import raoblack as rb
from raoblack.fitting.family import Offer, Offers, Search
from raoblack.fitting.profile import critical_drop
from raoblack.fitting.scale import ClosedScale
from raoblack.specs import with_pairs

from . import priors
from .design import HETEROGENEITY
from .poisson import fit_table, profile_limits

MOST_LISTS = 10
MOST_KEPT = 1_000
ALL_MODELS_UP_TO = 4
ALL_PAIRS_UP_TO = 5
_FITS_FOR_A_FORM = 4_000
_WINDOW = math.log(100)
_MOST_LOG_VARIANCE = 25.0
"""Past this variance of the log of the number unseen, a fit is taken not to exist."""

Terms = frozenset[int]
"""The interactions of a hierarchical model, each as the bits of its lists."""


class _Scored(NamedTuple):
    log_weight: float
    loglik: float
    coefficients: np.ndarray
    log_variance: float
    is_candidate: bool
    """False where the fit does not exist, or its heterogeneity has the impossible sign."""


def search_lists(data: rb.Captures, search: Search) -> Offers:
    """The heaviest models, and all those without interactions."""
    table, tick = _Table(data), search.tick
    forms = [None] if search.is_homogeneous else list(priors.FORM_ODDS)
    found = {
        (terms, form): score for form in forms for terms, score in _best_first(table, form, tick)
    }
    ranked = sorted(
        (key for key, score in found.items() if score.is_candidate),
        key=lambda key: -found[key].log_weight,
    )
    kept = ranked[:MOST_KEPT] + [key for key in ranked[MOST_KEPT:] if not key[0]]
    offers = [table.offer(*key, found[key]) for key in kept]
    return Offers(offers, [_describe(table.lists, len(found))])


def _describe(lists: int, tried: int) -> str:
    how = "in a greedy search of the pairs and three-way terms"
    if lists <= ALL_MODELS_UP_TO:
        how = "which are all those with pairs" + " or three-way terms" * (lists > 3)
    elif lists <= ALL_PAIRS_UP_TO:
        how = "with every set of pairs and the most promising three-way terms"
    return f"{tried:,} models for lists were tried, {how}. A term such as 1:2 joins two lists."


def _best_first(
    table: "_Table", form: str | None, tick: Callable[[int], object]
) -> Iterator[tuple[Terms, _Scored]]:
    """Try the neighbours of the heaviest model not yet expanded, while it is near the best."""
    seen: set[Terms] = set()
    queue: list[tuple[float, int, Terms]] = []
    best, batch = -math.inf, [Terms()]
    if table.lists <= ALL_PAIRS_UP_TO:
        sizes = range(len(table.pairs) + 1)
        batch = [Terms(each) for k in sizes for each in itertools.combinations(table.pairs, k)]
    while True:
        for terms in batch:
            seen.add(terms)
            yield terms, (score := table.score(terms, form))
            heapq.heappush(queue, (-score.log_weight, len(seen), terms))
            best = max(best, score.log_weight)
        tick(len(batch))
        if not queue or len(seen) >= _FITS_FOR_A_FORM:
            return
        negated, _, terms = heapq.heappop(queue)
        if table.lists > ALL_MODELS_UP_TO and -negated < best - _WINDOW:
            return
        batch = [each for each in dict.fromkeys(table.neighbours(terms)) if each not in seen]


class _Table:
    """The counts of all the possible histories. Cell c is the history whose bits are c."""

    def __init__(self, data: rb.Captures) -> None:
        self.lists, self._data, self._scale = len(data.occasions), data, ClosedScale(data)
        bits = 1 << np.arange(self.lists)
        counts = self._counts = np.bincount(data.histories @ bits, data.counts, 2**self.lists)
        times = np.bitwise_count(np.arange(len(counts))).astype(float)
        self._columns = {
            form: HETEROGENEITY[form](times, self.lists) if form else 0 * times
            for form in priors.FORM_ODDS
        }
        self._main = [0, *bits.tolist()]
        self.pairs = [sum(each) for each in itertools.combinations(self._main[1:], 2)]
        triples = itertools.combinations(self._main[1:], 3) if self.lists > 3 else ()
        self._pairs_of = {sum(t): Terms(sum(t) - bit for bit in t) for t in triples}
        self._log_pair_odds = math.log(priors.pair_odds(self.lists))
        shares = (data.sizes + 0.5) / (2 * data.n + 1)
        self._start = np.append(math.log(data.n), np.log(shares / (1 - shares)))
        independent = self._start.copy()
        _, variance = fit_table(counts, np.array(self._main), self._columns[None], independent)
        if variance < _MOST_LOG_VARIANCE:
            self._start = independent

    def neighbours(self, terms: Terms) -> Iterator[Terms]:
        """The hierarchical models with one term fewer or more.

        A three-way term needs its three pairs. It can be added where two of them are there, and
        the third is then added with it.
        """
        triples = {term: self._pairs_of[term] for term in terms if term in self._pairs_of}
        for pair in self.pairs:
            if not any(pair in own for own in triples.values()):
                yield terms ^ {pair}
        for triple, own in self._pairs_of.items():
            if triple in terms:
                yield terms - {triple}
            elif len(own - terms) <= 1:
                yield terms | own | {triple}

    def score(self, terms: Terms, form: str | None) -> _Scored:
        coefficients = np.zeros(len(self._main) + len(terms) + (form is not None))
        coefficients[: len(self._main)] = self._start
        all_terms = np.array(self._main + sorted(terms))
        loglik, variance = fit_table(self._counts, all_terms, self._columns[form], coefficients)
        if not variance < _MOST_LOG_VARIANCE:
            return _Scored(-math.inf, loglik, coefficients, variance, False)
        log_weight = self._log_prior(terms, form) + loglik - len(coefficients)
        is_possible = form is None or coefficients[-1] >= 0
        return _Scored(log_weight, loglik, coefficients, variance, is_possible)

    def offer(self, terms: Terms, form: str | None, score: _Scored) -> Offer:
        """The fit has only its size. `rb.fit` gives the rest."""
        implied = {pair for term in terms for pair in self._pairs_of.get(term, ())}
        named = sorted(self._members(term) for term in terms - implied)
        spec = with_pairs("Mth" if form else "Mt", named, self._data, *[form] if form else [])
        seen, unseen = self._data.n, math.exp(score.coefficients[0])
        table = self._counts, np.array(self._main + sorted(terms)), self._columns[form]

        def limits(level: float) -> tuple[float, float]:
            return profile_limits(*table, score.coefficients, critical_drop(level))

        variance = unseen + unseen**2 * score.log_variance
        size = rb.Quantity(seen + unseen, variance, scale="log", floor=seen, limits=limits)
        conditional = score.loglik + seen - seen * math.log(seen)
        parameters = len(score.coefficients) - 1
        fit = self._scale.fit(spec, conditional, parameters, quantities={"size": size})
        return Offer(fit, self._log_prior(terms, form), priors.estimator_of(spec))

    def _log_prior(self, terms: Terms, form: str | None) -> float:
        triples = len(terms & self._pairs_of.keys())
        return (
            math.log(priors.FORM_ODDS[form])
            + len(terms) * self._log_pair_odds
            + triples * math.log(priors.THREE_WAY_ODDS)
        )

    def _members(self, term: int) -> tuple[int, ...]:
        return tuple(index for index in range(self.lists) if term >> index & 1)
