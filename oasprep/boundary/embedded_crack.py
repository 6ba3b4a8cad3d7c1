"""Embedded-crack boundary conditions: antipodal pairs with a jump between the halves of a round cell.

ũ+ − ũ− = J − Ê (x+ − x−), with Ê = (A_c / V) sym(J ⊗ n) and J = ũ_a − ũ_b. Rotations are periodic.
"""

import numpy as np
from scipy import sparse
from scipy.spatial import ConvexHull

from oasprep.boundary.constraints import Constraints, Part, differences, on_dofs
from oasprep.boundary.projection import settled
from oasprep.geometry.cell import Cell
from oasprep.inputs.case import Boundary
from solver_adapter.arrays import Floats, Ints


def embedded_crack(cell: Cell, normal: Floats, options: Boundary) -> Constraints:
    """The equation above, for each antipodal pair. Source: "Circular fine-scale model"."""
    normal, dim = settled(normal), cell.dim
    is_turned = (cell.centres[cell.pairs[:, 0]] - cell.centres[cell.pairs[:, 1]]) @ normal < 0
    pairs = np.where(is_turned[:, None], cell.pairs[:, ::-1], cell.pairs)
    offsets = cell.centres[pairs[:, 0]] - cell.centres[pairs[:, 1]]
    opening = _opening_pair(cell, pairs, normal)
    relief = (offsets @ normal)[:, None, None] * np.eye(dim) + normal[:, None] * offsets[:, None]
    of_jump = np.eye(dim) - cell.crack_area(normal) / cell.volume * relief / 2
    jump = on_dofs(cell, differences(cell, opening[None]), slice(dim))
    translations = (
        on_dofs(cell, differences(cell, pairs), slice(dim)) - sparse.csr_array(of_jump.reshape(-1, dim)) @ jump
    )
    matrix = sparse.csr_array(sparse.vstack([translations, on_dofs(cell, differences(cell, pairs), slice(dim, None))]))
    parts = (
        Part("antipodal pairs with a jump", np.unique(pairs), pairs),
        Part("opening pair", opening, pairs[:0]),
    )
    return Constraints(matrix, parts)


def _opening_pair(cell: Cell, pairs: Ints, normal: Floats) -> Ints:
    """Neighbouring boundary nodes a (+) and b (−) across the crack's plane; of several, the most normal to it."""
    nodes = pairs.T.ravel()
    simplices = ConvexHull(cell.centres[nodes]).simplices
    edges = np.unique(np.sort(np.column_stack([simplices.ravel(), np.roll(simplices, 1, axis=1).ravel()])), axis=0)
    across = nodes[edges[(edges[:, 0] < len(pairs)) & (edges[:, 1] >= len(pairs))]]
    branch = cell.centres[across[:, 0]] - cell.centres[across[:, 1]]
    return across[np.argmax((branch @ normal / np.linalg.norm(branch, axis=1)).round(9))]
