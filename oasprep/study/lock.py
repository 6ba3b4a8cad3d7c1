"""One process at a time in a study's folder, also on cluster file systems that have no `flock`."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from solver_adapter.errors import InputError

LOCK_PREFIX = ".lock"


def _system_can_lock(folder: Path) -> bool:
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder, prefix=LOCK_PREFIX) as probe:
            try:
                fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:  # Lustre, NFS and FUSE each refuse with another error number
                return False
    return True


@contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """The system's lock ends with the process, however that ends.

    Without it, a file names the holder. `filelock` takes that over once the holder has died, if on this machine.
    """
    lock: filelock.BaseFileLock
    if _system_can_lock(folder):
        lock, remedy = filelock.FileLock(folder / LOCK_PREFIX), "Wait for it, or stop it."
    else:
        lock = filelock.SoftFileLock(folder / f"{LOCK_PREFIX}-holder")
        remedy = "Wait for it, or stop it. If it was killed on another machine, delete this file."
    try:
        lock.acquire(timeout=0.5)  # long enough for a second try, after a dead holder's file is removed
    except filelock.Timeout:
        raise InputError(lock.lock_file, "another process holds this lock on the study", remedy) from None
    try:
        yield
    finally:
        lock.release()
