"""The candidates for lists: Mt with pairs and three-way terms, with and without heterogeneity."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from raoblack.data.captures import Captures
from raoblack.data.occasions import list_numbers
from raoblack.selecting import fits
from raoblack.selecting.fits import FORMS, MOST_LOG_VARIANCE, Fit, loglinear_name
from raoblack.selecting.poisson import fit_table

MOST_LISTS = 10
MOST_KEPT = 1_000
ALL_MODELS_UP_TO = 4
ALL_PAIRS_UP_TO = 5
_FITS_FOR_A_FORM = 4_000
_WINDOW = math.log(100)

Terms = frozenset[int]
"""The interactions of a hierarchical model, each as the bits of its lists."""


class _Scored(NamedTuple):
    log_weight: float
    loglik: float
    log_unseen: float
    log_variance: float
    is_candidate: bool
    """False where the fit does not exist, or its heterogeneity has the impossible sign."""


class Search(NamedTuple):
    fits: list[Fit]
    """The heaviest, and all those without interactions."""
    tried: int


def search(
    data: Captures,
    forms: Sequence[str | None] = (None, *FORMS),
    tick: Callable[[int], object] = int,
) -> Search:
    table = _Table(data)
    found = {
        (terms, form): score for form in forms for terms, score in _best_first(table, form, tick)
    }
    ranked = sorted(
        (key for key, score in found.items() if score.is_candidate),
        key=lambda key: -found[key].log_weight,
    )
    kept = ranked[:MOST_KEPT] + [key for key in ranked[MOST_KEPT:] if not key[0]]
    return Search([table.described(*key, found[key]) for key in kept], len(found))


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

    def __init__(self, data: Captures) -> None:
        self.lists, self._numbers = len(data.occasions), list_numbers(data.occasions)
        bits = 1 << np.arange(self.lists)
        counts = self._counts = np.bincount(data.histories @ bits, data.counts, 2**self.lists)
        self._saturated = float((xlogy(counts, counts) - counts).sum())
        self._log_factorials = float(gammaln(counts + 1).sum())
        times = np.bitwise_count(np.arange(len(counts))).astype(float)
        self._columns = {
            None: 0 * times,
            "darroch": times**2 / 2,
            "poisson": 2**times - 1,
            "hinge": np.maximum(times - 2, 0),
            "gamma": -np.log1p(times / 3.5),
        }
        self._main = [0, *bits.tolist()]
        self.pairs = [sum(each) for each in itertools.combinations(self._main[1:], 2)]
        triples = itertools.combinations(self._main[1:], 3) if self.lists > 3 else ()
        self._pairs_of = {sum(t): Terms(sum(t) - bit for bit in t) for t in triples}
        self._log_pair_odds = math.log(fits.pair_odds(self.lists))
        shares = (data.sizes + 0.5) / (2 * data.n + 1)
        self._start = np.append(math.log(data.n), np.log(shares / (1 - shares)))
        independent = self._start.copy()
        _, variance = fit_table(counts, np.array(self._main), self._columns[None], independent)
        if variance < MOST_LOG_VARIANCE:
            self._start = independent

    def neighbours(self, terms: Terms) -> Iterator[Terms]:
        """The hierarchical models with one term fewer or more. A triple brings its last pair."""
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
        if not variance < MOST_LOG_VARIANCE:
            return _Scored(-math.inf, loglik, math.nan, variance, False)
        log_weight = self._log_prior(terms, form) + loglik - len(coefficients)
        is_possible = form is None or coefficients[-1] >= 0
        return _Scored(log_weight, loglik, float(coefficients[0]), variance, is_possible)

    def described(self, terms: Terms, form: str | None, score: _Scored) -> Fit:
        implied = {pair for term in terms for pair in self._pairs_of.get(term, ())}
        named = sorted(self._members(term) for term in terms - implied)
        written = (":".join(self._numbers[index] for index in term) for term in named)
        model = "+".join(["Mth" if form else "Mt", *written])
        parameters = len(self._main) + len(terms) + (form is not None)
        return Fit(
            model=model,
            form=form,
            estimator=loglinear_name(model, form),
            unseen=math.exp(score.log_unseen),
            log_variance=score.log_variance,
            parameters=parameters,
            deviance=max(0.0, 2 * (self._saturated - score.loglik)),
            df=len(self._counts) - 1 - parameters,
            aic=2 * (parameters - score.loglik + self._log_factorials),
            log_prior=self._log_prior(terms, form),
            pairs=tuple(self._members(term) for term in terms if term not in self._pairs_of),
        )

    def _log_prior(self, terms: Terms, form: str | None) -> float:
        triples = len(terms & self._pairs_of.keys())
        return (
            math.log(fits.FORM_ODDS[form])
            + len(terms) * self._log_pair_odds
            + triples * math.log(fits.THREE_WAY_ODDS)
        )

    def _members(self, term: int) -> tuple[int, ...]:
        return tuple(index for index in range(self.lists) if term >> index & 1)
