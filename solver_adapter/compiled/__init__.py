"""Numba kernels whose machine code is cached on disk and loads without Numba.

Importing Numba and loading one function from its own cache takes several times as long as solving a
200 mm square. So a kernel is a plain function of arrays or named tuples of them, then `int` and `float` arguments,
that allocates nothing and returns a number or nothing.

Its first call compiles it; later processes only link the stored code.
Where that fails, the same function goes to plain Numba, so all that it calls must have a plain meaning too.
"""

from solver_adapter.compiled.kernel import Bound, Kernel, NotLinked
from solver_adapter.compiled.team import Team, barrier

__all__ = ["Bound", "Kernel", "NotLinked", "Team", "barrier"]
