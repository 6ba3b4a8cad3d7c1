"""Array types, and helpers for ragged arrays stored as values plus start offsets."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def starts_of(counts: ArrayLike) -> Ints:
    """Offsets (n + 1,) of n runs with these lengths."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def owners_of(start: Ints) -> Ints:
    """For each value of a ragged array, the run that it belongs to."""
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def take_runs(start: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """New offsets, and the positions of the values, of the `chosen` runs."""
    counts = np.diff(start)[chosen]
    new_start = starts_of(counts)
    return new_start, np.arange(new_start[-1]) + np.repeat(start[chosen] - new_start[:-1], counts)
