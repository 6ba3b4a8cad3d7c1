"""Iterations to equilibrium at a fixed load: accelerated, plain secant, and linear."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple, Protocol

from solver_adapter.compiled import Team, fallback
from solver_adapter.deck.model import Deck
from solver_adapter.reference.acceleration import Memory
from solver_adapter.reference.control import Steering
from solver_adapter.reference.descent import MOST_SHORTENINGS, CompiledDescent, Orders, share_to_keep
from solver_adapter.reference.effort import CRUMBLING, LINEAR, SHARP, SOFTENING, Effort
from solver_adapter.reference.state import Balance, State
from solver_adapter.reference.system import System

Tolerances = tuple[float, float, float]

# A cell that has come apart carries no force, so the residual is measured against at least this share of the peak.
_SHARE_OF_PEAK_FORCE = 0.1
# A softening structure is softer than its secant matrix, so that matrix's steps are lengthened: a little beside
# the remembered steps, and more where none of them is stable. The 3D matrix is itself softer where damage grows.
_BOOSTS = {2: (1.5, 2.0), 3: (1.2, 2.0)}
_NO_BOOSTS = (1.0, 1.0)
_CRUMBLING_STALLS = 500  # iterations; after them a small cube's matrix is factorized
_MOST_BLOCKS_TO_FACTORIZE = 2500
_RECENT_ITERATIONS = 3  # damage is kept from an iteration whose residual is below those of so many before it
# The matrix is renewed when this many contacts have lost half their stiffness, but not more often than this.
_SOFTER_CONTACTS, _LEAST_MATRIX_AGE = 10, 10
_MOST_LINEAR_ITERATIONS, _MOST_UNSOLVED = 5000, 10
_CONTROL_SHARE = 0.1  # of a correction or of the tolerance, to which indirect control is met
_MOST_UNWATCHED = 50  # compiled iterations between two looks at the clock
_DIVERGED = 1e3  # times the work so far, in stored energy


class Errors(NamedTuple):
    """OAS's three measures of convergence."""

    residual: float
    increment: float
    energy: float

    def within(self, tolerances: Tolerances) -> bool:
        return self.residual <= tolerances[0] and self.increment <= tolerances[1] and self.energy <= tolerances[2]


class IterationMatrix(Protocol):
    patience: float  # iterations that it serves in any case, as its renewal takes long

    def apply(self, effort: Effort) -> float: ...

    def update(self, effort: Effort) -> None: ...


def _iteration_matrix(state: State, exact_ties: bool) -> IterationMatrix:
    ties = state.system.matrix_ties(exact=exact_ties)
    if state.system.dim == 2:
        from solver_adapter.reference.cholesky import Cholesky

        return Cholesky(state, ties)
    from solver_adapter.reference.jacobi import ConjugateGradients

    return ConjugateGradients(state, ties)


class Equilibrium:
    """Drives a `State`; `watch` is called between iterations and may raise to stop the run."""

    def __init__(self, deck: Deck, team: Team, watch: Callable[[], None] = lambda: None) -> None:
        self.state = State(System(deck, team.size), team)
        self.matrix = _iteration_matrix(self.state, exact_ties=False)
        self._is_sharp = self._has_exact_ties = False
        self._memory = Memory(self.state)
        self.steering = Steering(self.state) if deck.settings.control else None
        self._watch, self._control_tolerance = watch, _CONTROL_SHARE * deck.settings.tolerances[1]
        self._peak_force_squared = 1e-200
        self.iterations = self._age = 0
        self.balance = self.state.move(0.0, frozen=True)
        self._descent: CompiledDescent | None = None

    def _compiled_descent(self) -> CompiledDescent | None:
        solve = getattr(self.matrix, "substitute", None)  # only the 2D matrix is applied by a single kernel
        if solve and not (self._descent or self.steering or self.state.team.size > 1 or fallback.reason()):
            self._descent = CompiledDescent(self.state, self._memory, solve)
        return None if fallback.reason() else self._descent

    def accept(self) -> None:
        self._peak_force_squared = max(self._peak_force_squared, self.balance.force_squared)
        self.state.accept()

    def share_of_peak_force(self) -> float:
        return math.sqrt(self.balance.force_squared / self._peak_force_squared)

    def _force_scale_squared(self) -> float:
        return max(self.balance.force_squared, _SHARE_OF_PEAK_FORCE**2 * self._peak_force_squared)

    def sharpen_matrix(self, exact_ties: bool = True) -> None:
        """From now on, give the iteration matrix longer inner solves, and the ties' small weights.

        They cost time and matter little, until a piece has broken off and next to nothing holds it.
        """
        self._is_sharp = True
        if exact_ties and not self._has_exact_ties:
            self.matrix, self._has_exact_ties = _iteration_matrix(self.state, exact_ties=True), True
            self._descent = None

    def evaluate(self) -> Errors:
        """Find the trial damage where the state stands."""
        self.balance = self._move(0.0, frozen=False)
        return self._errors(0.0)

    def _move(self, length: float, frozen: bool) -> Balance:
        """Go `length` times the state's direction. Under indirect control the load follows the trial damage."""
        balance = self.state.move(length, frozen)
        if self.steering is None or frozen:
            return balance
        correction = abs(length) * math.sqrt(balance.direction_squared / max(balance.motion_squared, 1e-200))
        return self.steering.correct(balance, max(_CONTROL_SHARE * correction, self._control_tolerance))

    def _residual(self) -> float:
        return math.sqrt(self.balance.residual_squared / self._force_scale_squared())

    def _errors(self, length: float) -> Errors:
        """The measures after a correction of `length` times the state's direction."""
        balance = self.balance
        increment = length * math.sqrt(balance.direction_squared / max(balance.motion_squared, 1e-200))
        return Errors(
            self._residual(),
            max(self.steering.error(balance), increment) if self.steering else increment,
            math.sqrt(abs(length * balance.slope) / max(self.state.work, balance.stored_energy, 1e-200)),
        )

    def _descend(self, effort: Effort, boosts: tuple[float, float], frozen: bool) -> None:
        """One accelerated step, always along the residual, and shortened where it overshoots far."""
        self._watch()
        memory = self._memory
        slope, had_memory = 0.0, memory.count > 0
        if memory.deflate():
            self.matrix.apply(effort)
            slope = memory.inflate(boosts[0])
            if not slope > 0:
                memory.clear()
                memory.deflate()
        if not slope > 0:
            self.matrix.apply(effort)
            slope = memory.inflate(boosts[1] if had_memory else 1.0)
        length, balance = 1.0, self._move(1.0, frozen)
        for _ in range(MOST_SHORTENINGS):
            share = share_to_keep(slope, balance.slope)
            if share == 1:
                break
            length, balance = length * share, self._move(length * (share - 1), frozen)
        memory.remember(length)
        self.balance = balance

    def linear(self, tolerance: float, reduction: float = 0.0) -> bool:
        """Solve at the present damage, until the residual is within `tolerance` or has fallen by `reduction`.

        Gives up, and returns False, once the residual has stopped falling.
        """
        self.balance = self.state.move(0.0, frozen=True)
        self._memory.clear()
        goal, best, waited = reduction**2 * self.balance.residual_squared, math.inf, 0
        for iteration in range(_MOST_LINEAR_ITERATIONS):
            residual = self._residual()
            if residual <= tolerance or self.balance.residual_squared <= goal:
                return True
            size = self.balance.residual_squared
            best, waited = (size, 0) if size < 0.8 * best else (best, waited + 1)
            if waited > (3 if residual < 1e-10 else 100) or not math.isfinite(residual):
                break
            if iteration == 0 and (self.balance.stiffer or self.balance.softer):
                self.matrix.update(LINEAR)
            self._descend(SHARP if self._is_sharp else LINEAR, _NO_BOOSTS, frozen=True)
        return False

    def accelerated(self, tolerances: Tolerances, most: int) -> Errors:
        self.evaluate()
        self._memory.clear()
        self._age += _LEAST_MATRIX_AGE  # a new step is a good time for a new matrix
        effort, boosts = (CRUMBLING, _NO_BOOSTS) if self._is_sharp else (SOFTENING, _BOOSTS[self.state.system.dim])
        for _ in self._iterate(effort, boosts, tolerances, most, self._compiled_descent()):
            pass
        return self._errors(1.0)  # a shortened step must not pass for a small correction

    def _iterate(
        self,
        effort: Effort,
        boosts: tuple[float, float],
        tolerances: Tolerances,
        most: int,
        descent: CompiledDescent | None = None,
    ) -> Iterator[None]:
        """Iterate on a stale secant matrix. One that has become too soft would diverge, and is renewed soonest."""
        most_energy = _DIVERGED * max(self.state.work, self.balance.stored_energy)
        patience, last = 0 if self._is_sharp else self.matrix.patience, self.iterations + most
        while self.iterations < last:
            overdue = self._age - patience
            is_too_stiff = overdue >= _LEAST_MATRIX_AGE and self.balance.softer >= _SOFTER_CONTACTS
            if is_too_stiff or (overdue >= 0 and self.balance.stiffer):
                self.matrix.update(effort)
                self._age = 0
            if descent:
                self._watch()
                limits = _SHARE_OF_PEAK_FORCE**2 * self._peak_force_squared, self.state.work, most_energy
                renewal = self._age - patience, _LEAST_MATRIX_AGE, _SOFTER_CONTACTS
                allowed = min(last - self.iterations, _MOST_UNWATCHED)
                done = descent.run(Orders(*boosts, allowed, *tolerances, *limits, *renewal))
                self.balance = self.state.last_balance()
            else:
                self._descend(effort, boosts, frozen=False)
                done = 1
            self.iterations, self._age = self.iterations + done, self._age + done
            if not self.balance.stored_energy <= most_energy:
                return
            is_balanced = self.balance.residual_squared <= tolerances[0] ** 2 * self._force_scale_squared()
            if is_balanced and self._errors(1.0).within(tolerances):
                return
            yield

    def crumble(self, tolerances: Tolerances, most: int) -> Errors:
        """Go on with accelerated iterations, but keep the damage of each that comes closer to equilibrium.

        Where sliding contacts collapse, no equilibrium is stable while their trial damage can heal, however short
        the step. In a real collapse, too, the damage of each stage stays.
        """
        system = self.state.system
        has_last_resort = system.dim == 3 and system.blocks <= _MOST_BLOCKS_TO_FACTORIZE
        with self.state.keeping_damage() as keep_damage:
            errors = self._crumble(tolerances, min(most, _CRUMBLING_STALLS) if has_last_resort else most, keep_damage)
            if has_last_resort and math.isfinite(errors.residual) and not errors.within(tolerances):
                keep_damage()
                # SuperLU raises this for a DoF that nothing holds, and the step is then cut like any other.
                with suppress(RuntimeError), self._direct_solver():
                    self._crumble(tolerances, min(most, _CRUMBLING_STALLS), keep_damage)
        return self._errors(1.0)

    def _crumble(self, tolerances: Tolerances, most: int, keep_damage: Callable[[], None]) -> Errors:
        recent = deque([self.balance.residual_squared], maxlen=_RECENT_ITERATIONS)
        for _ in self._iterate(CRUMBLING, _NO_BOOSTS, tolerances, most):
            if self.balance.residual_squared < min(recent):
                keep_damage()
            recent.append(self.balance.residual_squared)
        return self._errors(1.0)

    @contextmanager
    def _direct_solver(self) -> Iterator[None]:
        from solver_adapter.reference.direct import DirectSolver

        usual, factored = self.matrix, self.state.factored.copy()
        try:
            self.matrix = DirectSolver(self.state)
            self._memory.clear()
            yield
        finally:
            self.matrix, self.state.factored[:] = usual, factored

    def secant(self, tolerances: Tolerances, most: int, after_each: Callable[[], None] = lambda: None) -> Errors:
        """Solve the linear problem of the present damage, update the damage, and repeat, as OAS does."""
        state, errors, unsolved = self.state, Errors(math.inf, math.inf, math.inf), 0
        for _ in range(most):
            self._watch()
            before = state.u.copy()
            self.matrix.update(LINEAR)
            if not self.linear(1e-3 * tolerances[0], reduction=1e-2):
                unsolved += 1
                self.sharpen_matrix()
            state.direction[:] = state.u - before
            self.evaluate()
            self.iterations, errors = self.iterations + 1, self._errors(1.0)
            if errors.within(tolerances) or unsolved > _MOST_UNSOLVED or not math.isfinite(errors.residual):
                break
            after_each()
        return errors

    def settle(self, tolerances: Tolerances, most: int) -> Errors:
        """Secant iterations in which each keeps the damage of those before it, as the stages of a real snap would.

        Plain ones can circle for ever, as a piece breaks off, unloads its own crack, and so heals it. These add
        damage in proportion to the step's length, so they are for the shortest steps only.
        """
        with self.state.keeping_damage() as keep_damage:
            return self.secant(tolerances, most, keep_damage)
