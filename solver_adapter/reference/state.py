"""The trial and the accepted state of a system."""

from typing import NamedTuple

import numpy as np

from solver_adapter.arrays import Floats
from solver_adapter.compiled import Kernel, Team
from solver_adapter.reference import contacts, damage
from solver_adapter.reference.system import System


class Balance(NamedTuple):
    """Sums over the trial state, in the order of `contacts.balance`."""

    residual_squared: float
    force_squared: float
    slope: float  # residual · direction
    motion_squared: float
    direction_squared: float
    stored_energy: float
    stiffer: float  # contacts that are much stiffer than in the iteration matrix
    softer: float
    growing: float  # contacts whose damage grows


@Kernel
def accept_vectors(
    u: Floats, force: Floats, residual: Floats, independent: Floats, accepted: Floats, works: Floats
) -> None:
    """Store displacements, internal and external forces in `accepted`; add to both works by the trapezoidal rule."""
    internal_work = external_work = 0.0
    for dof in range(len(u)):
        internal, moved = independent[dof] * force[dof], u[dof] - accepted[0, dof]
        internal_work += 0.5 * (internal + accepted[1, dof]) * moved
        external_work += 0.5 * (internal + residual[dof] + accepted[2, dof]) * moved
        accepted[0, dof], accepted[1, dof], accepted[2, dof] = u[dof], internal, internal + residual[dof]
    works[0] += internal_work
    works[1] += external_work


class State:
    """The kernels hold these arrays by address, so they are only ever changed in place."""

    def __init__(self, system: System, team: Team) -> None:
        self.system, self.team = system, team
        self.u, self.direction, self.force, self.residual, self.load = np.zeros((5, system.size))
        accepted, self._works = np.zeros((3, system.size)), np.zeros(2)
        self.accepted_u, _, self.accepted_external = accepted
        self.intact, self.factored = np.ones((2, len(system.ends)))
        self.dissipated, self.opening = np.zeros((2, len(system.ends)))
        self.history = np.zeros((len(system.ends), 5))
        self.history[:, contacts.ACCEPTED] = 1
        self.history[:, contacts.SAFE_MAXIMUM :] = system.law[:, [damage.ONSET]] ** 2
        self.work = self.external_work = 0.0
        self._sums = np.zeros((team.size, 16))
        ties = system.tie_arrays(system.ties)
        mesh = (system.ends, system.shape, system.law)
        self._follow_ties = contacts.follow_ties.bind(*ties.follow, self.u)
        self._balance = team.together(
            contacts.balance.bind(
                *(*mesh, self.history, self.intact, self.factored, *ties.follow, *ties.gather),
                *(system.free, system.independent, self.load, self.direction, self.u, self.force, self.residual),
                np.ones((team.size, damage.BATCH_ROWS, contacts.BATCH + 8)),
                np.zeros((team.size, contacts.BATCH), np.uint32),
                *(self._sums, ties.foreign, ties.spans, team.counters),
            )
        )
        records = (self.history, self.dissipated, self.opening)
        self._accept = team.together(
            contacts.accept.bind(*mesh, self.intact, self.u, self.accepted_u, *records, ties.spans)
        )
        self._accept_vectors = accept_vectors.bind(
            self.u, self.force, self.residual, system.independent, accepted, self._works
        )

    def place(self, u: Floats, prescribed: Floats) -> None:
        """Start at the accepted damage from the independent DoFs of `u`, with these values on the prescribed ones."""
        self.u[:] = u
        self.u[self.system.prescribed] = prescribed
        self._follow_ties()
        self.direction.fill(0.0)
        self.intact[:] = self.history[:, contacts.ACCEPTED]

    def start(self, u: Floats, levels: Floats) -> None:
        """As `place`, under the load of `impose`."""
        self.place(u, levels[self.system.prescribed_function])
        self._load(levels)

    def impose(self, levels: Floats) -> None:
        """Apply the load at which the deck's functions have these values."""
        self.u[self.system.prescribed] = levels[self.system.prescribed_function]
        self._follow_ties()
        self._load(levels)

    def _load(self, levels: Floats) -> None:
        if self.system.loads:
            self.load[:] = sum(levels[function] * pattern for function, pattern in self.system.loads.items())

    def move(self, step: float, frozen: bool) -> Balance:
        """Go `step` times `direction`. With `frozen`, the damage stays as it is in `intact`."""
        self._balance(step, frozen, self.system.dim)
        sums = self._sums[0] if len(self._sums) == 1 else self._sums.sum(axis=0)
        return Balance._make(sums[:9].tolist())

    def accept(self) -> None:
        """Commit the trial state, which `move` has evaluated, to the history."""
        self._accept(self.system.dim)
        self._accept_vectors()
        self.work, self.external_work = self._works.tolist()
