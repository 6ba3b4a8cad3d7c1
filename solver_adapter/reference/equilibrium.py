"""Iterations to equilibrium at a fixed load: accelerated, plain secant, and linear."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from solver_adapter.compiled import Team
from solver_adapter.deck.model import Deck
from solver_adapter.reference.acceleration import Memory
from solver_adapter.reference.state import State
from solver_adapter.reference.system import System

# A cell that has come apart carries no force, so the residual is measured against at least this share of the peak.
_SHARE_OF_PEAK_FORCE = 0.1
_MOST_LINEAR_ITERATIONS = 2000
K = dict(every=10, softer=10, stiffer=1, grow=2.0, keep=0, over=0.5, maxgrow=4, clear=1, ext=1.0, jump=0)
C = dict(update=0, moves=0)


class Errors(NamedTuple):
    """OAS's three measures of convergence."""

    residual: float
    increment: float
    energy: float

    def within(self, tolerances: tuple[float, float, float]) -> bool:
        return self.residual <= tolerances[0] and self.increment <= tolerances[1] and self.energy <= tolerances[2]


class IterationMatrix(Protocol):
    @property
    def apply(self) -> Callable[[], object]: ...

    def update(self) -> None: ...


class Equilibrium:
    """Drives a `State`; `watch` is called in every iteration and may raise to stop the run."""

    def __init__(self, deck: Deck, threads: int = 1, watch: Callable[[], None] = lambda: None) -> None:
        self.state = State(System(deck, threads), Team(threads))
        self.matrix: IterationMatrix
        if deck.dim == 2:
            from solver_adapter.reference.cholesky import Cholesky

            self.matrix = Cholesky(self.state)
        else:
            from solver_adapter.reference.jacobi import ConjugateGradients

            self.matrix = ConjugateGradients(self.state)
        self._memory = Memory(self.state)
        self._watch = watch
        self.peak_force_squared = 0.0
        self.iterations = 0
        self.balance = self.state.move(0.0, frozen=True)

    def errors(self, moved_squared: float, energy: float) -> Errors:
        balance = self.balance
        force = max(balance.force_squared, _SHARE_OF_PEAK_FORCE**2 * self.peak_force_squared, 1e-200)
        return Errors(
            math.sqrt(balance.residual_squared / force),
            math.sqrt(moved_squared / max(balance.motion_squared, 1e-200)),
            math.sqrt(abs(energy) / max(self.state.work, balance.stored_energy, 1e-200)),
        )

    def _descend(self, frozen: bool) -> float:
        """One quasi-Newton step with a rough line search. Returns its length."""
        self._watch()
        state, memory = self.state, self._memory
        memory.deflate()
        self.matrix.apply()
        slope = memory.inflate()
        length, balance = 1.0, state.move(1.0, frozen)
        C["moves"] += 1
        # The structure gives way along this direction: follow it until it resists again.
        while balance.slope > 0.9 * slope > 0 and length < K["maxgrow"]:
            balance = state.move((K["grow"]-1)*length, frozen)
            length *= K["grow"]
            C["moves"] += 1
        for _ in range(6):
            if not balance.slope < -K["over"] * slope < 0:
                break
            shorter = length * max(slope / (slope - balance.slope), 0.1)
            balance = state.move(shorter - length, frozen)
            length = shorter
            C["moves"] += 1
        if slope - balance.slope > 0.01 * slope > 0:
            memory.remember(length, length * (slope - balance.slope))
        elif K["clear"]:
            memory.clear()
        self.balance = balance
        return length

    def linear(self, tolerance: float, reduction: float = 0.0) -> Errors:
        """Solve at the present damage, to a relative residual or until it has fallen by `reduction`."""
        self.balance = self.state.move(0.0, frozen=True)
        goal = reduction**2 * self.balance.residual_squared
        self._memory.clear()
        errors = self.errors(0.0, 0.0)
        for iteration in range(_MOST_LINEAR_ITERATIONS):
            if not (errors.residual > tolerance and self.balance.residual_squared > goal):
                break
            if iteration == 0 and (self.balance.stiffer or self.balance.softer):
                self.matrix.update()
            self._descend(frozen=True)
            errors = self.errors(0.0, 0.0)
        return errors

    def accelerated(self, tolerances: tuple[float, float, float], most: int) -> Errors:
        self.balance = self.state.move(0.0, frozen=False)
        if not K["keep"]:
            self._memory.clear()
        age = K["every"]
        for _ in range(most):
            if self.balance.stiffer >= K["stiffer"] or (age >= K["every"] and self.balance.softer >= K["softer"]):
                self.matrix.update()
                C["update"] += 1
                age = 0
            length = self._descend(frozen=False)
            self.iterations += 1
            age += 1
            # A shortened step must not pass for a small correction.
            length = max(length, 1.0)
            errors = self.errors(length**2 * self.balance.direction_squared, length * self.balance.slope)
            if errors.within(tolerances) or not math.isfinite(errors.residual):
                break
        return errors

    def secant(self, tolerances: tuple[float, float, float], most: int) -> Errors:
        """Solve the linear problem of the present damage, update the damage, and repeat."""
        state = self.state
        for _ in range(most):
            before = state.u.copy()
            self.matrix.update()
            self.linear(1e-3 * tolerances[0], reduction=1e-2)
            state.direction[:] = state.u - before
            self.balance = state.move(0.0, frozen=False)
            self.iterations += 1
            errors = self.errors(self.balance.direction_squared, self.balance.slope)
            if errors.within(tolerances) or not math.isfinite(errors.residual):
                break
        return errors
