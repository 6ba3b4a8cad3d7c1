"""What the translator and the linker agree on."""

Layout = tuple[tuple[str, int], ...]  # dtype and dimensions of each array
YIELD_SYMBOL = "oasprep_yield"
