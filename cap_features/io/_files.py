"""Opening inputs with clear refusals, and writing outputs whole or not at all.

An output is written under a temporary name and then renamed, so runs can share a cache.
"""

import gzip
import hashlib
import io
import os
import re
import time
import uuid
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cap_features._settings import REVIEW_ENDING
from cap_features.errors import FileInUseError, InputError

PathLike = str | os.PathLike[str]

_MOST_EXPANSION = 100
_WHOLLY_HASHED_BYTES = 16 << 20
_ABANDONED_AFTER_S = 24 * 3600
_PARTIAL_NAME = re.compile(r"\.[0-9a-f]{32}\.partial")


@contextmanager
def reading(path: PathLike) -> Iterator[Path]:
    """Check that the path is a file with content, and name it in every refusal raised inside."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError("this is a folder. Give a file inside it.")
        if not path.is_file():
            raise InputError("there is no such file. Check the path.")
        if not path.stat().st_size:
            raise InputError("the file is empty. Copy or export it again.")
        yield path
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}). Check access.") from None


@contextmanager
def writing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path, which takes the final name only if the block ends without error.

    Missing folders are made. A person's review is never overwritten.
    """
    path = Path(path)
    if path.name.endswith(REVIEW_ENDING) and path.exists():
        raise InputError(f"{path} is a person's review, and would be lost. Give another name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield partial
        with naming_file_in_use(path):
            partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def naming_file_in_use(path: Path) -> Iterator[None]:
    """Inside the block, take a lack of permission to mean that this file is open elsewhere."""
    try:
        yield
    except PermissionError:
        raise FileInUseError(
            f"{path} cannot be replaced, and was left as it is. Close it in any program that has "
            "it open, such as Excel, check that you may write there, and run this again."
        ) from None


def write_text(path: PathLike, text: str) -> None:
    """Write the text as UTF-8, whole or not at all, with its line endings as they are."""
    with writing(path) as partial:
        partial.write_bytes(text.encode("utf-8", errors="replace"))


def remove_partial_files(folder: Path, *, is_locked: bool = True) -> None:
    """Delete the temporary files of ``writing`` that a killed run left in the folder.

    Unless the folder is locked, a recent one may be another run's, and stays.
    """
    for path in folder.glob(".*.partial"):
        with suppress(FileNotFoundError):
            is_abandoned = is_locked or time.time() - path.stat().st_mtime > _ABANDONED_AFTER_S
            if is_abandoned and _PARTIAL_NAME.fullmatch(path.name):
                path.unlink()


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Raise ``InputError`` if an output is the same file as an input, under whatever name."""
    protected = {_identity(path) for path in inputs if path is not None and path.exists()}
    for output in outputs:
        if output.exists() and _identity(output) in protected:
            raise InputError(f"{output} is an input and would be overwritten. Give another --out.")


def _identity(path: Path) -> object:
    status = path.stat()
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()


def fingerprint(path: Path | None) -> list[object] | None:
    """Return a file's name, size, modification time and hash, or None if there is no file.

    They change whenever the file does. Of a large one, only samples are hashed.
    """
    if path is None or not path.is_file():
        return None
    status, content = path.stat(), hashlib.sha256()
    # Archives and copies keep names and times, and one hypnogram is as long as the next.
    with suppress(OSError), path.open("rb") as file:
        if status.st_size <= _WHOLLY_HASHED_BYTES:
            content.update(file.read())
        else:
            for offset in range(0, status.st_size, status.st_size // 16):
                file.seek(offset)
                content.update(file.read(1 << 16))
    return [path.name, status.st_size, status.st_mtime_ns, content.hexdigest()]


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def content_id(path: Path) -> str | None:
    """Return a digest of a file's start and middle, equal for its copies; None if unreadable."""
    with suppress(OSError), path.open("rb") as file:
        head = file.read(1 << 16)
        file.seek(path.stat().st_size // 2)
        return digest(head, file.read(1 << 16))
    return None


def digest(*parts: object) -> str:
    """Return 24 hexadecimal digits of the SHA-256 of the parts' ``repr``."""
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()[:24]


def is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


@contextmanager
def open_bytes(path: Path) -> Iterator[io.BufferedIOBase]:
    """Open a file for reading bytes, and unpack it as it is read if it is gzipped."""
    try:
        with gzip.open(path) if is_gzip(path) else path.open("rb") as file:
            yield file
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"its gzip stream is damaged ({error}). Copy it again.") from None


def content_size(path: Path, expected: int) -> int:
    """Return the size of the file's content in bytes, unpacked if it is gzipped.

    A gzip trailer gives only the size's low bits, so it can only confirm the ``expected`` size.
    """
    if not is_gzip(path):
        return path.stat().st_size
    with path.open("rb") as packed:
        packed.seek(-4, os.SEEK_END)
        if int.from_bytes(packed.read(), "little") == expected % 2**32:
            return expected
    size = 0
    with open_bytes(path) as file:
        while block := file.read(1 << 22):
            size += len(block)
            if size > _MOST_EXPANSION * path.stat().st_size + (1 << 28):
                raise InputError("it unpacks to far more than any recording would. Check the path.")
    return size


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Return a zip member's bytes, with the checksum verified.

    No more is unpacked than the size that the archive declares.
    """
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("its compression is of an unknown kind")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
