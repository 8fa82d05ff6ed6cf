"""Bootstrap resamples of tables, and reorderings of those resamples."""

import functools

import numpy as np

from raoblack._support.arrays import Array, as_int64
from raoblack._support.compiling import kernel
from raoblack.kernels.generator import random_state
from raoblack.kernels.rows import Rows, allocate, copy_history, section
from raoblack.kernels.variates import binomial
from raoblack.samplers.mb import MB
from raoblack.sampling.blocks import Block
from raoblack.sampling.labels import pick_units
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.sampling.samplers import ChainSampler, Sampler
from raoblack.sampling.seeds import child
from raoblack.sampling.strata import Strata

_LARGEST_POPULATION = 1e18
_BURN_IN = 4


def observed_block(strata: Strata) -> Block:
    """The data as a block of one."""
    data = strata.data
    is_stand_in = data.summary == "schnabel"
    return Block(
        strata, strata.rows, lambda _: data, lambda _: data.records, is_stand_in=is_stand_in
    )


def resample(
    block: Block, sizes: Array | None, repeats: int, seed: np.random.SeedSequence
) -> Block:
    """For each table, `repeats` draws of round(size) units from its histories and the unseen one.

    A size below the number seen counts as that number. Plants are drawn apart, R of them.
    Without `sizes`, as many units are drawn as were seen, which suits an open population.
    A unit that was lost on capture is lost in the resample too.
    """
    if block.is_stand_in:
        # A stand-in recaptures the same few units, so its resamples would vary far too much.
        reference = ReferenceSet(block.strata.data, MB.name)
        drawn = reference.exact_parts(random_state(child(seed, "histories")), repeats)
        sizes = None if sizes is None else np.repeat(sizes, repeats)
        block, repeats = reference.block(drawn, seed), 1
    tables, strata = block.tables, block.strata.parts
    seen = tables.targets.n
    populations = np.full((len(block), strata), -1)
    sizes = seen if sizes is None else sizes
    populations[:, 0] = np.rint(np.clip(np.nan_to_num(sizes), seen, _LARGEST_POPULATION))
    if tables.planted:
        populations[:, 1] = tables.planted
    rows = int(block.parts.starts[-1])
    out = allocate(len(block) * strata * repeats, rows * repeats, block.parts.words.shape[1])
    _resample(random_state(seed), block.parts, populations, repeats, out)
    parent = functools.lru_cache(1)(block.sample)
    label = functools.partial(pick_units, block.strata, seed)
    return Block(
        block.strata, out, lambda index: parent(index // repeats), label, keeps_units=False
    )


def reorder_each(
    sampler: Sampler, block: Block, repeats: int, seed: np.random.SeedSequence
) -> Block:
    """`repeats` reorderings of each table of `block`, under the sampler's model."""
    reference, strata = sampler.reference, block.strata.parts
    rng = random_state(child(seed, "draws"))
    if reference.model.draws_exactly:
        draw = reference.prepare(block.parts)
        rows = int(draw.rows.sum()) * repeats + draw.spare_rows
        out = reference.allocate(len(block) * repeats, rows)
        sources = np.arange(len(block) * strata).reshape(-1, strata).repeat(repeats, axis=0)
        draw(rng, sources.ravel(), out)
    else:
        assert isinstance(sampler, ChainSampler)
        out = _walk_from_each(sampler, block, repeats, rng)
    parent = functools.lru_cache(1)(block.sample)
    return reference.block(out, seed, lambda index: parent(index // repeats))


def _walk_from_each(sampler: ChainSampler, block: Block, repeats: int, rng: Array) -> Rows:
    reference, strata = sampler.reference, block.strata.parts
    rows = reference.prepare(block.parts).rows.reshape(-1, strata).sum(axis=1)
    pieces, spare = [], reference.spare_rows(block.parts)
    steps = 2 * sampler.steps  # The spread of a few draws needs them nearly independent.
    for table in range(len(block)):
        chain = sampler.start(rng, section(block.parts, table * strata, (table + 1) * strata))
        out = reference.allocate(repeats, rows[table] * repeats + spare)
        chain.run(rng, 1, _BURN_IN * steps, out)
        chain.run(rng, repeats, steps, out)
        pieces.append(section(out, 0, repeats * strata))
    words, counts, starts = zip(*pieces, strict=True)
    lengths = np.concatenate([np.diff(each) for each in starts])
    return Rows(np.vstack(words), np.concatenate(counts), as_int64(np.append(0, lengths.cumsum())))


@kernel
def _resample(rng: Array, parts: Rows, populations: Array, repeats: int, out: Rows) -> None:
    """A part whose population is -1 shares that of the part before it."""
    tables, strata = populations.shape
    end = written = pool = left = 0
    for table in range(tables):
        for _ in range(repeats):
            for stratum in range(strata):
                if populations[table, stratum] >= 0:
                    pool = left = populations[table, stratum]
                part = table * strata + stratum
                for row in range(parts.starts[part], parts.starts[part + 1]):
                    count = binomial(rng, left, parts.counts[row] / pool)
                    pool -= parts.counts[row]
                    left -= count
                    copy_history(parts.words, row, out.words, end)
                    out.counts[end] = count
                    end += count > 0
                written += 1
                out.starts[written] = end
