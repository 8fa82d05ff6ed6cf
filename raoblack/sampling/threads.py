"""Run the chains on threads."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

from raoblack.sampling.blocks import Block
from raoblack.sampling.samplers import Sampler

_WORTH_THREADS = 100_000


def run_chains(
    sampler: Sampler, draws: int, jobs: int, visit: Callable[[Block], None]
) -> Iterator[Block]:
    """Yield the blocks of all chains in turn, in an order that does not depend on `jobs`.

    Each block is drawn, and given to `visit`, on a worker thread. A chain has one block in hand
    at a time, so memory does not grow with the draws.
    """

    def advance(stream: Iterator[Block]) -> Block | None:
        block = next(stream, None)
        if block is not None:
            visit(block)
        return block

    streams = deque(sampler.stream(chain, draws) for chain in range(sampler.chains))
    if min(jobs, sampler.chains) == 1 or draws * sampler.work < _WORTH_THREADS:
        while streams:
            stream = streams.popleft()
            if (block := advance(stream)) is not None:
                streams.append(stream)
                yield block
        return
    pool = ThreadPoolExecutor(min(jobs, sampler.chains))
    try:
        pending = deque((stream, pool.submit(advance, stream)) for stream in streams)
        while pending:
            stream, future = pending.popleft()
            if (block := future.result()) is not None:
                pending.append((stream, pool.submit(advance, stream)))
                yield block
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
