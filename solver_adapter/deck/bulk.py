"""The large files of a deck, read as whole arrays. On anything irregular these give up and return None.

The line readers then take over, and name the fault.
"""

from itertools import chain
from operator import itemgetter

import numpy as np

from solver_adapter.arrays import Floats, Ints, starts_of, take_runs
from solver_adapter.deck.lines import LARGEST_NUMBER, Lines
from solver_adapter.deck.load_lines import TIE_KINDS
from solver_adapter.deck.mesh_lines import CONTACT_KINDS, MOST_FREE_DOFS, NODE_KINDS
from solver_adapter.deck.model import Contacts, NodeKind, Nodes, Ties, particle_dofs


def _words(lines: Lines, keywords: set[str], least: int) -> tuple[list[str], Ints] | None:
    """The tokens after each line's keyword, at least `least` of them, with their starts."""
    rows = lines.rows
    start = starts_of(np.fromiter(map(len, rows), np.int64, len(rows)) - 1)
    if not rows or not set(map(itemgetter(0), rows)) <= keywords or np.diff(start).min() < least:
        return None
    return list(chain.from_iterable(map(itemgetter(slice(1, None)), rows))), start


def _numbers(words: list[str], kind: type) -> Floats | None:
    joined = "".join(words)
    try:
        if kind is int and joined.isascii() and joined.isdigit():
            values: Floats = np.fromstring(" ".join(words), np.int64, sep=" ")
        else:
            values = np.fromiter(map(kind, words), kind, len(words))
    except (ValueError, OverflowError):
        return None
    is_plain = joined.isascii() and "_" not in joined
    return values if is_plain and (np.abs(values) < (LARGEST_NUMBER if kind is float else 2**40)).all() else None


def bulk_nodes(lines: Lines, dim: int) -> Nodes | None:
    found = _words(lines, set(NODE_KINDS), dim)
    if found is None or (values := _numbers(found[0], float)) is None:
        return None
    start, kind = found[1], np.array([NODE_KINDS[row[0]] for row in lines.rows], np.int64)
    extra = np.where(np.diff(start) > dim, values[start[1:] - 1], 0.0)
    counts = [row[-1] for row in lines.rows if row[0] == "MechDoF"]
    free = extra[kind == NodeKind.FREE_DOFS]
    if (
        np.diff(start).max() > dim + 1
        or not all(map(str.isdigit, counts))
        or ((free < 1) | (free > MOST_FREE_DOFS)).any()
    ):
        return None
    dof_count = np.choose(kind, [particle_dofs(dim), 0, extra]).astype(np.int64)
    return Nodes(kind, values[start[:-1, None] + np.arange(dim)], extra * (kind == NodeKind.PARTICLE), dof_count)


def bulk_contacts(lines: Lines, dim: int) -> Contacts | None:
    found = _words(lines, set(CONTACT_KINDS), 4 + dim)
    if found is None or (parsed := _numbers(found[0], int)) is None:
        return None
    values, start = parsed.astype(np.int64), found[1]
    counts = values[start[:-1] + 2]
    if (np.diff(start) != counts + 4).any() or (dim == 2 and counts.max() > 2):
        return None
    ring_start, ring = take_runs(np.column_stack([start[:-1] + 3, start[1:] - 1]).ravel(), 2 * np.arange(len(counts)))
    return Contacts(values[start[:-1, None] + np.arange(2)], ring_start, values[ring], values[start[1:] - 1])


def bulk_ties(lines: Lines) -> Ties | None:
    found = _words(lines, set(TIE_KINDS), 3)
    if found is None or (found[1] % 3).any():
        return None
    words, head = found[0], found[1][:-1] // 3
    indices, weights = _numbers(words[::3] + words[1::3], int), _numbers(words[2::3], float)
    if indices is None or weights is None or not all(row[3].isdigit() for row in lines.rows):
        return None
    counts, dofs = np.diff(found[1]) // 3 - 1, indices.astype(np.int64).reshape(2, -1).T
    if (weights[head] != counts).any():
        return None
    return Ties(dofs[head], starts_of(counts), np.delete(dofs, head, axis=0), np.delete(weights, head))
