"""What threads need and Python cannot say. These stand-ins only have a meaning inside a kernel."""

from solver_adapter.arrays import Floats, Ints


def atomic_add(counters: Ints, index: int, amount: int) -> int:
    """Add to a counter in one indivisible step, and return its old value."""
    raise TypeError("only a kernel can call atomic_add")


def atomic_read(counters: Ints, index: int) -> int:
    """A counter's value, with all that its writer did before it."""
    raise TypeError("only a kernel can call atomic_read")


def give_way() -> None:
    """Offer the processor to another thread."""
    raise TypeError("only a kernel can call give_way")


def call_kernel(job: Floats, part: int) -> float:
    """Call the entry at address `job[0]` with the table at `job[1]`, `part` and the scalars `job[2:5]`."""
    raise TypeError("only a kernel can call call_kernel")
