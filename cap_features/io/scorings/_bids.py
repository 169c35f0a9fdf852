"""BIDS ``events.tsv``: onset and duration in seconds, then columns of the dataset's choosing."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from cap_features._labels import STAGES, parse_code, parse_label
from cap_features.errors import InputError
from cap_features.io._cells import decode_text
from cap_features.io.scorings._coding import CodeTable
from cap_features.io.scorings._listing import Listing
from cap_features.io.scorings._source import Source
from cap_features.io.scorings.tables import read_table

BIDS_FORMAT = "BIDS events"


def read_bids(source: Source) -> Listing | None:
    """Read BIDS events, or return None unless the first two columns are onset and duration."""
    if not source.lines or not source.lines[0][1].startswith("onset\tduration\t"):
        return None
    options, columns = source.options, source.lines[0][1].strip().split("\t")
    chosen = options.columns.get("label")
    codings = _codings(source.path, [chosen] if chosen in columns else columns)
    coding = next(iter(codings.values()), {})
    if any(other != coding for other in codings.values()):
        coding = {}  # the columns are then told apart, or refused, as in any table
    elif len(codings) == 1:
        options = replace(options, columns={"label": next(iter(codings))} | options.columns)
    for code, stage in coding.items():
        if options.coding.get(code, stage) != stage:
            raise InputError(
                f"its JSON sidecar says that {code} is {stage}, and --coding that it is "
                f"{options.coding[code]}. Leave out --coding, or mend the sidecar."
            )
    listing = read_table(replace(source, options=replace(options, coding=options.coding | coding)))
    return replace(listing, format=BIDS_FORMAT, coding=coding)


def _codings(path: Path, columns: list[str]) -> dict[str, CodeTable]:
    """Return the stage of each code, for the columns whose ``Levels`` in the sidecar are stages."""
    codings = {}
    for column, description in _sidecar(path).items():
        coding: CodeTable = {}
        with suppress(KeyError, TypeError, AttributeError):
            for key, level in description["Levels"].items():
                text = level["Description"] if isinstance(level, dict) else level
                code, stage = parse_code(key), parse_label(text) or parse_label(text.split("(")[0])
                if code is not None and stage in STAGES:
                    coding[code] = str(stage)
        if column in columns and len(set(coding.values())) > 2:
            codings[column] = coding
    return codings


def sidecar_files(path: Path) -> list[Path]:
    """List the JSON files that apply to a table, from the dataset's root down, as BIDS does."""
    entities = set(path.stem.split("_"))
    folders = list(path.absolute().parents[:4])
    roots = [folder for folder in folders if (folder / "dataset_description.json").is_file()]
    depth = folders.index(roots[0]) if roots else 0
    sidecars = []
    for folder in folders[depth::-1]:
        matching = [file for file in folder.glob("*.json") if set(file.stem.split("_")) <= entities]
        sidecars += sorted(matching, key=lambda file: len(file.name))
    return sidecars


def _sidecar(path: Path) -> dict[str, dict]:
    merged: dict[str, dict] = {}
    for sidecar in sidecar_files(path):
        with suppress(OSError, ValueError, TypeError):
            merged |= json.loads(decode_text(sidecar.read_bytes()))
    return merged
