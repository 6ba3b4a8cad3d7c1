"""A deck as the arrays that the kernels read: numbered DoFs, resolved ties and contacts split among threads."""

from dataclasses import dataclass

import numpy as np

from solver_adapter.arrays import Floats, Ints, owners_of, starts_of
from solver_adapter.deck.model import Deck, NodeKind, particle_dofs
from solver_adapter.reference.law import law_table
from solver_adapter.reference.ties import Terms

_SPARE_BLOCKS = 3  # per thread, a cache line apart: they take the forces on other threads' particles


@dataclass(frozen=True)
class TieArrays:
    """Ties as the kernels take them: rows that set dependent DoFs, then rows that collect their forces."""

    follow: tuple[Ints, Ints, Floats]
    gather: tuple[Ints, Ints, Floats]
    foreign: Ints  # the DoFs of other threads that each one reads, by phase
    spans: Ints


class System:
    """Nodes are sorted along x, so that a thread's slab and its contacts lie together in memory.

    A contact between two slabs is listed once for each; `listed[c]` is a place of the deck's contact c.
    """

    def __init__(self, deck: Deck, threads: int) -> None:
        self.deck, self.dim, self.width = deck, deck.dim, particle_dofs(deck.dim)
        nodes = deck.nodes
        order = np.lexsort((nodes.position[:, 0], nodes.kind))
        block_start = starts_of(-(-nodes.dof_count[order] // self.width))
        self.first_dof = np.empty(len(order), np.int64)
        self.first_dof[order] = self.width * block_start[:-1]
        self.blocks = int(block_start[-1])
        self.size = self.width * (self.blocks + _SPARE_BLOCKS * threads)
        self.particle_dofs = self.width * int(np.sum(nodes.kind == NodeKind.PARTICLE))
        self._list_contacts(threads)
        self._classify_dofs()

    def _list_contacts(self, threads: int) -> None:
        deck, geometry = self.deck, self.deck.geometry
        ends = self.first_dof[deck.contacts.nodes]
        cuts = np.sort(ends.ravel())[np.arange(1, threads) * ends.size // threads]
        self.dof_spans = np.array([0, *cuts, self.width * self.blocks])
        owner = np.searchsorted(cuts, ends, side="right")
        order = np.lexsort((ends.max(axis=1), ends.min(axis=1)))
        lists = [order[(owner[order] == part).any(axis=1)] for part in range(threads)]
        self.contact_spans = starts_of([len(each) for each in lists])
        chosen, part = np.concatenate(lists), owners_of(self.contact_spans)[:, None]
        spare = self.width * (self.blocks + _SPARE_BLOCKS * part + 1)
        self.ends = np.hstack([ends[chosen], np.where(owner[chosen] == part, ends[chosen], spare)]).astype(np.uint32)
        self.listed = np.empty(len(ends), np.int64)
        self.listed[chosen] = np.arange(len(chosen))
        E0, alpha = np.array([(each.E0, each.alpha) for each in deck.materials])[deck.contacts.material].T
        vectors = np.zeros((len(ends), 3, 3))
        vectors[:, 0, : self.dim] = geometry.normal
        vectors[:, 1:, : self.dim] = geometry.centroid[:, None] - deck.nodes.position[deck.contacts.nodes]
        stiffness = E0 * geometry.area / geometry.length
        self.shape = np.column_stack([vectors.reshape(-1, 9), stiffness, alpha, 1 / geometry.length])[chosen]
        self.law = law_table(deck.materials, deck.contacts.material[chosen], geometry.length[chosen])

    def _classify_dofs(self) -> None:
        deck, ties = self.deck, self.deck.ties
        dependent = self.dof(ties.dependent)
        terms = Terms(dependent[owners_of(ties.start)], self.dof(ties.terms), ties.weights)
        self.ties = terms.resolved(dependent, self.size)
        self.dependent = np.sort(dependent)
        moved = [
            (self.first_dof[c.node] + d, f) for c in deck.conditions for d, f in enumerate(c.displacements) if f >= 0
        ]
        self.prescribed, self.prescribed_function = np.array(moved, np.int64).reshape(-1, 2).T
        counts = deck.nodes.dof_count
        self.independent = np.zeros(self.size)
        self.independent[np.repeat(self.first_dof - starts_of(counts)[:-1], counts) + np.arange(counts.sum())] = 1
        self.independent[dependent] = 0
        self.free = self.independent.copy()
        self.free[self.prescribed] = 0
        self.loads: dict[int, Floats] = {}  # the force pattern that each function scales
        for condition in deck.conditions:
            for dof, function in enumerate(condition.forces):
                if function >= 0:
                    pattern = self.loads.setdefault(function, np.zeros(self.size))
                    pattern[self.first_dof[condition.node] + dof] += condition.force_scale
        self.loads = {f: self.independent * self._gathered(pattern) for f, pattern in self.loads.items()}

    def dof(self, node_and_dof: Ints) -> Ints:
        """Places in a vector of the DoFs (node, number)."""
        return self.first_dof[node_and_dof[:, 0]] + node_and_dof[:, 1]

    def _gathered(self, forces: Floats) -> Floats:
        return forces + np.bincount(self.ties.column, self.ties.weight * forces[self.ties.row], self.size)

    def matrix_ties(self, exact: bool) -> Terms:
        """The ties of the iteration matrix, on the free DoFs."""
        ties = self.ties if exact else self.ties.lightened(self.particle_dofs, self.width)
        on_free = self.free[ties.column] > 0
        return Terms(ties.row[on_free], ties.column[on_free], ties.weight[on_free])

    def tie_arrays(self, ties: Terms) -> TieArrays:
        collecting = np.flatnonzero(np.bincount(ties.column))
        spans = [self.dof_spans, self.contact_spans]
        spans += [np.searchsorted(rows, self.dof_spans) for rows in (self.dependent, collecting)]
        contacts = self.ends[:, 2:].min(axis=1).repeat(2), self.ends[:, :2].ravel()
        foreign = [self._foreign(*reads) for reads in (ties[:2], contacts, (ties.column, ties.row))]
        first = starts_of([len(dofs) for dofs, _ in foreign])
        spans += [start + offset for (_, start), offset in zip(foreign, first, strict=False)]
        return TieArrays(
            follow=ties.for_kernels(self.dependent, self.size),
            gather=Terms(ties.column, ties.row, ties.weight).for_kernels(collecting, self.size),
            foreign=np.concatenate([dofs for dofs, _ in foreign]).astype(np.uint32),
            spans=np.column_stack(spans).astype(np.uint32),
        )

    def _foreign(self, readers: Ints, read: Ints) -> tuple[Ints, Ints]:
        """Both ends of each block that a thread reads from another's slab, and where each thread's list starts."""
        part, owner = (np.searchsorted(self.dof_spans[1:], dofs, side="right") for dofs in (readers, read))
        part, block = np.divmod(np.unique((part * self.blocks + read // self.width)[part != owner]), self.blocks)
        dofs = (self.width * block[:, None] + [0, self.width - 1]).ravel()
        return dofs, 2 * np.searchsorted(part, np.arange(len(self.dof_spans)))
