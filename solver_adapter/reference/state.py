"""The trial and the accepted state of a system."""

from typing import NamedTuple

import numpy as np

from solver_adapter.compiled import Team
from solver_adapter.reference import contacts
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


class State:
    """The kernels hold these arrays by address, so they are only ever changed in place."""

    def __init__(self, system: System, team: Team) -> None:
        self.system, self.team = system, team
        self.u, self.direction, self.force, self.residual, self.load = np.zeros((5, system.size))
        self.accepted_u, self.accepted_force, self.accepted_external = np.zeros((3, system.size))
        self.intact, self.factored = np.ones((2, len(system.ends)))
        self.dissipated, self.opening = np.zeros((2, len(system.ends)))
        self.history = np.zeros((len(system.ends), 5))
        self.history[:, contacts.INTACT] = 1
        self.history[:, contacts.SAFE_MAXIMUM :] = system.law[:, [contacts.ONSET]] ** 2
        self.work = self.external_work = 0.0
        self._sums = np.zeros((team.size, 16))
        ties = system.tie_arrays(system.ties)
        mesh = (system.ends, system.shape, system.law)
        self._follow_ties = contacts.follow_ties.bind(*ties.follow, self.u)
        self._balance = team.together(
            contacts.balance.bind(
                *(*mesh, self.history, self.intact, self.factored, *ties.follow, *ties.gather),
                *(system.free, system.independent, self.load, self.direction, self.u, self.force, self.residual),
                *(self._sums, ties.spans, team.counters, system.dim),
            )
        )
        self._accept = contacts.accept.bind(
            *mesh, self.intact, self.u, self.accepted_u, self.history, self.dissipated, self.opening, system.dim
        )

    def place(self, u: np.ndarray, prescribed: np.ndarray) -> None:
        """Start from the independent DoFs of `u`, with these values on the prescribed ones."""
        self.u[:] = u
        self.u[self.system.prescribed] = prescribed
        self._follow_ties()
        self.direction.fill(0.0)

    def move(self, step: float, frozen: bool) -> Balance:
        """Go `step` times `direction`. With `frozen`, the damage stays as it is in `intact`."""
        self._balance(step, frozen)
        sums = self._sums[0] if len(self._sums) == 1 else self._sums.sum(axis=0)
        return Balance._make(sums[:9].tolist())

    def forget_trial_damage(self) -> None:
        self.intact[:] = self.history[:, contacts.INTACT]

    def accept(self) -> None:
        """Commit the trial state, which `move` has evaluated, to the history."""
        self._accept()
        force = self.force * self.system.independent
        external, moved = force + self.residual, self.u - self.accepted_u
        self.work += 0.5 * float(((force + self.accepted_force) * moved).sum())
        self.external_work += 0.5 * float(((external + self.accepted_external) * moved).sum())
        self.accepted_u[:], self.accepted_force[:], self.accepted_external[:] = self.u, force, external
