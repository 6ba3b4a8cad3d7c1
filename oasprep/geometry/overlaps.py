"""Overlaps between grains in the unit box."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from solver_adapter.arrays import Floats, Ints

_TOUCHING = 1e-5  # grains may overlap by this share of their radii, as rounded files of touching grains do
_GRAINS_AT_ONCE = 1024  # batches end a hopeless file early, and bound the memory


@dataclass(frozen=True)
class Overlaps:
    """Pairs of grains, and the depth of each overlap as a share of the sum of their radii."""

    pairs: Ints
    depths: Floats


def _tree(centres: Floats, periodic: bool) -> tuple[KDTree, list[Ints]]:
    """The tree, and batches of grains that lie close together in it, which makes its search faster."""
    tree = KDTree(centres, boxsize=1.0 if periodic else None, balanced_tree=False)
    return tree, np.array_split(tree.indices, -(-len(centres) // _GRAINS_AT_ONCE))


def swallowed_centre(centres: Floats, radii: Floats, periodic: bool) -> tuple[int, int] | None:
    """A grain, and another whose centre lies inside it.

    If there is none, each centre lies in its own power cell: its power is −r² there, and positive to all others.
    """
    tree, batches = _tree(centres, periodic)
    for batch in batches:
        distances, nearest = tree.query(centres[batch], 2)
        for at in np.flatnonzero(distances[:, 1] < radii[batch]):
            return int(batch[at]), int(next(other for other in nearest[at] if other != batch[at]))
    return None


def find_overlaps(centres: Floats, radii: Floats, periodic: bool) -> Overlaps:
    tree, batches = _tree(centres, periodic)
    pairs, depths = [], []
    for batch in batches:
        # Two grains that overlap are closer than the larger one's diameter, so the larger one finds the pair.
        near = tree.query_ball_point(centres[batch], 2 * radii[batch], return_sorted=False)
        grain, other = np.repeat(batch, list(map(len, near))), np.fromiter(chain.from_iterable(near), np.int64)
        apart = np.abs(centres[other] - centres[grain])
        distance = np.linalg.norm(np.minimum(apart, 1 - apart) if periodic else apart, axis=1)
        depth = 1 - distance / (radii[grain] + radii[other])
        is_larger = (radii[grain] > radii[other]) | ((radii[grain] == radii[other]) & (grain < other))
        found = is_larger & (depth > _TOUCHING)
        pairs.append(np.column_stack([grain, other])[found])
        depths.append(depth[found])
    return Overlaps(np.concatenate(pairs), np.concatenate(depths))
