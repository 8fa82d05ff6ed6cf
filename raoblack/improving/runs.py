"""Stream one model's reorderings through all the estimators, each with the sampler it needs."""

from collections.abc import Callable, Sequence

import numpy as np

from raoblack._support.arrays import cached
from raoblack.errors import InputError
from raoblack.improving.evaluation import ESTIMATE, Evaluator
from raoblack.sampling.blocks import Block
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.sampling.samplers import Enumerator, Sampler, make_sampler
from raoblack.sampling.seeds import child
from raoblack.sampling.threads import cores, run_chains
from raoblack.settings import Settings

_FEW_TABLES = 5_000
_FEW_CHOICES = 60
_LABELLINGS = 3


class Samplers:
    """The samplers of one analysis, each set up when it is first needed."""

    def __init__(self, reference: ReferenceSet, settings: Settings, seed: int) -> None:
        self.reference, self._settings, self._seed = reference, settings, child(seed)

    @cached
    def asked(self) -> Sampler:
        """The one in the settings."""
        settings = self._settings
        chains = min(settings.chains, settings.draws or settings.chains)
        return make_sampler(self.reference, settings.sampler, self._seed, chains, settings.thin)

    @cached
    def best(self) -> Sampler:
        """The model's default for random draws, which the bootstrap and the check use."""
        settings = self._settings
        if settings.sampler in ("auto", self.reference.model.samplers[0]) and settings.thin is None:
            return self.asked
        return make_sampler(self.reference, "auto", self._seed)

    @cached
    def few_tables(self) -> Enumerator:
        most = min(_FEW_TABLES, self.reference.affordable_draws // 10)
        return Enumerator(self.reference, self._seed, most, _FEW_CHOICES)

    def draws(self, evaluate: Evaluator) -> int:
        """How many random draws an estimator gets."""
        sampler = self.best if self._settings.sampler == "enumerate" else self.asked
        return self._settings.draws or sampler.default_draws(is_fast=evaluate.is_fast)


class Run:
    """One estimator's values over the reorderings. Draw i belongs to chain i % chains."""

    def __init__(self, evaluate: Evaluator, sampler: Sampler, draws: int) -> None:
        self.evaluate, self.sampler, self.draws = evaluate, sampler, draws
        self.values = np.empty((evaluate.width, draws))
        evaluate.reason = None

    def take(self, block: Block) -> None:
        chains = self.sampler.chains
        wanted = self.sampler.share(self.draws, block.chain) - block.start
        if wanted > 0:
            values = self.evaluate(block.head(wanted))
            self.values[:, block.chain + block.start * chains :: chains][:, : values.shape[1]] = (
                values
            )


def run_all(
    samplers: Samplers,
    evaluators: Sequence[Evaluator],
    settings: Settings,
    tick: Callable[[int], object],
    expect: Callable[[int], object],
) -> list[Run]:
    """A run for each estimator, in the same order."""
    runs: dict[Evaluator, Run] = {}
    if settings.sampler in ("auto", "enumerate"):
        is_asked = settings.sampler == "enumerate"
        listing = samplers.asked if is_asked else samplers.few_tables
        tables = listing.default_draws(is_fast=True)
        for evaluate in evaluators:
            if is_asked or (0 < tables <= samplers.draws(evaluate) and not evaluate.usage.labels):
                runs[evaluate] = Run(evaluate, listing, tables)
        _stream(list(runs.values()), 1, tick, expect)
        for evaluate in [each for each in runs if each.usage.labels]:
            if is_asked:
                _refuse_if_labels_matter(runs[evaluate])
            else:
                del runs[evaluate]
    rest = [
        Run(each, samplers.asked, samplers.draws(each)) for each in evaluators if each not in runs
    ]
    _stream(rest, settings.jobs or cores(), tick, expect)
    runs |= {run.evaluate: run for run in rest}
    return [runs[evaluate] for evaluate in evaluators]


def _stream(
    runs: list[Run], jobs: int, tick: Callable[[int], object], expect: Callable[[int], object]
) -> None:
    """Compiled estimators run on the chains' threads, and Python ones on this thread."""
    if not runs:
        return
    sampler = runs[0].sampler
    fast = [run for run in runs if run.evaluate.is_fast]
    slow = [run for run in runs if not run.evaluate.is_fast]

    def visit(block: Block) -> None:
        for run in fast:
            run.take(block)

    draws = max(run.draws for run in runs)
    expect(draws)
    for block in run_chains(sampler, draws, jobs, visit):
        for run in slow:
            run.take(block)
        tick(len(block))


def _refuse_if_labels_matter(run: Run) -> None:
    """A table stands for all its labellings, so an estimator must not tell them apart."""
    reference, listed = run.sampler.reference, run.values[ESTIMATE]
    for attempt in range(_LABELLINGS * (1 + 100 // run.draws)):
        for block in run.sampler.stream(0, min(run.draws, 1_000)):
            again = run.evaluate(
                reference.block(block.parts, child(run.sampler.seed, "again", attempt))
            )
            before = listed[block.start : block.start + len(block)]
            if not np.allclose(again[ESTIMATE], before, rtol=1e-7, atol=0, equal_nan=True):
                raise InputError(
                    f"{run.evaluate.estimator.name} depends on which unit has which history, and "
                    "enumerate lists only tables of counts. Use the sampler auto."
                )
