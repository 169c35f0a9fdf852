"""Checked, resumable downloads from a PhysioNet-style folder and its mirrors."""

import hashlib
import re
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

import requests
from tqdm import tqdm

from cap_features.datasets._eeg_only import is_eeg_only, keep_eeg_only
from cap_features.datasets._sources import ChecksumError, OutageError, Source, from_any
from cap_features.errors import InputError
from cap_features.io import locked, remove_partial_files, sha256

_LISTING = "SHA256SUMS.txt"
_TIMEOUTS_S = (15, 60)  # to connect, and between bytes
_CHUNK_BYTES = 1 << 14
# Sizes and byte ranges must be those of the file, not of a compressed transfer.
_HEADERS = {"Accept-Encoding": "identity"}
# What --eeg-only keeps of a usual night, with a margin.
_KEPT_OF_CAP = 0.2  # two of a dozen channels or more
_KEPT_OF_SLEEP_EDF = 0.35  # one of three fast channels


@dataclass(frozen=True)
class Download:
    """One file to fetch: its name in the database, its destination, checksum and size in bytes."""

    name: str
    path: Path
    sha256: str
    size: int
    needs_whole: bool  # a copy that was cut down to its EEG will not do

    @property
    def unfinished(self) -> Path:
        return self.path.with_name(self.path.name + ".part")

    @property
    def eeg_only_size(self) -> float:
        is_sleep_edf = self.name.endswith("-PSG.edf")
        return self.size * (_KEPT_OF_SLEEP_EDF if is_sleep_edf else _KEPT_OF_CAP)

    def received(self) -> int:
        try:
            return self.unfinished.stat().st_size
        except FileNotFoundError:
            return 0


class Database:
    """A remote database at one or more addresses, whose checksums are fetched on creation."""

    def __init__(self, urls: Sequence[str], tell: Callable[[str], None]) -> None:
        """Files come from the first address that works, and the checksums from the last.

        ``tell`` is given messages for the user about waits and changes of server.
        """
        self._sources = [Source(url.rstrip("/") + "/") for url in urls]
        self._tell = tell
        try:
            listing = from_any(self._sources[-1:], _LISTING, partial(_request, "GET"), tell).text
        except InputError as error:
            way_on = f" To trust the mirror's own checksums instead: --url {urls[0]}"
            raise InputError(f"{error}{way_on if urls[1:] else ''}") from None
        lines = re.findall(r"^([0-9a-f]{64}) +\*?(?:\./)?(.+?)\r?$", listing, re.MULTILINE)
        self.checksums = {name: checksum for checksum, name in lines}

    def plan(self, names: list[str], folder: Path, *, needs_whole: bool) -> list[Download]:
        """Return a download for each named file that is not yet in the folder.

        With ``needs_whole``, a copy that was cut down to its EEG counts as missing.
        """
        downloads = []
        for name in names:
            if name not in self.checksums:
                raise InputError(
                    f"{self._sources[-1].url}{_LISTING} does not list {name}. Check --url."
                )
            path = folder / PurePosixPath(name.replace("\\", "/")).name
            if not _is_there(path, self.checksums[name], needs_whole):
                answer = from_any(self._sources, name, partial(_request, "HEAD"), self._tell)
                size = int(answer.headers.get("Content-Length", 0))
                downloads.append(Download(name, path, self.checksums[name], size, needs_whole))
        return downloads

    def download(self, downloads: list[Download], folder: Path, *, eeg_only: bool) -> None:
        """Fetch and verify the files. With ``eeg_only``, EDFs keep only the scored channels."""
        if not downloads:
            return
        with locked(folder, on_wait=self._tell):
            remove_partial_files(folder)
            # Another command may have fetched some since they were planned.
            missing = [
                item
                for item in downloads
                if not _is_there(item.path, item.sha256, item.needs_whole)
            ]
            self._fetch_each(missing, folder, eeg_only)

    def _fetch_each(self, downloads: list[Download], folder: Path, eeg_only: bool) -> None:
        _check_space(downloads, folder, eeg_only)
        failures = []
        for item in downloads:
            try:
                self._fetch(item, eeg_only)
            except InputError as error:
                failures.append(str(error))
                if isinstance(error, OutageError):
                    break
        if failures:
            raise InputError("\n".join(failures))

    def _fetch(self, item: Download, eeg_only: bool) -> None:
        with tqdm(desc=item.path.name, total=item.size, unit="B", unit_scale=True) as bar:
            attempt = partial(_continue, item, bar)
            from_any(self._sources, item.name, attempt, self._tell, item.received)
        if eeg_only and item.path.suffix == ".edf":
            keep_eeg_only(item.unfinished, item.path, item.sha256)
        else:
            item.unfinished.replace(item.path)


def _request(method: str, url: str) -> requests.Response:
    response = requests.request(method, url, headers=_HEADERS, timeout=_TIMEOUTS_S)
    response.raise_for_status()
    return response


def _is_there(path: Path, checksum: str, needs_whole: bool) -> bool:
    if not path.exists():
        return False
    found = sha256(path)
    if found != checksum and not is_eeg_only(path, found, checksum):
        raise InputError(
            f"{path} differs from the database's file. Move or delete it, and fetch again."
        )
    return found == checksum or not needs_whole


def _check_space(downloads: list[Download], folder: Path, eeg_only: bool) -> None:
    sizes = [item.size - item.received() for item in downloads]
    needed: float = sum(sizes)
    if eeg_only:  # one whole file at a time, beside what is kept of all
        needed = sum(item.eeg_only_size for item in downloads) + max(sizes, default=0)
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise InputError(
            f"the download needs {needed / 1e9:.1f} GB, but {folder} has {free / 1e9:.1f} GB free. "
            f"Choose another folder{'' if eeg_only else ', or add --eeg-only'}."
        )


def _continue(item: Download, bar: tqdm, url: str) -> None:
    """Fetch what is missing of a file, and discard it all if its checksum is wrong."""
    if 0 < item.size <= item.received():
        checksum = sha256(item.unfinished)
    else:
        headers = _HEADERS | ({"Range": f"bytes={item.received()}-"} if item.received() else {})
        with requests.get(url, headers=headers, stream=True, timeout=_TIMEOUTS_S) as response:
            checksum = _receive(response, item, bar)
    if checksum != item.sha256:
        item.unfinished.unlink()
        raise ChecksumError(f"its checksum is not the one in {_LISTING}")


def _receive(response: requests.Response, item: Download, bar: tqdm) -> str:
    """Write the response to the unfinished file, and return the checksum of the whole file."""
    if response.status_code == requests.codes.range_not_satisfiable and item.received():
        return sha256(item.unfinished)
    response.raise_for_status()
    is_resumed = response.status_code == requests.codes.partial_content
    with item.unfinished.open("a+b" if is_resumed else "w+b") as file:
        file.seek(0)
        running = hashlib.file_digest(file, "sha256")
        bar.update(item.received() - bar.n)
        for chunk in response.iter_content(_CHUNK_BYTES):
            running.update(chunk)
            bar.update(file.write(chunk))
    return running.hexdigest()
