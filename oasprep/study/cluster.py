"""Running tasks on a Dask cluster. Inputs and records travel with the tasks, so no disk is shared."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from oasprep.study.store import Record
from oasprep.study.task import Records, Task, execute, failed
from solver_adapter.errors import InputError, SolutionError

_CONNECT_SECONDS = 10


def _execute_on_one_thread(task: Task) -> Record:
    import threadpoolctl

    with threadpoolctl.threadpool_limits(1):
        return execute(task)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        remedy = 'Install the extra in the checkout: pip install ".[dask]".'
        raise InputError("--scheduler", "Dask distributed is not installed", remedy) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        remedy = "Give the address that 'dask scheduler' prints, such as tcp://HOST:8786."
        raise InputError("--scheduler", f"no scheduler answers at {address} ({error})", remedy) from None


def run_on_cluster(tasks: Iterator[Task], address: str) -> Records:
    """Dask gives the tasks of a lost worker to the others."""
    with _connect(address) as client:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker, wait

        pending: dict[Any, Task] = {}
        while True:
            room = 2 * max(sum(client.nthreads().values()), 2) - len(pending)
            pending |= {
                client.submit(_execute_on_one_thread, task, pure=False): task for task in islice(tasks, max(room, 0))
            }
            if not pending:
                return
            try:
                done = wait(list(pending), timeout=5, return_when="FIRST_COMPLETED").done
                records = [(pending.pop(future), future.exception() or future.result()) for future in done]
            except TimeoutError:
                continue  # workers may have joined meanwhile
            except CancelledError:
                raise SolutionError("the scheduler was lost; the same command goes on where this stopped") from None
            for task, record in records:
                if isinstance(record, KilledWorker):
                    yield task.key, failed(task.specimen.case, "every worker that took this run died")
                elif isinstance(record, BaseException):
                    remedy = "check that the scheduler and every worker have this oasprep, and room on their disks"
                    raise SolutionError(f"the cluster could not do a run ({record!r}); {remedy}")
                else:
                    yield task.key, record
