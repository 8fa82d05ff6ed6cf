"""Every random stream is named by its purpose, so none depends on what else runs."""

import secrets
import zlib

import numpy as np

from raoblack.errors import InputError

Rng = int | np.random.Generator | None


def as_seed(rng: Rng, seed: Rng = None) -> int:
    """The number that repeats a run: the one given, or one drawn from `rng` or at random."""
    if seed is not None and rng is not None:
        raise InputError("seed and rng are two names for one argument. Give one of them.")
    rng = seed if rng is None else rng
    if rng is None:
        return secrets.randbelow(2**32)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**48))
    if isinstance(rng, bool) or not isinstance(rng, int | np.integer) or rng < 0:
        raise InputError(
            f"The seed must be a whole number, 0 or more, or a Generator: not {rng!r}."
        )
    return int(rng)


def child(seed: int | np.random.SeedSequence, *names: str | int) -> np.random.SeedSequence:
    parent = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
    key = (zlib.crc32(name.encode()) if isinstance(name, str) else int(name) for name in names)
    return np.random.SeedSequence(parent.entropy, spawn_key=(*parent.spawn_key, *key))
