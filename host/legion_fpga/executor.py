"""Where independent pieces of work run: in this process, in local ones, or on a Dask cluster."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from legion_golden.errors import InputError, LegionError, require_int

T = TypeVar("T")

MAX_JOBS = 1024
#: How long to wait for a scheduler to answer, and then for its first worker.
CONNECT_SECONDS = 10.0
#: How often to ask whether it still has workers.
WATCH_SECONDS = 2.0

WORKER_DIED = "a worker process died, perhaps for lack of memory; try again with --jobs 1"

_log = logging.getLogger(__package__)


@contextmanager
def open_executor(
    jobs: int | None = None,
    scheduler: str | None = None,
    notice: Callable[[str], object] = _log.warning,
) -> Iterator[Executor]:
    """An executor of `jobs` local processes (default: one a core), or of the Dask `scheduler`.

    One job runs in this process, as it is submitted. Otherwise functions and their arguments must
    pickle, and a cluster's workers need this package installed. `notice` is told if they all go.
    """
    if scheduler is not None:
        if jobs is not None:
            raise InputError("a cluster has its own workers; give --jobs or --scheduler, not both")
        with _cluster(scheduler, notice) as executor:
            yield executor
        return
    jobs = _cores() if jobs is None else jobs
    require_int("jobs", jobs, 1, MAX_JOBS)
    with _Inline() if jobs == 1 else _processes(jobs) as executor:
        yield executor


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Inline(Executor):
    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


def _start_worker() -> None:
    """With the default action for Ctrl-C, a worker ends at once and prints no traceback."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


class _Pool(ProcessPoolExecutor):
    """A pool that does not hang if a worker dies during a `submit`.

    Python 3.11 fails the waiting tasks and ends the workers without taking a lock. It can so miss
    a task or a worker that is being added, and then waits for that for ever.
    """

    def __init__(self, jobs: int) -> None:
        # Forking is unsafe once a virtual board's threads run.
        super().__init__(jobs, multiprocessing.get_context("spawn"), _start_worker)
        self._turns = threading.Lock()

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        with self._turns:
            first = self._executor_manager_thread is None
            future = super().submit(fn, *args, **kwargs)
            if first:
                manager: Any = self._executor_manager_thread
                manager.terminate_broken = partial(_holding, self._turns, manager.terminate_broken)
            # The manager was woken before any new worker was listed, and would not see it die.
            with self._shutdown_lock:
                self._executor_manager_thread_wakeup.wakeup()
        return future


def _holding(lock: threading.Lock, call: Callable[..., T], *args: Any) -> T:
    with lock:
        return call(*args)


class _Processes(Executor):
    """A pool that is replaced when a worker's death has broken it."""

    def __init__(self, jobs: int) -> None:
        self._new = partial(_Pool, jobs)
        self.pool = self._new()

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        try:
            return self.pool.submit(fn, *args, **kwargs)
        except BrokenExecutor:
            self.pool.shutdown()
            self.pool = self._new()
            return self.pool.submit(fn, *args, **kwargs)

    def kill(self) -> None:
        """End the running tasks too, which no public call does before Python 3.14."""
        workers, results = list(self.pool._processes.values()), self.pool._result_queue
        self.pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.kill()
        # One may have died half-way through a result, and the pool would wait for the rest.
        results._writer.close()  # type: ignore[attr-defined]


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    executor = _Processes(jobs)
    try:
        yield executor
    except BrokenExecutor as error:
        raise LegionError(WORKER_DIED) from error
    except KeyboardInterrupt:
        executor.kill()
        raise
    finally:
        executor.pool.shutdown(cancel_futures=True)


@contextmanager
def _watching(client: Any, address: str, notice: Callable[[str], object]) -> Iterator[None]:
    """Says when a cluster has lost its last worker. Dask itself waits in silence for another."""
    finished = threading.Event()

    def watch() -> None:
        had = True
        while not finished.wait(WATCH_SECONDS):
            with suppress(Exception):  # the tasks report a scheduler that has gone
                has = bool(client.nthreads())
                if had and not has:
                    notice(
                        f"the scheduler at {address} has no workers left, and is waiting for one; "
                        f"run `dask worker {address}`, or press Ctrl-C"
                    )
                had = has

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()


@contextmanager
def _cluster(address: str, notice: Callable[[str], object]) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError as error:
        raise LegionError(
            "--scheduler needs Dask; install it with: pip install distributed"
        ) from error
    try:
        if not address.strip():
            raise ValueError("Dask would start a cluster of its own")
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"{address!r} is not a scheduler's address; write it as tcp://HOST:PORT"
        ) from error
    except OSError as error:
        raise LegionError(
            f"no Dask scheduler answers at {address}; check the address, or run `dask scheduler`"
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError as error:
            raise LegionError(
                f"the scheduler at {address} has no workers; run `dask worker {address}`"
            ) from error
        # Not pure: Dask would otherwise answer a repeated call from memory.
        executor = client.get_executor(pure=False)
        try:
            with _watching(client, address, notice):
                yield executor
        finally:
            executor.shutdown(wait=False)
