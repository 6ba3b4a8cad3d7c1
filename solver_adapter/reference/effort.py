"""How closely the iteration matrix follows the contacts, and how well it is solved. None of this changes a force."""

from typing import NamedTuple


class Effort(NamedTuple):
    """The 2D matrix is factorized, and has no use for these. See `gradients.take_stiffness` for the last three."""

    reduction: float  # of the residual, by the conjugate gradients
    most: int  # of their iterations
    yielding: float
    floor: float
    keep: float


# The outer iteration corrects what loose solves leave, so tighter ones only cost time.
LINEAR = Effort(reduction=0.2, most=12, yielding=1.0, floor=1e-7, keep=0.0)
SOFTENING = LINEAR._replace(yielding=0.35)
# For a cell in pieces. Single precision cannot follow a contact below the floor.
SHARP = LINEAR._replace(reduction=0.05, most=100)
# A contact that opens and closes by turns stays stiff, and a loose piece is kept from flying off.
CRUMBLING = Effort(reduction=0.3, most=100, yielding=1.0, floor=1e-5, keep=0.5)
