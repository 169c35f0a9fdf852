"""What is known of the CAP Sleep Database's own files, applied to those and to no others."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from cap_features.datasets import MISFILED_NOTE, MISFILED_RECORD, TWIN_RECORDS, is_database_record
from cap_features.errors import InputError, warn_all
from cap_features.io.scorings import Options, open_scoring
from cap_features.nights._night_files import NightFiles
from cap_features.rules import phase_epochs


def with_database_facts(nights: Sequence[NightFiles]) -> list[NightFiles]:
    """Mark the night whose scoring is another's, and make the twin records one person."""
    records = [_database_record(night) for night in nights]
    first_twin, second_twin = TWIN_RECORDS
    marked = []
    for night, record in zip(nights, records, strict=True):
        if record == MISFILED_RECORD:
            night = replace(night, is_misfiled=True, notes=(*night.notes, MISFILED_NOTE))
        if record == second_twin and first_twin in records:
            night = replace(night, subject=nights[records.index(first_twin)].person)
        marked.append(night)
    return marked


def trainable(nights: Sequence[NightFiles]) -> list[NightFiles]:
    """Leave out, with a warning, the night whose scoring is known to be another's."""
    usable = [night for night in nights if not night.is_misfiled]
    if nights and not usable:
        raise InputError(f"{MISFILED_NOTE} Give other nights.")
    if len(usable) < len(nights):
        warn_all([MISFILED_NOTE])
    return usable


def _database_record(night: NightFiles) -> str | None:
    """Return the name of the faulty record that the night is, by its name and its scoring."""
    name = night.recording.name.partition(".")[0].lower()
    if name not in (MISFILED_RECORD, *TWIN_RECORDS):
        return None
    scorings = [path for path in (night.expert, night.hypnogram, *night.beside) if path]
    for path in scorings or [night.recording]:
        with suppress(InputError):
            labels = phase_epochs(open_scoring(path, None, Options.of()))["label"]
            if is_database_record(name, labels):
                return name
    return None
