"""Opening one night's recording and scoring."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import pandas as pd
from tqdm import tqdm

from cap_features._intervals import interval_table, without
from cap_features._review import corrected
from cap_features._settings import DEFAULT_EPOCH_LENGTH, REVIEW_ENDING
from cap_features.errors import InputError, Note, gathered_notes, warn_all
from cap_features.io import open_recording, reading
from cap_features.io.scorings import (
    Coding,
    Columns,
    NothingScoredError,
    Options,
    is_review,
    open_scoring,
    results_beside,
    with_events,
    with_given_lights,
)
from cap_features.nights._discovery import find_nights
from cap_features.nights._nearby import may_hold_annotations, scorings_nearby
from cap_features.nights._night_files import NightFiles
from cap_features.nights._reviews import night_ids, review_of, with_reviews
from cap_features.recording import Recording, data_kind
from cap_features.scoring import Scoring, lights_in, with_lights, with_notes

_Built = TypeVar("_Built")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options for opening files that every command shares."""

    channel: str | Sequence[str] | None = None
    unit: str | None = None
    coding: Coding = None
    epoch_length: float = DEFAULT_EPOCH_LENGTH
    columns: Columns = None
    times: str | None = None
    ecg: str | int | bool | None = None  # None finds it by its label
    subject_column: str | None = None

    def channels_of(self, files: NightFiles) -> list[str | None]:
        """List the channels to read. A manifest's cell may name several: ``C4-A1 + C3-A2``."""
        wanted = files.channel.split(" + ") if files.channel else self.channel
        if isinstance(wanted, str):
            return [wanted]
        return list(dict.fromkeys(wanted)) if wanted else [None]

    def scoring(self, path: Path, recording: Recording | None = None) -> Scoring:
        with reading(path):
            options = Options.of(
                self.coding, self.epoch_length, self.columns, self.times and str(self.times)
            )
        return open_scoring(path, recording, options)


def load_night(files: NightFiles, options: ReadOptions) -> tuple[Recording, Scoring | None]:
    """Read the night's first channel and its scoring, which is None if there is none."""
    first, *others = options.channels_of(files)
    recording = _open(files, first, options)
    if others:
        note = f"Only {first} is read here, of the channels that are listed for this night."
        recording = replace(recording, warnings=(*recording.warnings, note))
    try:
        return recording, find_scoring(files, recording, options)
    except InputError:
        warn_all(recording.warnings)  # they have no result to travel with, and may be the cause
        raise


def open_leads(files: NightFiles, options: ReadOptions) -> list[Recording]:
    """Read each of the night's wanted channels, once."""
    leads = [_open(files, channel, options) for channel in options.channels_of(files)]
    return list({lead.channel: lead for lead in leads}.values())


def _open(files: NightFiles, channel: str | None, options: ReadOptions) -> Recording:
    ecg = True if options.ecg is None else options.ecg
    if str(ecg).lower() == "none":
        ecg = False
    return open_recording(files.recording, channel, unit=options.unit, ecg=ecg)


def find_scoring(files: NightFiles, recording: Recording, options: ReadOptions) -> Scoring | None:
    """Join the best hypnogram with the night's A-phases, events and lights, from whichever file."""
    scoring = _stages_and_phases(files, recording, options)
    return scoring and with_surroundings(scoring, files, recording, options)


def with_surroundings(
    scoring: Scoring, files: NightFiles, recording: Recording | None, options: ReadOptions
) -> Scoring:
    """Add the events and lights that the user gave, and those in the night's files without stages.

    A file that was only found by its name is passed over, with a note, if it cannot be read.
    """
    parsed = Options.of(times=options.times and str(options.times))
    inside = [files.recording] if recording and may_hold_annotations(files.recording) else []
    found = [] if files.events else [*files.beside, *files.events_beside]
    for path in dict.fromkeys([*files.events, *inside, *found]):
        is_given = path in files.events
        if not is_given and path.name in (scoring.source, scoring.stage_source):
            continue
        try:
            scoring = with_events(scoring, path, recording, parsed, unless_scored=not is_given)
        except InputError as error:
            if is_given:
                raise
            if not isinstance(error, NothingScoredError):
                note = Note(f"Any events in {path.name} were not used. {error}", about=path.name)
                scoring = replace(scoring, warnings=(*scoring.warnings, note))
    return with_given_lights(scoring, files.lights_off, files.lights_on, recording)


def _stages_and_phases(
    files: NightFiles, recording: Recording, options: ReadOptions
) -> Scoring | None:
    if files.refusal:
        raise InputError(files.refusal)
    if files.hypnogram:
        found = [options.scoring(files.hypnogram, recording)]
    else:
        found = scorings_nearby(files, recording, lambda path: options.scoring(path, recording))
    if files.expert and is_review(files.expert):
        return _reviewed(files, files.expert, recording, found, options)
    if files.expert:
        marks = options.scoring(files.expert, recording)
        if marks.a_phases.empty:
            raise InputError(f"{files.expert}: it marks no A-phases. Give a CAP scoring.")
        found = [replace(scoring, a_phases=marks.a_phases[:0]) for scoring in found] + [marks]
    staged = _first_staged(found)
    marked = next((scoring for scoring in found if not scoring.a_phases.empty), None)
    for other in (
        scoring for scoring in found if _first_staged([scoring]) or len(scoring.a_phases)
    ):
        if staged is not None and staged.events.empty:
            staged = replace(staged, events=other.events)
        if staged is not None and staged.lights.empty and len(other.lights):
            staged = with_notes(with_lights(staged, lights_in(other).switches, []))
    if staged is None or marked is None:
        only = staged or marked or next(iter(found), None)
        return only and replace(only, warnings=only.warnings + files.notes)
    joined = with_marks_of(staged, marked)
    return replace(joined, warnings=tuple(dict.fromkeys(joined.warnings + files.notes)))


def with_marks_of(staged: Scoring, marked: Scoring) -> Scoring:
    """Return the stages of one scoring with the A-phases and exclusions of another."""
    keys = ("a_phases", "source", "detector", "reviewed", "quality", "partial")
    marks = {key: getattr(marked, key) for key in keys}
    added = without(marked.excluded, staged.excluded)
    return replace(
        staged,
        **marks,
        excluded=pd.concat([staged.excluded, added]) if len(added) else staged.excluded,
        warnings=staged.warnings + marked.warnings,
    )


def _first_staged(found: list[Scoring]) -> Scoring | None:
    return next((scoring for scoring in found if (scoring.stages["label"] != "?").any()), None)


def _reviewed(
    files: NightFiles, path: Path, recording: Recording, found: list[Scoring], options: ReadOptions
) -> Scoring:
    """Return the whole night's stages with the review's marks alone."""
    review = review_of(path, night_ids(files.recording, [recording]), recording.duration)
    staged = _first_staged(found)
    if staged is None and (annotations := results_beside(path, review.night_ids)[0]):
        staged = options.scoring(annotations, recording)
    if staged is None:
        raise InputError(
            f"{path}: its night has no stages. Give a hypnogram, or leave the review beside the "
            "night's other results."
        )
    notes = staged.warnings + files.notes
    blank = replace(
        staged, a_phases=interval_table(), probability=None, detector=None, warnings=notes
    )
    return replace(corrected(blank, review), stages=staged.stages, source=path.name)


def find_scored_nights(inputs: Sequence[Path], options: ReadOptions) -> list[NightFiles]:
    """List nights to learn from. If some have a review, those with no marks are left out."""
    recordings = [path for path in inputs if path.is_dir() or not _is_given_review(path)]
    try:
        found = find_nights(recordings or inputs, None, options.subject_column)
    except InputError as error:
        if any(next(path.glob("*_reviewed*"), None) for path in inputs if path.is_dir()):
            raise InputError(f"{error} Give the recordings as well as the reviews.") from None
        raise
    nights = with_reviews(found, inputs, lambda n: night_ids(n.recording, open_leads(n, options)))
    if nights == found:
        return nights

    def has_marks(night: NightFiles) -> bool:
        scoring = load_night(night, options)[1]
        return scoring is not None and not scoring.a_phases.empty

    unmarked = [night for night in nights if not night.expert and not has_marks(night)]
    if unmarked:
        warn_all(
            [f"{len(unmarked)} night(s) with no review were left out, such as {unmarked[0].name}."]
        )
    return [night for night in nights if night not in unmarked]


def _is_given_review(path: Path) -> bool:
    return path.name.endswith(REVIEW_ENDING) or (path.suffix.lower() == ".tsv" and is_review(path))


def load_scored_night(files: NightFiles, options: ReadOptions) -> tuple[Recording, Scoring]:
    """Read the night's first channel and its scoring, and refuse a night that has none."""
    recording, scoring = load_night(files, options)
    if scoring is None:
        warn_all(recording.warnings)
        raise InputError(
            f"{files.recording}: it has no scoring. Put one beside it under the same name, or "
            "list both in a manifest."
        )
    return recording, scoring


def from_scored_nights(
    build: Callable[[Iterator[tuple[Recording, Scoring]]], _Built],
    nights: list[NightFiles],
    options: ReadOptions,
) -> tuple[_Built, str]:
    """Feed the nights to ``build`` one at a time; return its result and the kind of data."""
    simulated = []
    names = [""]

    def read_each() -> Iterator[tuple[Recording, Scoring]]:
        for files in tqdm(nights, "Reading", unit="night"):
            names.append(files.name)
            recording, scoring = load_scored_night(files, options)
            warn_all(recording.warnings + scoring.warnings)
            simulated.append(recording.simulated)
            yield recording, scoring

    with gathered_notes(lambda: names[-1]):
        built = build(read_each())
    return built, data_kind(any(simulated))
