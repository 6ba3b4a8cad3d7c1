"""Ties between the DoFs of a vector. Plain arrays serve here, as importing SciPy takes longer than a small cube."""

from typing import NamedTuple

import numpy as np

from solver_adapter.arrays import Floats, Ints, owners_of, starts_of, take_runs

# Weights below this share of their row's largest are left out of the iteration matrix, never of the forces.
_LEAST_WEIGHT = 0.02


class Terms(NamedTuple):
    """DoF `row` is the sum of `weight` times DoF `column` over its terms."""

    row: Ints
    column: Ints
    weight: Floats

    def by_row(self, size: int) -> tuple["Terms", Ints]:
        """The terms sorted by row, and where each of `size` rows starts."""
        order = np.argsort(self.row, kind="stable")
        return Terms(self.row[order], self.column[order], self.weight[order]), starts_of(
            np.bincount(self.row, minlength=size)
        )

    def resolved(self, dependent: Ints, size: int) -> "Terms":
        """Substitute ties into each other until they name independent DoFs only."""
        terms = self
        while (is_chained := np.isin(terms.column, dependent)).any():
            ordered, start = terms.by_row(size)
            runs, places = take_runs(start, terms.column[is_chained])
            outer = np.flatnonzero(is_chained)[owners_of(runs)]
            row = np.concatenate([terms.row[~is_chained], terms.row[outer]])
            column = np.concatenate([terms.column[~is_chained], ordered.column[places]])
            weight = np.concatenate([terms.weight[~is_chained], terms.weight[outer] * ordered.weight[places]])
            pairs, merged = np.unique(row * size + column, return_inverse=True)
            terms = Terms(pairs // size, pairs % size, np.bincount(merged, weight).astype(float))
        return terms

    def lightened(self, particle_dofs: int, width: int) -> "Terms":
        """The terms without the small weights on particles; a rigid translation still costs nothing."""
        on_particle, size = self.column < particle_dofs, np.abs(self.weight)
        largest = np.zeros(self.row.max(initial=0) + 1)
        np.maximum.at(largest, self.row[on_particle], size[on_particle])
        small = on_particle & (size < _LEAST_WEIGHT * largest[self.row])
        # Each dropped weight goes to the kept terms of the same component, in proportion to their size.
        group = self.row * width + self.column % width
        kept_size = np.bincount(group, size * (on_particle & ~small))[group]
        small &= kept_size > 0
        dropped = np.bincount(group, self.weight * small)[group]
        weight = self.weight + on_particle * dropped * size / np.maximum(kept_size, 1e-300)
        return Terms(self.row[~small], self.column[~small], weight[~small])

    def for_kernels(self, rows: Ints, size: int) -> tuple[Ints, Ints, Floats]:
        """A table of each of `rows` with the start of its terms, then the terms' columns and weights."""
        ordered, start = self.by_row(size)
        table = np.column_stack([np.append(rows, 0), np.append(start[rows], start[-1])])
        return table.astype(np.uint32), ordered.column.astype(np.uint32), ordered.weight
