"""Compiling loops, and running them on all cores."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function with numba on first use, and cache the result on disk.

    Sums may be reordered; NaN still propagates.
    """
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"reassoc", "contract", "nsz"},
    }
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        return numba.njit(**options)(function)


def in_threads(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Return ``work(item)`` for each item, in order, computed in a pool of threads.

    They are plain threads, since numba's own pool compiles slowly and does not survive a fork.
    """
    items = list(items)
    if len(items) < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:  # type: ignore[attr-defined]
        return list(pool.map(work, items))


def in_chunks(work: Callable[[slice], object], count: int, size: int) -> None:
    """Call ``work``, in threads, on slices of ``size`` rows that together cover ``count`` rows."""
    in_threads(work, (slice(first, first + size) for first in range(0, count, size)))
