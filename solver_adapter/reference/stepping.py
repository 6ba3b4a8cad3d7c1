"""Load steps: the predictor, the fallback to secant iterations, and step cutting."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from solver_adapter.arrays import Floats
from solver_adapter.reference.equilibrium import Equilibrium, Errors, K

Method = Literal["accelerated", "secant"]

ROUND_OFF = 1e-12  # the residual to which uncracked steps are solved, whatever the deck's tolerance
_MOST_ACCELERATED = 600
_MOST_CUTS = 4


@dataclass(frozen=True)
class Step:
    number: int
    time: float
    iterations: int
    cuts: int
    errors: Errors
    converged: bool


class Stepper:
    def __init__(self, equilibrium: Equilibrium, method: Method) -> None:
        self._equilibrium, self._method = equilibrium, method
        self._state, self._system = equilibrium.state, equilibrium.state.system
        self._settings = self._system.deck.settings
        self._levels = np.zeros(len(self._system.deck.functions))  # of the functions, as last accepted
        self._last_rise = np.zeros_like(self._levels)
        self._last_motion = np.zeros(self._system.size)
        self._cracked = False
        self._cuts = 0

    def steps(self) -> Iterator[Step]:
        """Solve the deck's steps. After one that misses even `limit_tolerance`, there are no more."""
        deck, equilibrium = self._system.deck, self._equilibrium
        for number, time in enumerate(deck.step_times(), 1):
            before, self._cuts = equilibrium.iterations, 0
            errors, converged = self._advance(np.array([function(time) for function in deck.functions]), 0)
            yield Step(number, time, equilibrium.iterations - before, self._cuts, errors, converged)
            if not (converged or self._is_tolerated(errors)):
                return

    def _is_tolerated(self, errors: Errors) -> bool:
        return self._settings.nonlinear and all(error < self._settings.limit_tolerance for error in errors)

    def _advance(self, levels: Floats, depth: int) -> tuple[Errors, bool]:
        errors = self._solve(levels)
        converged = errors.within(self._settings.tolerances)
        if not converged and depth < _MOST_CUTS and self._settings.nonlinear:
            self._cuts += 1
            errors, first_half = self._advance((self._levels + levels) / 2, depth + 1)
            if not (first_half or self._is_tolerated(errors)):
                return errors, False
            # Once a piece has failed, cutting the rest finer cannot save the step.
            errors, second_half = self._advance(levels, depth + 1 if first_half else _MOST_CUTS)
            return errors, first_half and second_half
        equilibrium, state = self._equilibrium, self._state
        self._last_rise, self._last_motion = levels - self._levels, state.u - state.accepted_u
        self._levels = levels
        self._cracked |= equilibrium.balance.growing > 0
        equilibrium.peak_force_squared = max(equilibrium.peak_force_squared, equilibrium.balance.force_squared)
        state.accept()
        return errors, converged

    def _solve(self, levels: Floats) -> Errors:
        equilibrium, settings = self._equilibrium, self._settings
        fast = self._method == "accelerated" or not settings.nonlinear
        if not self._cracked:
            self._start(levels, extrapolate=True)
            errors = equilibrium.linear(ROUND_OFF)
            equilibrium.balance = self._state.move(0.0, frozen=False)
            if not (equilibrium.balance.growing and settings.nonlinear):
                equilibrium.iterations += 1
                return errors if not equilibrium.balance.growing else Errors(equilibrium.errors(0, 0).residual, math.inf, 0.0)
        elif fast and not self._start(levels, extrapolate=True):
            equilibrium.linear(settings.tolerances[0])
        if fast:
            errors = equilibrium.accelerated(settings.tolerances, min(settings.max_iterations, _MOST_ACCELERATED))
            if errors.within(settings.tolerances):
                return errors
        self._start(levels, extrapolate=False)
        equilibrium.linear(1e-2 * settings.tolerances[0])
        return equilibrium.secant(settings.tolerances, settings.max_iterations)

    def _start(self, levels: Floats, extrapolate: bool) -> bool:
        """Apply the load to the accepted state. Returns whether the last step could be continued."""
        state, rise, last = self._state, levels - self._levels, self._last_rise
        ratio = float(rise @ last) / max(float(last @ last), 1e-300)
        extrapolate = extrapolate and 0 < ratio < 10 and float(np.abs(rise - ratio * last).max()) < 1e-6 * float(np.abs(rise).max())
        u = state.accepted_u + ratio * self._last_motion if extrapolate else state.accepted_u
        if extrapolate and K["ext"] < 1:
            u = K["ext"]*u + (1-K["ext"])*state.accepted_u*float(levels@levels)/float(levels@self._levels)
        state.place(u, levels[self._system.prescribed_function])
        state.forget_trial_damage()
        if self._system.loads:
            state.load[:] = sum(levels[function] * pattern for function, pattern in self._system.loads.items())
        return extrapolate
