"""Time and peak memory, each in a process of its own. Memory includes any workers."""

import multiprocessing
import os
import subprocess
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import psutil


@dataclass
class Run:
    seconds: float = 0.0
    megabytes: float = 0.0
    value: Any = None


class Row(NamedTuple):
    work: str
    ours: Run
    peer: Run
    peer_name: str
    check: str
    agrees: bool


def best_of(count: int, work: Callable[[], Any]) -> Run:
    runs = []
    for _ in range(count):
        start = time.perf_counter()
        value = work()
        runs.append(Run(time.perf_counter() - start, value=value))
    return fastest(runs)


def in_process(function: Callable[..., Run], *arguments: Any) -> Run:
    """The function times the part that counts; memory is its whole process's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        with _watching(pool.submit(os.getpid).result()) as watched:
            run = pool.submit(function, *arguments).result()
        return Run(run.seconds, watched.megabytes, run.value)


def command(arguments: Sequence[Any], environment: dict[str, str] | None = None) -> Run:
    start = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, arguments)),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | (environment or {}),
    )
    with _watching(process.pid) as watched:
        out, err = process.communicate()
        watched.seconds = time.perf_counter() - start
    if process.returncode:
        raise RuntimeError(err)
    return Run(watched.seconds, watched.megabytes, out)


def fastest(runs: Sequence[Run]) -> Run:
    return min(runs, key=lambda run: run.seconds)


@contextmanager
def _watching(pid: int) -> Iterator[Run]:
    run, done = Run(), threading.Event()

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            while not done.wait(0.02):
                with suppress(psutil.NoSuchProcess):
                    family = [process, *process.children(recursive=True)]
                    used = sum(member.memory_info().rss for member in family)
                    run.megabytes = max(run.megabytes, used / 1e6)

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield run
    finally:
        done.set()
        thread.join()
