"""Run tasks on an existing Dask cluster."""

import contextlib
import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from importlib import metadata
from typing import Any

from raoblack import __version__
from raoblack.errors import InputError, RaoblackError

_CONNECT_SECONDS = 3
_WORKER_WAIT_SECONDS = 30


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of a cluster that is ready to work."""
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"Give the scheduler's address as in tcp://host:8786, not {address!r}.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install raoblack with its extra: raoblack[cluster]."
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). See that it is running, and "
            "give its address as in tcp://host:8786."
        ) from None
    # Dask logs a traceback for what is raised here as one plain error.
    logger = logging.getLogger("distributed.client")
    logger.addFilter(_is_critical)
    try:
        _check_workers(client, address)
        yield client
    finally:
        client.close()
        logger.removeFilter(_is_critical)


def _is_critical(record: logging.LogRecord) -> bool:
    return record.levelno >= logging.CRITICAL


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
    except TimeoutError:
        raise InputError(f"The Dask scheduler at {address} has no workers. Start some.") from None
    for worker, theirs in client.run(metadata.version, "raoblack", on_error="return").items():
        if theirs != __version__ and isinstance(theirs, str | metadata.PackageNotFoundError):
            has = f"raoblack {theirs}" if isinstance(theirs, str) else "no raoblack"
            raise InputError(
                f"The Dask worker {worker} has {has}. "
                f"Install raoblack {__version__} on the whole cluster."
            )


def run(
    client: Any, function: Callable[[Any], Any], tasks: Sequence[Any], crashed: object
) -> Iterator[tuple[int, Any]]:
    """Each task's index and result, which is `crashed` if the task keeps killing its worker."""
    from distributed import KilledWorker, as_completed

    rounds = [list(range(len(tasks)))] if tasks else []
    while rounds:
        chosen = rounds.pop()
        submitted = client.map(function, [tasks[index] for index in chosen], pure=False)
        futures = dict(zip(submitted, chosen, strict=True))
        for future in as_completed(submitted, loop=client.loop):
            try:
                result = future.result()
            except KilledWorker:
                if len(chosen) > 1:  # Dask blames every task that the worker held.
                    rounds.append([futures[future]])
                    continue
                result = crashed
            except InputError:
                raise
            except (CancelledError, OSError) as error:
                raise RaoblackError(
                    "The connection to the Dask cluster was lost, or its work was cancelled. "
                    "Run the same command again once the cluster is up."
                ) from error
            except Exception as error:
                raise RaoblackError(
                    f"The Dask cluster cannot run the work ({type(error).__name__}: {error}). "
                    "Its scheduler and workers need the same packages as this machine."
                ) from error
            future.release()
            yield futures[future], result
