"""Keeping two commands from writing into one folder.

``score`` and ``stats`` refuse a second command; studies and ``fetch`` wait for their turn. A lock
ends with its command, even a killed one. A drive without locks gets a warning.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from cap_features.errors import InputError, warn_all

if TYPE_CHECKING:
    from filelock import BaseFileLock


@contextmanager
def locked(folder: Path, *, on_wait: Callable[[str], None] | None = None) -> Iterator[None]:
    """Make the folder, and keep other commands out of it until the block ends.

    If another has it, that is refused; or ``on_wait`` is told so, and this one waits its turn.
    The operating system holds the lock, so it ends with the process however that ends. Where a
    drive has no locks, the block runs after a warning.
    """
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / ".cap-features.lock"
    lock = None
    try:
        _try_a_lock_in(folder)
        lock = _acquire(path, on_wait)
    except PermissionError:
        raise
    except (OSError, NotImplementedError):
        note = (
            f"{folder} cannot be locked, as on some network drives. Make sure that no other "
            "command writes into it meanwhile."
        )
        warn_all([note])
    try:
        yield
    finally:
        with suppress(OSError):  # Windows removes it on release
            path.unlink()
        if lock is not None:
            lock.release()


def _try_a_lock_in(folder: Path) -> None:
    """Lock a file of our own. Some releases of filelock take any failure for another's lock."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder, prefix=".") as file:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)


def _acquire(path: Path, on_wait: Callable[[str], None] | None) -> "BaseFileLock":
    from filelock import FileLock, Timeout

    lock = FileLock(path)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        if on_wait is None:
            raise InputError(
                f"another command is writing into {path.parent}. Wait for it to end, or give "
                "another --out."
            ) from None
        on_wait(f"Waiting for another command, which is writing into {path.parent}.")
        lock.acquire()
    return lock
