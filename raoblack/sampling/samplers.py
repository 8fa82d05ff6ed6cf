"""The three ways to get reorderings: independent draws, a Markov chain, and a list of them all."""

import copy
from collections.abc import Iterator
from typing import Self

import numpy as np

from raoblack._support.arrays import Array, cached
from raoblack.errors import InputError, notify
from raoblack.kernels import generator
from raoblack.kernels.rows import Rows
from raoblack.samplers.base import Chain
from raoblack.sampling.blocks import Block
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.sampling.seeds import child
from raoblack.sampling.thinning import choose_thin
from raoblack.sampling.weights import log_weights

FAST_DRAWS = 200_000
SLOW_DRAWS = 4_000
_BLOCK_WORK = 2e6
_BURN_IN = 30
_MOST_BURN_INS = 20
_LISTING_WORK = 1e8
_MOST_TABLES = 1_000_000


class Sampler:
    """Independent draws. Chain c's draws are the same however many are taken."""

    name = "exact"
    thin: int | None = None
    weights: Array | None = None

    def __init__(
        self, reference: ReferenceSet, seed: np.random.SeedSequence, chains: int = 1
    ) -> None:
        self.reference, self.seed, self.chains = reference, seed, chains
        self._accepted: dict[int, tuple[int, int]] = {}

    @property
    def is_independent(self) -> bool:
        return True

    @property
    def acceptance(self) -> float | None:
        return 1.0 if self.name == "mh" else None

    @property
    def work(self) -> float:
        return self.reference.work

    def default_draws(self, *, is_fast: bool) -> int:
        """Fewer than usual for very large tables. It depends on their size, never on the clock."""
        usual = FAST_DRAWS if is_fast and self.name == "exact" else SLOW_DRAWS
        return min(usual, self.reference.affordable(self.work))

    def forked(self, seed: np.random.SeedSequence) -> Self:
        """The same sampler, with one chain of other draws."""
        fork = copy.copy(self)
        fork.seed, fork.chains, fork._accepted = seed, 1, {}
        return fork

    def share(self, draws: int, chain: int) -> int:
        """How many of so many draws fall to a chain: draw i belongs to chain i % chains."""
        return len(range(chain, draws, self.chains))

    def stream(self, chain: int, draws: int, first_size: int | None = None) -> Iterator[Block]:
        """A chain's share of `draws`, block by block.

        For a caller that may stop early, the blocks start at `first_size` tables and double.
        """
        start, offset = 0, sum(self.share(draws, earlier) for earlier in range(chain))
        for parts in self._parts(chain, self.share(draws, chain), first_size):
            block = self.reference.block(parts, self.seed)
            block.chain, block.start, block.offset = chain, start, offset
            if self.weights is not None:
                block.weights = self.weights[start : start + len(block)]
            start += len(block)
            yield block

    def _parts(self, chain: int, count: int, first: int | None = None) -> Iterator[Rows]:
        rng = generator.random_state(child(self.seed, chain))
        reference, usual = self.reference, min(count, self.share(FAST_DRAWS, chain))
        for size in _pieces(usual, reference.block_size, first):
            yield reference.exact_parts(rng, size)
        for size in _pieces(count - usual, reference.block_size, None):
            yield reference.exact_parts(rng, size, reference.long_run_draw)


class ChainSampler(Sampler):
    """A model's Markov chain, thinned until successive draws are nearly independent."""

    name = "mh"

    def __init__(
        self,
        reference: ReferenceSet,
        seed: np.random.SeedSequence,
        chains: int = 1,
        thin: int | None = None,
    ) -> None:
        super().__init__(reference, seed, chains)
        rng = generator.random_state(child(seed, "pilot"))
        pilot = self.start(rng)
        if thin is None and Enumerator(reference, seed, most=1, depth=1).tables:
            thin = 1  # With only one table the pilot would wait in vain for a move.
        self.steps = self.thin = thin or choose_thin(reference, pilot, rng)
        self._work = pilot.step_work * self.steps + pilot.table_work + reference.most_rows / 8

    @property
    def is_independent(self) -> bool:
        return False

    @property
    def acceptance(self) -> float | None:
        accepted, proposed = np.sum(list(self._accepted.values()), axis=0)
        return float(accepted / proposed)

    @property
    def work(self) -> float:
        return self._work

    def start(self, rng: Array, parts: Rows | None = None) -> Chain:
        """A chain at an exact draw. For a model without those, at `parts` or at the data."""
        reference = self.reference
        if reference.model.draws_exactly:
            parts = reference.exact_parts(rng, 1)
        return reference.chain(parts or reference.strata.rows)

    def _parts(self, chain: int, count: int, first: int | None = None) -> Iterator[Rows]:
        reference, rng = self.reference, generator.random_state(child(self.seed, chain))
        walker = self.start(rng)
        if not reference.model.draws_exactly:
            self._burn_in(walker, rng)
        accepted = proposed = 0
        most = min(reference.block_size, 1 + int(_BLOCK_WORK / self.work))
        for size in _pieces(count, most, first):
            out = reference.allocate(size)
            accepted += walker.run(rng, size, self.steps, out)
            proposed += size * self.steps
            self._accepted[chain] = accepted, proposed
            yield out

    def _burn_in(self, walker: Chain, rng: Array) -> None:
        """Data that fit badly lie far in the tail, so it goes on while the tables get likelier."""
        for _ in range(_MOST_BURN_INS):
            tables = [self.reference.allocate(1) for _ in range(_BURN_IN)]
            for out in tables:
                walker.run(rng, 1, self.steps, out)
            logs = [log_weights(self.reference.block(out, self.seed))[0] for out in tables]
            if min(logs[-_BURN_IN // 3 :]) <= max(logs[: _BURN_IN // 3]):
                return


class Enumerator(Sampler):
    """Every table once, with its probability. `weights` is None if there are over `most`."""

    name = "enumerate"

    def __init__(
        self, reference: ReferenceSet, seed: np.random.SeedSequence, most: int, depth: int
    ) -> None:
        super().__init__(reference, seed)
        self._depth = depth
        logs = [log_weights(reference.block(parts, seed)) for parts in self._parts(0, most + 1)]
        if generator.status(self._odometer) == generator.FINISHED and sum(map(len, logs)) <= most:
            joined = np.concatenate(logs)
            weights = np.exp(joined - joined.max())
            self.weights = weights / weights.sum()

    @cached
    def tables(self) -> int:
        return 0 if self.weights is None else len(self.weights)

    def default_draws(self, *, is_fast: bool) -> int:
        return self.tables

    def _parts(self, chain: int, count: int, first: int | None = None) -> Iterator[Rows]:
        rng = self._odometer = generator.odometer(self._depth, self.reference.strata.parts)
        for size in _pieces(count, self.reference.block_size, first):
            if generator.status(rng) != generator.RUNNING:
                return
            yield self.reference.exact_parts(rng, size)


def make_sampler(
    reference: ReferenceSet,
    name: str,
    seed: np.random.SeedSequence,
    chains: int = 1,
    thin: int | None = None,
) -> Sampler:
    """The sampler of that name. For "auto", the model's default one for random draws."""
    reference.model.check_sampler(name)
    name = reference.model.samplers[0] if name == "auto" else name
    if name == "mh" and reference.model.chain:
        return ChainSampler(reference, seed, chains, thin)
    if thin is not None:
        notify(
            f"thin has no effect here. It spaces the draws of a Markov chain, and the sampler "
            f"{name} runs none under {reference.model.name}."
        )
    if name == "enumerate":
        most = min(_MOST_TABLES, 1 + int(_LISTING_WORK / reference.work))
        enumerator = Enumerator(reference, seed, most, depth=most)
        if not enumerator.tables:
            raise InputError(
                f"These data have too many tables under {reference.model.name} to enumerate "
                f"(the limit for their size is {most:,}). "
                f"Use the sampler {reference.model.samplers[0]}."
            )
        return enumerator
    sampler = Sampler(reference, seed, chains)
    sampler.name = name
    return sampler


def _pieces(count: int, most: int, first: int | None) -> Iterator[int]:
    size = first or most
    while count > 0:
        size = min(size, most, count)
        yield size
        count, size = count - size, 2 * size
