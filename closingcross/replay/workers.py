"""Runs independent jobs: here, in several processes, or on a Dask cluster."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing import active_children, get_context
from typing import Any, TypeVar

from closingcross.cli import import_our_packages
from protocol.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

_PATIENCE_SECONDS = 10


@dataclass(frozen=True)
class WorkerFailed:
    """In place of a result that a cluster lost. The other jobs still count."""

    cause: str


def run_all(
    work: Callable[[T], R], jobs: Sequence[T], processes: int = 1, scheduler: str | None = None
) -> Iterator[R | WorkerFailed]:
    """The results, in the jobs' order. `work` and the jobs are pickled."""
    if scheduler:
        return _on_cluster(work, jobs, scheduler)
    if min(processes, len(jobs)) > 1:
        return _in_processes(work, jobs, min(processes, len(jobs)))
    return map(work, jobs)


def _in_processes(work: Callable[[T], R], jobs: Sequence[T], processes: int) -> Iterator[R]:
    others = set(active_children())
    with ProcessPoolExecutor(processes, get_context("spawn"), import_our_packages) as pool:
        try:
            with _ctrl_c_held_back():
                futures = [pool.submit(_until_stopped, work, job) for job in jobs]
            for future in futures:
                yield future.result()
        except BrokenExecutor:
            raise InputError("a job's process was killed; fewer --jobs need less memory") from None
        except BaseException:
            for worker in set(active_children()) - others:
                worker.terminate()
            raise


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Processes started meanwhile never get it, so only this one has to answer it."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _until_stopped(work: Callable[[T], R], job: T) -> R:
    """A worker that is terminated unwinds first, so that it leaves no partial file."""

    def unwind(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        raise KeyboardInterrupt

    try:
        signal.signal(signal.SIGTERM, unwind)
        return work(job)
    finally:
        if signal.signal(signal.SIGTERM, signal.SIG_DFL) is signal.SIG_IGN:
            os._exit(1)


def _on_cluster(
    work: Callable[[T], R], jobs: Sequence[T], scheduler: str
) -> Iterator[R | WorkerFailed]:
    """The workers need closingcross installed, and the files at the same paths."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'closingcross[dask]'") from None
    try:
        client: Any = Client(scheduler, timeout=_PATIENCE_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        client.run(import_our_packages, on_error="ignore")  # a job's own error says more
        for future in client.map(work, list(jobs), pure=False):
            while not _has_ended(future):
                if not client.nthreads():
                    raise InputError(
                        f"the Dask scheduler at {scheduler} has no workers;"
                        f" start one with: dask worker {scheduler}"
                    )
            try:
                yield future.result()
            except Exception as error:
                yield WorkerFailed(f"on the cluster: {error!r}")


def _has_ended(future: Any) -> bool:
    try:
        future.exception(timeout=_PATIENCE_SECONDS)
    except TimeoutError:
        return False
    return True
