"""Hand the reorderings themselves to the user."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from raoblack._support.progress import Progress
from raoblack.data.captures import Captures
from raoblack.errors import InputError
from raoblack.output import reorderings as tidy
from raoblack.output.files import write_atomically
from raoblack.sampling.blocks import Block, Sample
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.sampling.resampling import observed_block
from raoblack.sampling.samplers import make_sampler
from raoblack.sampling.seeds import Rng, as_seed, child
from raoblack.settings import Settings


def reorderings(
    data: Captures,
    *,
    model: str,
    strata: str | None = None,
    sampler: str = "auto",
    draws: int | None = None,
    chains: int = 4,
    thin: int | None = None,
    jobs: int | None = None,
    rng: Rng = None,
) -> Iterator[Sample]:
    """Yield reorderings of the data as `Captures`, chain after chain.

    With the same options they are the ones that `improve` draws. Each also has `chain` and
    `draw`, from 1. There are 4,000 by default. With `sampler="enumerate"` every table comes
    once, with its probability as `weight`. They are drawn as they are used, on one thread
    whatever `jobs` is.

    Examples
    --------
    >>> import raoblack as rb
    >>> sample = next(rb.reorderings(rb.load("hiv"), model="Mt", rng=1))
    >>> sample.n, sample.sizes.tolist()
    (1896, [466, 630, 693, 236])
    """
    settings = Settings(strata, sampler, draws, chains, thin, jobs)
    blocks = reordering_blocks(ReferenceSet(data, model, strata), settings, as_seed(rng))
    return (block.sample(index) for block in blocks for index in range(len(block)))


def reordering_blocks(reference: ReferenceSet, settings: Settings, seed: int) -> Iterator[Block]:
    source = make_sampler(reference, settings.sampler, child(seed), settings.chains, settings.thin)
    draws = source.default_draws(is_fast=False)
    if settings.draws and source.weights is None:
        draws = settings.draws
    return (block for chain in range(source.chains) for block in source.stream(chain, draws))


def write_reorderings(path: Path, data: Captures, model: str, settings: Settings, seed: int) -> int:
    """Write the data as draw 0 of chain 0, and then the reorderings. Returns how many."""
    if settings.sampler == "enumerate":
        raise InputError("A file holds equally likely reorderings. Use the sampler exact or mh.")
    reference, written = ReferenceSet(data, model, settings.strata), 0
    blocks, names = reordering_blocks(reference, settings, seed), tidy.cells(reference.strata.names)

    def lines(block: Block, chain: int, first: int) -> Iterator[str]:
        tables = block.tables
        draws = np.repeat(np.arange(first, first + len(block)), np.diff(tables.starts))
        strata = (
            [names[code] for code in block.row_strata.tolist()] if reference.strata.column else None
        )
        return tidy.lines(chain, draws, tables.histories, tables.counts, strata)

    def pieces(progress: Progress) -> Iterator[str]:
        nonlocal written
        yield tidy.header(data.occasions, reference.strata.column)
        yield from lines(observed_block(reference.strata), 0, 0)
        for block in blocks:
            yield from lines(block, block.chain + 1, written + 1)
            written += len(block)
            progress.tick(len(block))

    with Progress("reorderings", settings.draws or 0) as progress:
        write_atomically(path, pieces(progress))
    return written
