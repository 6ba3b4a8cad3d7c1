"""What the translator and the linker agree on."""

import sys
from typing import Any

# For each array its dtype and dimensions; for a named group of arrays its class and its own layout.
Layout = tuple[tuple[Any, Any], ...]
YIELD_SYMBOL, SLEEP_SYMBOL = "oasprep_yield", "oasprep_sleep"

# What the operating system calls these two, and a short sleep in its own unit: 1 ms on Windows, else 500 µs.
if sys.platform == "win32":
    SYSTEM_CALLS, NAP_LENGTH = {YIELD_SYMBOL: "SwitchToThread", SLEEP_SYMBOL: "Sleep"}, 1
else:
    SYSTEM_CALLS, NAP_LENGTH = {YIELD_SYMBOL: "sched_yield", SLEEP_SYMBOL: "usleep"}, 500
