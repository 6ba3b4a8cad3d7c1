"""A solver's settings, and the times of its steps as OAS takes them while every step converges at once."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from solver_adapter.deck.control import Control
from solver_adapter.limits import MAX_STEPS

SHORTEST_STEP = 1e-12  # OAS ends the run rather than take a shorter one
CLEAN_END = 1e-15  # OAS exits with status 1 if it ends further than this before `total_time`
_REACH = 1.25  # a step is stretched up to this many times its length to end on a corner


@dataclass(frozen=True)
class Settings:
    """The solver file. `tuning` holds the lines that only steer how OAS iterates."""

    time_step: float
    total_time: float
    nonlinear: bool = True
    tolerances: tuple[float, float, float] = (1e-5, 1e-5, 1e-5)  # residual, increment, energy
    limit_tolerance: float = 0.0
    max_iterations: int = 30
    min_time_step: float = 0.0
    max_time_step: float = math.inf
    tuning: tuple[tuple[str, str], ...] = ()
    step_factor: float = 1.0  # from one step's length to the next, within the two limits
    control: Control | None = None


class Steps(NamedTuple):
    times: list[float]
    stall: float | None  # the time at which OAS gives up on too short a step; the bundled solver goes on

    @property
    def are_too_many(self) -> bool:
        return len(self.times) > MAX_STEPS + 1  # round-off can leave a sliver for one more


def plan_steps(settings: Settings, next_corners: Sequence[Callable[[float], float]] = ()) -> Steps:
    """Steps stop at the corners of every triangle wave, used or not. The list is cut once it is too long.

    The first step and a step to a corner may pass `total_time`. The linear solver has no limits on a step's length,
    so it keeps the length that a corner gave it.
    """
    steps, time, length = Steps([], None), 0.0, settings.time_step
    while not steps.are_too_many:
        corners = [corner for after in next_corners if time < (corner := after(time)) < time + _REACH * length]
        time, length = (min(corners), min(corners) - time) if corners else (time + length, length)
        steps.times.append(time)
        if settings.total_time - time < SHORTEST_STEP:
            break
        if settings.nonlinear:
            length = min(max(settings.step_factor * length, settings.min_time_step), settings.max_time_step)
        if length < SHORTEST_STEP:
            steps, length = steps._replace(stall=steps.stall or time), settings.time_step
        if time + length > settings.total_time:
            length = settings.total_time - time
    return steps
