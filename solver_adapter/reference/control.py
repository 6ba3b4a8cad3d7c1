"""Indirect control: the load is scaled so that a weighted sum of displacements and forces takes a given value.

The functions of the boundary conditions are then read at the load's own time, which runs backwards in a snap-back.
That time is no unknown of the iteration. After each of its corrections, the whole state is moved along the linear
response to the load until the sum is right again. In a snap-back this makes stable what is unstable at a fixed
strain, so the iteration's guard against unstable equilibria keeps its meaning.
"""

import math

import numpy as np

from solver_adapter.arrays import Floats
from solver_adapter.deck.control import Control
from solver_adapter.deck.model import PiecewiseLinear
from solver_adapter.errors import SolutionError
from solver_adapter.reference.state import Balance, State

_MOST_CORRECTIONS = 12
_LONGEST_CORRECTION = 0.3  # of the load's time so far; a longer one would try damage far from the path


class Steering:
    """Keeps a `State` at the `target` of a deck's control. `time` is the load's."""

    def __init__(self, state: State, control: Control) -> None:
        system = state.system
        self._state = state
        self._dofs = system.dof(np.column_stack([control.nodes, control.dofs]))
        self._per_motion = np.array(control.displacement_weights)
        per_force = np.array(control.force_weights) * system.independent[self._dofs]
        # The external force is the load on a free DoF, and the reaction on a prescribed one.
        self._per_load, self._per_reaction = (per_force * (system.free[self._dofs] == free) for free in (1, 0))
        used = {*system.prescribed_function.tolist(), *system.loads}
        self._functions = [each if n in used else None for n, each in enumerate(system.deck.functions)]
        corners = [time for each in self._functions if isinstance(each, PiecewiseLinear) for time in each.times]
        self._corners = np.unique([0.0, *corners])
        self._piece: tuple[float, float, float, Floats, Floats] | None = None
        self.time = self.target = self.longest_time = 0.0
        self.response = np.zeros(system.size)  # the motion per unit of the load's time
        self._response_size = 0.0
        self._linear_rate = self._rate = 0.0  # of the sum with that time: at fixed damage, and as last seen

    def load_at(self, time: float) -> tuple[Floats, Floats]:
        """The values and the rates of the deck's functions. Their straight piece is kept, as every iteration asks."""
        if self._piece is None or not self._piece[0] <= time < self._piece[1]:
            corners = np.concatenate([[self._corners[0] - 1], self._corners, [self._corners[-1] + 1]])
            at = int(np.clip(np.searchsorted(corners, time, side="right"), 1, len(corners) - 1))
            ends = corners[at - 1 : at + 1]
            values = np.array([each(ends) if each else (0.0, 0.0) for each in self._functions])
            near = int(np.abs(ends).argmin())  # the end that loses the fewest digits
            self._piece = ends[0], ends[1], ends[near], values[:, near], np.diff(values)[:, 0] / (ends[1] - ends[0])
        _, _, origin, at_origin, rates = self._piece
        return at_origin + (time - origin) * rates, rates

    def value(self) -> float:
        state, dofs = self._state, self._dofs
        forces = self._per_load @ state.load[dofs] + self._per_reaction @ state.force[dofs]
        return float(self._per_motion @ state.u[dofs] + forces)

    def take_response(self, span: float) -> None:
        """The state is the linear response to the load's rise over this `span` of its time."""
        self.response[:] = self._state.u / span
        self._response_size = math.sqrt(self.response @ self.response)
        self._linear_rate = self.value() / span
        if not abs(self._linear_rate) > 0:
            raise SolutionError(
                f"at its time {self.time:g}, the load does not change what indirect_control measures. "
                "Check the control's nodes and weights, and that the load's functions still rise there."
            )
        self._see_rate(self._rate)

    def _see_rate(self, rate: float) -> None:
        """Growing damage can only speed the sum up."""
        self._rate = self._linear_rate * max(rate / self._linear_rate, 1.0)

    def error(self, balance: Balance) -> float:
        """The motion that would bring the sum to its target, relative to the motion so far."""
        return self._error(self.value(), balance)

    def _error(self, value: float, balance: Balance) -> float:
        scale = max(math.sqrt(balance.motion_squared), 1e-3 * self.longest_time * self._response_size, 1e-100)
        return abs((self.target - value) / self._rate) * self._response_size / scale

    def correct(self, balance: Balance, tolerance: float) -> Balance:
        """Move along the response, by the secant method, until the `error` is within `tolerance`."""
        state, value = self._state, self.value()
        for _ in range(_MOST_CORRECTIONS):
            if not self._error(value, balance) > tolerance:
                break
            longest = _LONGEST_CORRECTION * max(self.longest_time, abs(self.time)) or math.inf
            change = min(max((self.target - value) / self._rate, -longest), longest)
            self.time += change
            state.u += change * self.response
            state.impose(self.load_at(self.time)[0])
            balance, before = state.move(0.0, frozen=False), value
            value = self.value()
            self._see_rate((value - before) / change)
        return balance
