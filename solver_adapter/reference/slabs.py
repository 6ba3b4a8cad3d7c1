"""A thread's share of the ties, for kernels to call. Row p of `spans` is where thread p's data begin."""

from solver_adapter.arrays import Floats, Ints

DOF_SPAN, CONTACT_SPAN, TIE_SPAN, GATHER_SPAN, FOR_TIES, FOR_CONTACTS, FOR_GATHER = range(7)


def combine_rows(rows: Ints, terms: Ints, weights: Floats, first: int, last: int, vector: Floats, keep: float) -> None:
    """Sparse rows in place: `rows[r]` is the DoF that row r sets and the start of its terms."""
    for row in range(first, last):
        total = keep * vector[rows[row, 0]]
        for term in range(rows[row, 1], rows[row + 1, 1]):
            total += weights[term] * vector[terms[term]]
        vector[rows[row, 0]] = total


def fetch(vector: Floats, foreign: Ints, first: int, last: int, sums: Floats) -> None:
    """Read other threads' values in one go. Met one by one, each would stall the core until it has come."""
    total = 0.0
    for at in range(first, last):
        total += vector[foreign[at]]
    sums[-1] = total  # or the compiler drops the loop
