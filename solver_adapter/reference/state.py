"""The trial and the accepted state of a system."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from solver_adapter.arrays import Floats
from solver_adapter.compiled import Kernel, Team
from solver_adapter.compiled.lanes import aligned_zeros
from solver_adapter.compiled.vectors import WIDEST
from solver_adapter.reference import balance, contacts, damage
from solver_adapter.reference.kinematics import Mesh
from solver_adapter.reference.slabs import Slabs
from solver_adapter.reference.system import System


class Balance(NamedTuple):
    """Sums over the trial state, in the order of `balance.py`."""

    residual_squared: float
    force_squared: float
    slope: float  # residual · direction
    motion_squared: float
    direction_squared: float
    stored_energy: float
    stiffer: float  # contacts that are much stiffer than in the iteration matrix
    softer: float
    growing: float  # contacts whose damage grows
    controlled: float  # the sum that indirect control prescribes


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


def _lever_of(system: System) -> balance.Lever:
    response, load_rate = aligned_zeros((2, system.size))
    if (control := system.deck.settings.control) is None:
        return balance.Lever(response, load_rate, np.zeros(0, np.int64), np.zeros((0, 3)))
    dofs = system.dof(np.column_stack([control.nodes, control.dofs]))
    per_force, is_free = control.force_weights * system.independent[dofs], system.free[dofs]
    # The external force is the load on a free DoF, and the reaction on a prescribed one.
    weights = np.column_stack([control.displacement_weights, per_force * is_free, per_force * (1 - is_free)])
    return balance.Lever(response, load_rate, dofs, weights)


class State:
    """The kernels hold these arrays by address, so they are only ever changed in place."""

    def __init__(self, system: System, team: Team) -> None:
        self.system, self.team = system, team
        self.u, self.direction, self.force, self.residual, self.load = aligned_zeros((5, system.size))
        accepted, self._works = np.zeros((3, system.size)), np.zeros(2)
        self.accepted_u, _, self.accepted_external = accepted
        self.work = self.external_work = 0.0
        self.history = history = aligned_zeros((contacts.HISTORY_ROWS, len(system.ends)))
        self.intact, self.accepted_intact, self.factored = history[: contacts.FACTORED + 1]
        self.dissipated, self.opening = history[contacts.DISSIPATED], history[contacts.OPENING]
        history[: contacts.FACTORED + 1] = 1
        history[[contacts.SAFE_MAXIMUM, contacts.SAFE_STRAIN]] = (
            system.law.constants[system.law.material, damage.ONSET] ** 2
        )
        self._motion, self._accepted_motion, forces = aligned_zeros((3, system.row_count, 4 * (system.dim - 1)))
        follow, gather = system.tie_rows(system.ties, cleared=system.dependent)
        self.lever = _lever_of(system)
        batches = aligned_zeros((team.size, damage.BATCH_ROWS, contacts.BATCH + WIDEST))
        batches[:] = 0.5  # no material's number, and harmless to the law
        model = balance.Model(
            dofs=balance.Dofs(
                system.free, system.independent, self.load, self.direction, self.u, self.force, self.residual
            ),
            positions=system.positions,
            mesh=Mesh(system.ends, system.shape, self._motion, forces),
            damage=contacts.Damage(system.law, history),
            follow=follow,
            gather=gather,
            lever=self.lever,
            scratch=contacts.Scratch(
                strains=aligned_zeros((team.size, contacts.STRAIN_ROWS, contacts.BATCH)),
                batches=batches,
                lists=np.zeros((team.size, contacts.BATCH), np.uint32),
            ),
            slabs=self.new_slabs(),
        )
        self.sums = model.slabs.sums[:, : len(Balance._fields)]
        self._follow_ties = balance.follow_ties.bind(follow, self.u)
        kernel = balance.balance_in_plane if system.dim == 2 else balance.balance_in_space
        self.kernel = team.together(kernel.bind(model))
        before = model.mesh._replace(motion=self._accepted_motion)
        self._accept = team.together(
            balance.accept_contacts.bind(model.mesh, before, model.damage, model.scratch, model.slabs)
        )
        self._accept_vectors = accept_vectors.bind(
            self.u, self.force, self.residual, system.independent, accepted, self._works
        )

    def new_slabs(self) -> Slabs:
        """With sums of their own, each thread's in other cache lines."""
        return Slabs(self.system.spans, aligned_zeros((self.team.size, 32)), self.team.counters)

    def place(self, u: Floats, prescribed: Floats) -> None:
        """Start at the accepted damage from the independent DoFs of `u`, with these values on the prescribed ones."""
        self.u[:] = u
        self.u[self.system.prescribed] = prescribed
        self._follow_ties()
        self.direction.fill(0.0)
        self.intact[:] = self.accepted_intact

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

    def move(self, step: float, frozen: bool, rise: float = 0.0) -> Balance:
        """Go `step` times `direction`, and `rise` times the lever. With `frozen`, `intact` stays as it is."""
        self.kernel(step, rise, frozen)
        return self.last_balance()

    def last_balance(self) -> Balance:
        sums = self.sums[0] if len(self.sums) == 1 else self.sums.sum(axis=0)
        return Balance._make(sums.tolist())

    @contextmanager
    def keeping_damage(self) -> Iterator[Callable[[], None]]:
        """Gives a function that keeps the present trial damage from healing, until the block ends."""
        at_start = self.accepted_intact.copy()
        yield lambda: np.copyto(self.accepted_intact, self.intact)
        self.accepted_intact[:] = at_start  # the dissipation is counted from there

    def accept(self) -> None:
        """Commit the trial state, which `move` has evaluated, to the history."""
        self._accept(self.system.dim)
        self._accepted_motion[:] = self._motion
        self._accept_vectors()
        self.work, self.external_work = self._works.tolist()
