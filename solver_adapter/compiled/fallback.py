"""Whether this process has given up our own translator and linker for plain Numba, and why."""

import logging
import os

SWITCH = "OASPREP_PLAIN_NUMBA"

log = logging.getLogger("oasprep.fallback")
_reasons: list[str] = []
_warned: list[str] = []


def reason() -> str | None:
    """Why kernels are now left to plain Numba; None while they are not."""
    if not _reasons and os.environ.get(SWITCH, "") not in ("", "0"):
        begin(f"{SWITCH} is set")
    return _reasons[0] if _reasons else None


def begin(cause: str) -> None:
    _reasons.append(cause)
    warn_once(cause)


def warn_once(cause: str) -> None:
    if not _warned:
        _warned.append(cause)
        log.warning("The kernels run on plain Numba, which is slower and uses one thread, because %s.", cause)
