"""A table that lists nights."""

from pathlib import Path

from cap_features._labels import simplify
from cap_features.errors import InputError, warn_all
from cap_features.io._cells import LARGEST_SCORING_BYTES, Row, read_rows
from cap_features.io._files import reading

COLUMNS = ("recording", "hypnogram", "expert", "channel", "name", "subject", "age")
_ALIASES = {"edf": "recording", "path": "recording", "file": "recording", "scoring": "hypnogram"}


def read_manifest(path: Path) -> list[dict[str, str]]:
    """One dict per night, of its filled cells. Unknown columns are ignored."""
    with reading(path):
        if path.stat().st_size > LARGEST_SCORING_BYTES:
            raise InputError("it is over 100 MB, which is no manifest. Check the path.")
        rows = read_rows(raw := path.read_bytes(), _fit)
        if b"\0" not in raw and "\ufffd" in raw.decode(errors="replace"):
            warn_all([f"{path.name} is not UTF-8. If its names come out wrong, save it as UTF-8."])
        first = next((i for i, row in enumerate(rows) if "recording" in _columns(row)), None)
        if first is None:
            raise InputError(
                "this is neither an EDF file nor a manifest. A manifest needs a column named "
                f"recording, and may have {', '.join(COLUMNS[1:])}."
            )
        header = _columns(rows[first])
        return [
            {key: cell for key, cell in zip(header, cells, strict=False) if key in COLUMNS and cell}
            | {"line": str(line)}
            for line, cells in rows[first + 1 :]
            if not cells[0].startswith("#") and cells != rows[first][1]
        ]


def listed_path(manifest: Path, text: str) -> Path:
    """Relative to the manifest, with either kind of slash."""
    return manifest.parent / text.replace("\\", "/")


def _columns(row: Row) -> list[str]:
    return [_ALIASES.get(name, name) for name in map(simplify, row[1])]


def _fit(rows: list[Row]) -> tuple[float]:
    return (max((len(set(_columns(row)) & set(COLUMNS)) for row in rows), default=0),)
