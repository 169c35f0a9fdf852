"""Running independent jobs on this machine or on a Dask cluster."""

import multiprocessing
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import TypeVar

from tqdm import tqdm

from cap_features.errors import InputError, InputWarning, MissingExtraError, Note, warn_all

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
    with (
        client,
        parallel_config(backend=ElasticDaskBackend(client=client), n_jobs=-1),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Sending large graph")
        token = _on_cluster.set(True)
        try:
            yield
        finally:
            _on_cluster.reset(token)


def run_jobs(
    work: Callable[[_Item], _Result], items: Sequence[_Item], jobs: int | None, description: str
) -> Iterator[_Result]:
    """Yield ``work`` of each item, in their order. ``jobs`` of None uses every core."""
    results: Iterator[_Result] = map(work, items)
    if _on_cluster.get() or (len(items) > 1 and jobs != 1):
        from joblib import Parallel, cpu_count, delayed

        count = -1 if _on_cluster.get() else min(jobs or cpu_count(), len(items))
        # Arguments ride inside the callable: Dask would scatter them, and lose them with a worker.
        calls = (delayed(partial(_in_worker, os.getpid(), work, item))() for item in items)
        results = map(_repeat_warnings, Parallel(count, batch_size=1, return_as="generator")(calls))
    yield from tqdm(results, description, total=len(items), disable=len(items) < 2, unit="night")


def _in_worker(
    command: int, work: Callable[[_Item], _Result], item: _Item
) -> tuple[_Result, list[str]]:
    if os.name == "posix" and multiprocessing.current_process().name.startswith("Loky"):
        _end_with(command)
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        return work(item), [Note.of(w.message) for w in caught if w.category is InputWarning]


@cache
def _end_with(parent: int) -> None:
    """End this worker when its command dies, or it would write on into the next one's folder."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_INTERVAL_S)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _repeat_warnings(outcome: tuple[_Result, list[str]]) -> _Result:
    warn_all(outcome[1])
    return outcome[0]
