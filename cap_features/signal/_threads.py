"""Running work that releases the interpreter's lock on all cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def in_threads(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Return ``work(item)`` for each item, in order, computed in a pool of threads.

    They are plain threads, since numba's own pool compiles slowly and does not survive a fork.
    """
    items = list(items)
    if (count := min(len(items), _thread_count())) < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(work, items))


def in_chunks(work: Callable[[slice], object], count: int, size: int) -> None:
    """Call ``work``, in threads, on slices of ``size`` rows that together cover ``count`` rows."""
    in_threads(work, (slice(first, first + size) for first in range(0, count, size)))


def _thread_count() -> int:
    """Count as numba does, without its import. joblib sets that variable in its workers."""
    if (given := os.environ.get("NUMBA_NUM_THREADS", "")).isdecimal():
        return int(given)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
