"""What threads need and Python cannot say. The bodies are what each means to one thread, in plain Numba."""

from solver_adapter.arrays import Floats, Ints


def atomic_add(counters: Ints, index: int, amount: int) -> int:
    """Add to a counter in one indivisible step, and return its old value."""
    counters[index] += amount
    return counters[index] - amount


def atomic_read(counters: Ints, index: int) -> int:
    """A counter's value, with all that its writer did before it."""
    return counters[index]


def give_way() -> None:
    """Offer the processor to another thread."""


def nap() -> None:
    """Sleep for about a millisecond."""


def call_kernel(job: Floats, part: int) -> float:
    """Call the entry at address `job[0]` with the table at `job[1]`, `part` and the scalars `job[2:5]`."""
    raise TypeError("only linked code can call a kernel by its address")
