"""The chains of Vincent (2020) written plainly in NumPy, with Chapman's estimate at each step."""

import numpy as np

from raoblack._support.arrays import Array


def chapman(matrix: Array) -> float:
    first, second = matrix[:, 0], matrix[:, 1]
    return (first.sum() + 1) * (second.sum() + 1) / (first @ second + 1) - 1


def under_m0(matrix: Array, steps: int, rng: np.random.Generator) -> Array:
    """Section 5.2: give each unit one capture, and spread the rest over the empty cells."""
    (units, occasions), recaptures = matrix.shape, matrix.sum() - len(matrix)
    weight, estimates = np.log(matrix.sum(axis=1)).sum(), np.empty(steps)
    for step in range(steps):
        proposal = np.zeros_like(matrix)
        proposal[np.arange(units), rng.integers(occasions, size=units)] = 1
        proposal.flat[rng.choice(np.flatnonzero(proposal == 0), recaptures, replace=False)] = 1
        proposed = np.log(proposal.sum(axis=1)).sum()
        if np.log(rng.random()) < weight - proposed:
            matrix, weight = proposal, proposed
        estimates[step] = chapman(matrix)
    return estimates


def under_mt(matrix: Array, steps: int, rng: np.random.Generator) -> Array:
    """Section 8.2: move one capture within its column, unless that leaves a unit unseen."""
    matrix, estimates = matrix.copy(), np.empty(steps)
    captures = np.argwhere(matrix)
    for step in range(steps):
        capture = captures[rng.integers(len(captures))]
        unit, occasion = capture
        matrix[unit, occasion] = 0
        misses = np.flatnonzero(matrix[:, occasion] == 0)
        if matrix[unit].any():
            capture[0] = misses[rng.integers(len(misses))]
        matrix[capture[0], occasion] = 1
        estimates[step] = chapman(matrix)
    return estimates
