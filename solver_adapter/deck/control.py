"""Indirect control, as the solver file states it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Control:
    """The load is scaled so that Σ (weight · displacement + weight · force) over these DoFs follows `function`.

    Without a function the sum equals the time.
    """

    nodes: tuple[int, ...]
    dofs: tuple[int, ...]
    displacement_weights: tuple[float, ...]
    force_weights: tuple[float, ...]
    function: int | None = None
