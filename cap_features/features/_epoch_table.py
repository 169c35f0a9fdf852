"""A table with an epoch's samples in each row and its label last, as the papers' data comes."""

import csv
import re
from pathlib import Path

import numpy as np

from cap_features._labels import simplify
from cap_features._settings import LOWEST_RATE, PHASE_EPOCH_S
from cap_features.errors import InputError
from cap_features.features._epoch_set import EpochSet
from cap_features.io import MANIFEST_SUFFIXES, decode_text

UNKNOWN_SUBJECT = "n/a"
_FEWEST_SAMPLES = PHASE_EPOCH_S * LOWEST_RATE
_SNIFFED_BYTES = 1 << 20
_MOST_LABELS = 20
_FILE_NAME = re.compile(r"\w\.[A-Za-z]{2,}")
_INDEX_HEADINGS = ("", "unnamed0", "index")
_Row = tuple[int, list[str]]  # line number, cells


def is_epoch_table(path: Path) -> bool:
    return path.suffix.lower() in MANIFEST_SUFFIXES and _delimiter(path) is not None


def read_epoch_table(path: Path, rate: int) -> tuple[EpochSet, list[str]]:
    """Read a table with a row of samples and a label for each epoch, and give it with notes.

    A heading, row numbers and a column headed subject are optional.
    """
    rows = _rows(decode_text(path.read_bytes()), _delimiter(path) or ",")
    headings = [simplify(cell) for cell in rows.pop(0)[1]] if _is_heading(rows[0][1]) else []
    if not rows:
        raise InputError("it has a heading, but no epochs. Write it again.")
    width = len(rows[0][1])
    if len(headings) == width - 1:  # R leaves the row numbers without a heading
        headings.insert(0, "")
    for line, cells in rows:
        if len(cells) != (len(headings) or width):
            raise InputError(
                f"line {line} has {len(cells):,} cells, and the first has "
                f"{len(headings) or width:,}. Mend or delete it."
            )
    subject = headings.index("subject") if "subject" in headings else None
    columns = [index for index in range(width) if index != subject]
    label = headings.index("label") if "label" in headings else columns[-1]
    has_index = bool(headings) and headings[0] in _INDEX_HEADINGS
    sample_columns = [index for index in columns[has_index:] if index != label]
    _check_length(len(sample_columns), rate)
    X = np.array([_samples(line, [cells[i] for i in sample_columns]) for line, cells in rows])
    groups = UNKNOWN_SUBJECT if subject is None else _texts(rows, subject, "subject")
    labels = _labels(_texts(rows, label, "label"))
    epochs = EpochSet.of(
        X, labels, groups=groups, nights=path.stem, onsets=np.nan, origins="unknown", rate=rate
    )
    note = (
        f"{path.name} was read as {len(X):,} epochs of {PHASE_EPOCH_S} s at {rate} Hz, labelled "
        f"{', '.join(sorted(set(labels)))}. They were neither filtered nor scaled."
    )
    return epochs, [note]


def _delimiter(path: Path) -> str | None:
    """Find the sign that cuts an early line into many numbers, with no file's name among them."""
    with path.open("rb") as file:
        text = decode_text(file.read(_SNIFFED_BYTES))
    lines = [line for line in text.splitlines()[:50] if len(line) > _FEWEST_SAMPLES][:10]
    for delimiter in ";\t|, ":
        for line in lines:
            cells = _split(line, delimiter)
            if sum(map(_is_number, cells)) >= max(_FEWEST_SAMPLES, len(cells) - 4):
                return None if _FILE_NAME.search(line) else delimiter
    return None


def _split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _rows(text: str, delimiter: str) -> list[_Row]:
    """Return the rows, without empty lines, empty last cells, or short lines above the table."""
    rows: list[_Row] = []
    for number, line in enumerate(text.splitlines(), start=1):
        cells = _split(line.rstrip(f" \t\x1a\0{delimiter}"), delimiter)
        is_title = len(cells) < _FEWEST_SAMPLES and not all(map(_is_number, cells[:3]))
        if any(cells) and (rows or not is_title):
            rows.append((number, cells))
    return rows


def _is_number(cell: str) -> bool:
    try:
        float(cell.replace(",", "."))
    except ValueError:
        return False
    return True


def _is_heading(cells: list[str]) -> bool:
    """Tell whether a row holds words, or the columns' numbers as pandas writes them."""
    numbers = [float(cell.replace(",", ".")) for cell in cells if _is_number(cell)]
    return len(numbers) < len(cells) / 2 or bool((np.diff(numbers[:-1]) == 1).all())


def _check_length(count: int, rate: int) -> None:
    if count == PHASE_EPOCH_S * rate:
        return
    remedy = (
        "Each row must hold the samples and then one label, and row numbers need an empty heading."
        if count % PHASE_EPOCH_S
        else f"If they are {PHASE_EPOCH_S} s, give --rate {count // PHASE_EPOCH_S}; for another "
        "length, use evaluate() in Python."
    )
    raise InputError(
        f"its rows have {count:,} samples beside the label, where {PHASE_EPOCH_S} s at {rate} Hz "
        f"are {PHASE_EPOCH_S * rate:,}. {remedy}"
    )


def _samples(line: int, cells: list[str]) -> np.ndarray:
    try:
        values = np.array([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        values = np.array([np.nan])
    if not np.isfinite(values).all():
        raise InputError(f"line {line} has a sample that is no number. Mend or delete it.")
    return values


def _texts(rows: list[_Row], column: int, name: str) -> list[str]:
    for line, cells in rows:
        if cells[column].strip().lower() in ("", "nan", "na"):
            raise InputError(f"line {line} lacks its {name}. Mend or delete it.")
    return [cells[column].strip() for _, cells in rows]


def _labels(texts: list[str]) -> list[str]:
    """Spell the labels alike, so that 1, 1.0 and 1.000e+00 are one."""
    numbers = [float(text.replace(",", ".")) for text in set(texts) if _is_number(text)]
    if len(set(texts)) > _MOST_LABELS or any(number % 1 for number in numbers):
        raise InputError(
            "its last column holds measurements, not labels. Put each epoch's label last, or "
            "head its column label."
        )
    return [f"{float(text.replace(',', '.')):.0f}" if _is_number(text) else text for text in texts]
