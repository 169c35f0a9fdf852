"""Running independent jobs on this machine or on a Dask cluster."""

import gc
import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from typing import NamedTuple, TypeVar

from tqdm import tqdm

from cap_features.errors import (
    InputError,
    MissingExtraError,
    held_notes,
    ignoring_warnings,
    warn_all,
)

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_CONNECT_TIMEOUT_S = 20
_WATCH_INTERVAL_S = 0.05
_on_cluster = ContextVar("on_cluster", default=False)


@contextmanager
def cluster(scheduler: str | None) -> Iterator[None]:
    """Inside the block, joblib sends its work to the scheduler, if one is given."""
    if scheduler is None:
        yield
        return
    from joblib import parallel_config

    try:
        from distributed import Client

        from cap_features._dask_backend import ElasticDaskBackend
    except ImportError as error:
        raise MissingExtraError("--scheduler", "cluster") from error
    try:
        client = Client(scheduler, timeout=_CONNECT_TIMEOUT_S)
        client.wait_for_workers(1, timeout=30 * _CONNECT_TIMEOUT_S)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask cluster answers at {scheduler} ({error}). Start one with `dask scheduler` "
            "and `dask worker ADDRESS`."
        ) from None
    backend = parallel_config(backend=ElasticDaskBackend(client=client), n_jobs=-1)
    with client, backend, ignoring_warnings("Sending large graph"):
        token = _on_cluster.set(True)
        try:
            yield
        finally:
            _on_cluster.reset(token)


def run_jobs(
    work: Callable[[_Item], _Result],
    items: Sequence[_Item],
    jobs: int | None,
    description: str,
    unit: str = "night",
) -> Iterator[_Result]:
    """Yield ``work`` of each item, in their order. ``jobs`` of None uses every core."""
    results: Iterator[_Result] = map(work, items)
    if _on_cluster.get() or (len(items) > 1 and jobs != 1):
        results = _in_workers(work, items, jobs)
    yield from tqdm(results, description, total=len(items), disable=len(items) < 2, unit=unit)


@contextmanager
def in_background(work: Callable[[_Item], _Result], item: _Item) -> Iterator[Callable[[], _Result]]:
    """Do one job in a process of its own during the block, which gets a way to await its result."""
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(1)
    future = pool.submit(_in_worker, os.getpid(), work, item)
    try:
        yield lambda: future.result().unpack()
    finally:
        pool.shutdown(kill_workers=not future.done())


def _in_workers(
    work: Callable[[_Item], _Result], items: Sequence[_Item], jobs: int | None
) -> Iterator[_Result]:
    from joblib import Parallel, cpu_count, delayed

    count = -1 if _on_cluster.get() else min(jobs or cpu_count(), len(items))
    # Arguments ride inside the callable: Dask would scatter them, and lose them with a worker.
    calls = (delayed(partial(_in_worker, os.getpid(), work, item))() for item in items)
    finished = Parallel(count, batch_size=1, return_as="generator")(calls)
    for job in finished:
        try:
            result = job.unpack()
        except Exception as error:
            finished.throw(error)  # which ends the remaining jobs
        yield result


class _Finished(NamedTuple):
    """A job's result or its error, with its notes, which only the command's process can give."""

    result: object
    error: Exception | None
    notes: list[str]

    def unpack(self) -> object:
        warn_all(self.notes)
        if self.error is not None:
            raise self.error
        return self.result


def _in_worker(command: int, work: Callable[[_Item], object], item: _Item) -> _Finished:
    if multiprocessing.current_process().name.startswith("Loky"):
        _end_with(command)
        gc.set_threshold(50_000)  # as in the command's own process
    with held_notes() as notes:
        try:
            return _Finished(work(item), None, notes)
        except InputError as error:
            return _Finished(None, error, notes)


@cache
def _end_with(parent: int) -> None:
    """End this worker when its command dies, or it would write on into the next one's folder."""

    def watch() -> None:
        _wait_for_end_of(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _wait_for_end_of(parent: int) -> None:
    if sys.platform == "win32":  # where a process keeps its parent's number after that has gone
        import _winapi

        with suppress(OSError):  # it has gone already
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(_WATCH_INTERVAL_S)
