"""Sleep stages and A-phases of one night, whoever marked them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from cap_features._events import EVENTS, SideMarks, each_once, most_common, side_marks, starting_in
from cap_features._intervals import (
    COLUMNS,
    TOLERANCE,
    bounds,
    clip,
    index_at,
    interval_table,
    join_touching,
    overlap,
    rows_of,
    union,
    without,
)
from cap_features._labels import NREM, STAGES, SUBTYPES, UNSCORED, parse_label, resembles_a_stage
from cap_features._lights import (
    OFF_TEXT,
    ON_TEXT,
    Lights,
    Switch,
    lights_of,
    lights_table,
    time_in_bed_doubts,
)
from cap_features._settings import DETECTOR_UP_TO_0_2
from cap_features.errors import InputError, MissingExtraError, Note, NoteKind, named, warn_all
from cap_features.recording import Recording, seconds_cropped

if TYPE_CHECKING:
    import mne
    from matplotlib.figure import Figure

__all__ = ["Scoring"]

EXCLUSION_REASONS = ("gap", "flat", "saturated", "noise", "hum")
ARTEFACT = "artefact"  # marked by a person
EXCLUSION_LABELS = (*EXCLUSION_REASONS, ARTEFACT)
EXCLUSION_PREFIX = "Excluded: "
LOST_PREFIX = "No signal in "  # before the stage that an excluded stretch had
LOST_STAGES = {LOST_PREFIX + stage: stage for stage in STAGES}  # by their marks' text
BLIND, CORRECTED = REVIEW_KINDS = ("blind", "corrected")
MNE_ANNOTATIONS = "MNE annotations"
_KINDS_UP_TO_0_2 = {
    "No hypnogram was given: ": NoteKind.AUTOMATIC_STAGES,
    "The model was trained on": NoteKind.SIMULATED_TRAINING,
    "The model's training dat": NoteKind.UNKNOWN_TRAINING,
}


@runtime_checkable
class MneAnnotations(Protocol):
    """The attributes by which ``mne.Annotations`` are recognised without importing MNE."""

    orig_time: datetime | None
    onset: np.ndarray
    duration: np.ndarray
    description: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Scoring:
    """Stages and A-phases, in seconds from the recording's start.

    Parameters
    ----------
    stages : DataFrame or list of (onset, duration, label)
        Labels are W, N1, N2, N3, R and ?. Time that no row covers is unscored.
    a_phases : DataFrame or list of (onset, duration, label)
        Labels are A1, A2 and A3. A model adds a ``confidence`` column, and a review ``by_person``.
    excluded : DataFrame or list of (onset, duration, label)
        Stretches without usable signal: gap, flat, saturated, noise, hum, or a reviewer's artefact.
    probability : array of shape (seconds,), optional
        A model's score from 0 to 1 that each second lies in an A-phase.
    start : datetime, optional
        Clock time of second 0.
    source, stage_source : str
        Where the A-phases and the stages came from.
    warnings : tuple of str
        What was doubtful about the input.
    simulated : bool
        True where the scoring belongs to simulated EEG.
    stage_format : str, optional
        The format in which the stages were read, such as "RemLogic".
    quality : {"good", "cleaned", "doubtful"}, optional
        ``score_night``'s verdict on the signal, and on the stages' fit to it.
    reviewed : DataFrame or list of (onset, duration, label), optional
        The spans that a person has checked, labelled "blind" or "corrected". Where it is given,
        only these serve as truth, in training and in ``agreement``.
    events : DataFrame or list of (onset, duration, label)
        Labels are arousal, apnoea, hypopnoea, desaturation and limb_movement, as the hypnogram's
        file scores them. The duration is 0 where it gives none.
    lost_stages : DataFrame or list of (onset, duration, label)
        The hypnogram's stages where ``excluded`` has made them ?. Sleep and CAP go on in them.
    detector : str, optional
        The built-in detector that made the A-phases, such as "0.3"; None for any other source.
    lights : DataFrame or list of (onset, duration)
        Each period from lights off to lights on. They bound ``sleep_statistics``.
    lights_marked : (bool, bool)
        Whether lights off and lights on are known. If not, a scored epoch stands in for each.
    other_labels : dict
        How often the file had each label that was not understood, so that a missed kind shows.
    partial : bool
        True where A-phases were sought only in the ``reviewed`` spans. CAP is then of those alone.

    Examples
    --------
    >>> import cap_features as cf
    >>> scoring = cf.Scoring([(0, 30, "W"), (30, 60, "N2")], [(41, 6, "A1")])
    >>> scoring.a_phases
       onset  duration label
    0   41.0       6.0    A1
    """

    stages: pd.DataFrame
    a_phases: pd.DataFrame = field(default_factory=interval_table)
    _: KW_ONLY
    excluded: pd.DataFrame = field(default_factory=interval_table)
    probability: np.ndarray | None = None
    start: datetime | None = None
    source: str = "given"
    stage_source: str = "given"
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    stage_format: str | None = None
    quality: str | None = None
    reviewed: pd.DataFrame | None = None
    events: pd.DataFrame = field(default_factory=interval_table)
    lost_stages: pd.DataFrame = field(default_factory=interval_table)
    detector: str | None = None
    lights: pd.DataFrame = field(default_factory=lights_table)
    lights_marked: tuple[bool, bool] = (True, True)
    other_labels: dict[str, int] = field(default_factory=dict)
    partial: bool = False

    def __post_init__(self) -> None:
        for name, labels in (
            ("stages", STAGES),
            ("a_phases", SUBTYPES),
            ("excluded", EXCLUSION_LABELS),
            ("events", EVENTS),
            ("lost_stages", STAGES),
            *([] if self.reviewed is None else [("reviewed", REVIEW_KINDS)]),
        ):
            object.__setattr__(self, name, _checked(name, getattr(self, name), labels))
        object.__setattr__(self, "lights", _checked_lights(self.lights))
        onsets, ends = bounds(self.stages)
        if (clash := onsets[1:] < ends[:-1] - TOLERANCE).any():
            raise InputError(
                f"two stages overlap at {onsets[1:][clash][0]:g} s; give each moment one stage."
            )

    def __setstate__(self, state: dict[str, object]) -> None:
        """Restore a pickle. An older one lacks the later fields, and its warnings' kinds."""
        vars(self).update(
            events=interval_table(),
            lost_stages=interval_table(),
            lights=lights_table(),
            other_labels={},
            detector=DETECTOR_UP_TO_0_2.get(str(state.get("source"))),
        )
        vars(self).update(state)
        if "detector" not in state:
            notes = (Note(n, _KINDS_UP_TO_0_2.get(n[:24], NoteKind.INPUT)) for n in self.warnings)
            vars(self)["warnings"] = tuple(notes)

    @property
    def duration(self) -> float:
        """Seconds up to the end of the last stage or A-phase."""
        return float(max(bounds(table)[1].max(initial=0) for table in (self.stages, self.a_phases)))

    @classmethod
    def from_mne(
        cls, annotations: MneAnnotations, *, recording: Recording | None = None
    ) -> "Scoring":
        """Take the stages, A-phases, events, lights and ``BAD_`` spans of ``mne.Annotations``.

        Parameters
        ----------
        annotations : mne.Annotations
            With descriptions such as ``Sleep stage N2`` and ``A1``.
        recording : Recording, optional
            Give it where it starts later than the annotations' ``orig_time``, as after
            ``raw.crop``.

        Returns
        -------
        Scoring

        Examples
        --------
        >>> import mne
        >>> import cap_features as cf
        >>> annotations = mne.Annotations([0, 30], [30, 30], ["Sleep stage W", "Sleep stage 2"])
        >>> cf.Scoring.from_mne(annotations).stages["label"].tolist()
        ['W', 'N2']
        """
        start = annotations.orig_time and annotations.orig_time.replace(tzinfo=None)
        shift = 0.0
        if start and recording is not None and recording.start:
            shift, start = (start - recording.start).total_seconds(), recording.start
        elif recording is not None and len(annotations.onset):
            ends = annotations.onset + annotations.duration
            shift = -seconds_cropped(recording, annotations.onset.min(), ends.max())
        rows = [
            (onset + shift, duration, parse_label(text) or text.removeprefix(EXCLUSION_PREFIX))
            for onset, duration, text in zip(
                annotations.onset, annotations.duration, annotations.description, strict=True
            )
        ]
        lost = interval_table(
            (*row[:2], LOST_STAGES[row[2]]) for row in rows if row[2] in LOST_STAGES
        )
        rows = [row for row in rows if row[2] not in LOST_STAGES]
        stages, a_phases, excluded = (
            interval_table(row for row in rows if row[2] in labels)
            for labels in (STAGES, SUBTYPES, EXCLUSION_LABELS)
        )
        # An artefact or movement marked on top of a stage is an event, not a second stage.
        is_staged = stages["label"] != UNSCORED
        stages = stages[is_staged | (index_at(stages[is_staged], bounds(stages)[0]) < 0)]
        end = np.inf if recording is None else recording.duration
        # Cropping leaves the stages at the two cuts as marks of no length.
        inner = stages if len(stages) < 3 else stages[1:-1]
        if (inner["duration"] <= 0).any():
            raise InputError("some stage annotations have no duration; set it (30 s, usually).")
        known = (*STAGES, *SUBTYPES, *EXCLUSION_LABELS)
        notes = _unknown_stage_notes(row for row in rows if row[2] not in known)
        side = side_marks(row for row in rows if row[2] not in known)
        side = side._replace(events=starting_in(side.events, 0, end), bad=clip(side.bad, 0, end))
        scoring = cls(
            clip(stages, 0, end),
            clip(a_phases, 0, end),
            excluded=clip(excluded, 0, end),
            lost_stages=clip(lost, 0, end),
            start=start,
            source=MNE_ANNOTATIONS,
            stage_source=MNE_ANNOTATIONS,
            stage_format=MNE_ANNOTATIONS,
            warnings=notes,
        )
        doubts: list[str] = []
        scoring = with_notes(with_side_marks(scoring, side, doubts), doubts)
        warn_all(scoring.warnings)
        return scoring

    def to_mne(self) -> "mne.Annotations":
        """Stages, A-phases, events and excluded stretches as ``mne.Annotations``.

        Returns
        -------
        mne.Annotations
            With onsets in seconds from the recording's start.

        Examples
        --------
        >>> import cap_features as cf
        >>> print(*cf.Scoring([(0, 30, "N2")], [(4, 6, "A1")]).to_mne().description, sep=", ")
        Sleep stage N2, A1
        """
        try:
            import mne
        except ImportError as error:
            raise MissingExtraError("Converting to MNE annotations", "staging") from error
        table = interval_table(sorted(annotation_rows(self) + lost_rows(self)))
        return mne.Annotations(*(table[column].tolist() for column in COLUMNS))

    def plot(self, *, rules: str = "terzano") -> "Figure":
        """The hypnogram above the CAP sequences and the A-phases of each subtype.

        Parameters
        ----------
        rules : {"terzano", "physionet"}
            By which the sequences are found, as in ``cap_statistics``.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import cap_features as cf
        >>> cf.Scoring([(0, 90, "N2")], [(4, 6, "A1")]).plot().savefig("night.png")
        """
        from cap_features.report import scoring_figure

        return scoring_figure(self, rules)

    def __repr__(self) -> str:
        return f"Scoring({self.duration / 3600:.2f} h, {len(self.a_phases)} A-phases)"


def whole_stages(scoring: Scoring) -> pd.DataFrame:
    """Return the stages as the hypnogram gave them, even where the signal was excluded."""
    if scoring.lost_stages.empty:
        return scoring.stages
    parts = [without(scoring.stages, scoring.lost_stages), scoring.lost_stages]
    return pd.concat(parts).sort_values("onset", ignore_index=True)


def stages_under_signal(scoring: Scoring) -> pd.DataFrame:
    """Return the ``whole_stages``, also of a result of 0.1, which did not keep those that it lost.

    There, excluded signal has the stage before it, if both its neighbours are NREM sleep.
    """
    faults = scoring.excluded[scoring.excluded["label"] != ARTEFACT]
    if faults.empty or len(scoring.lost_stages):
        return whole_stages(scoring)
    stages = join_touching(scoring.stages)
    labels = stages["label"]
    is_covered = overlap(union(faults), *bounds(stages)) > stages["duration"] - TOLERANCE
    is_in_nrem = labels.shift(1).isin(NREM) & labels.shift(-1).isin(NREM)
    is_lost = (labels == UNSCORED) & is_covered & is_in_nrem
    return stages.assign(label=labels.mask(is_lost, labels.shift(1)))


def left_out_of(scoring: Scoring) -> pd.DataFrame:
    """Return the time without usable signal, as disjoint rows."""
    return union(scoring.excluded, scoring.lost_stages)


def lights_in(scoring: Scoring) -> Lights:
    return Lights(scoring.lights, scoring.lights_marked)


def with_lights(scoring: Scoring, switches: Iterable[Switch], notes: list[str]) -> Scoring:
    """Return the scoring with the lights-off periods that these switches give."""
    periods, marked = lights_of(switches, whole_stages(scoring), notes)
    return replace(scoring, lights=periods, lights_marked=marked)


def with_artefacts(scoring: Scoring, spans: pd.DataFrame) -> Scoring:
    """Return the scoring with these spans excluded too, where they are not already."""
    added = without(union(spans, label=ARTEFACT), scoring.excluded) if len(spans) else spans
    return (
        replace(scoring, excluded=pd.concat([scoring.excluded, added])) if len(added) else scoring
    )


def with_side_marks(scoring: Scoring, side: SideMarks, notes: list[str]) -> Scoring:
    """Add events, lights and bad spans, on the scoring's time axis, to those that it has."""
    if side.switches:
        scoring = with_lights(scoring, [*lights_in(scoring).switches, *side.switches], notes)
    if side.events.empty and not side.other_labels:
        return with_artefacts(scoring, side.bad)
    return replace(
        with_artefacts(scoring, side.bad),
        events=each_once(interval_table(rows_of(scoring.events) + rows_of(side.events))),
        other_labels=most_common(Counter(scoring.other_labels) + side.other_labels),
    )


def with_notes(scoring: Scoring, notes: Iterable[str] = ()) -> Scoring:
    """Add the notes to the scoring's warnings, and say anew what is doubtful about time in bed."""
    source, doubts = (
        scoring.stage_source,
        time_in_bed_doubts(lights_in(scoring), whole_stages(scoring)),
    )
    told = [note for note in map(Note.of, scoring.warnings) if note.kind != NoteKind.TIME_IN_BED]
    told += [named(source, Note(f"{note}.", Note.of(note).kind)) for note in notes]
    told += [named(source, Note(f"{doubt}.", NoteKind.TIME_IN_BED)) for doubt in doubts]
    return replace(scoring, warnings=tuple(dict.fromkeys(told)))


def lights_rows(scoring: Scoring) -> list[tuple[float, float, str]]:
    """Return a row of no length for each known switch of the lights."""
    switches = lights_in(scoring).switches
    return [(max(time, 0.0), 0.0, OFF_TEXT if is_off else ON_TEXT) for time, is_off in switches]


def lost_rows(scoring: Scoring) -> list[tuple[float, float, str]]:
    """Return the marks that tell a reader which stages lie under unusable signal."""
    lost = join_touching(scoring.lost_stages)
    return [(at, length, LOST_PREFIX + stage) for at, length, stage in rows_of(lost)]


def annotation_rows(scoring: Scoring) -> list[tuple[float, float, str]]:
    """Return the stages, A-phases, events and exclusions as sorted (onset, duration, text) rows.

    The text is what viewers show, such as ``Sleep stage N2``.
    """
    return sorted(
        lights_rows(scoring)
        + [
            (onset, duration, prefix + label)
            for prefix, table in (
                ("Sleep stage ", scoring.stages),
                ("", scoring.a_phases),
                ("", scoring.events),
                (EXCLUSION_PREFIX, scoring.excluded),
            )
            for onset, duration, label in rows_of(table)
        ]
    )


def _unknown_stage_notes(rows: Iterable[tuple[float, float, str]]) -> tuple[str, ...]:
    unknown = interval_table(row for row in rows if resembles_a_stage(row[2]))
    return tuple(
        f"{MNE_ANNOTATIONS}: the label {str(label)!r} is not a known stage, so "
        f"{seconds:.0f} s were left unscored."
        for label, seconds in unknown.groupby("label")["duration"].sum().items()
    )


def _checked(
    name: str, rows: pd.DataFrame | Iterable[Sequence[object]], labels: tuple[str, ...]
) -> pd.DataFrame:
    """Return the rows as a sorted interval table, and refuse unknown labels and bad times."""
    table = rows if isinstance(rows, pd.DataFrame) else _from_rows(name, rows)
    if missing := [column for column in COLUMNS if column not in table]:
        raise InputError(f"{name} lacks the columns {missing}; it needs {COLUMNS}.")
    # A night's tables are checked many times over, and pandas is slow even with nothing to do.
    types = dict(zip(COLUMNS, (float, float, object), strict=True))
    if any(table[column].dtype != kind for column, kind in types.items()):
        table = table.astype(types)
    if unknown := set(table["label"].tolist()) - set(labels):
        raise InputError(f"{name} has the labels {sorted(map(str, unknown))}; use {labels}.")
    (onsets, ends), durations = bounds(table), table["duration"].to_numpy()
    is_timed = durations >= 0 if name == "events" else durations > 0
    if not (np.isfinite(ends).all() and is_timed.all()):
        raise InputError(f"{name} needs finite onsets and durations above 0.")
    if (np.diff(onsets) < 0).any():
        table = table.sort_values("onset", kind="stable")
    return table.reset_index(drop=True)


def _checked_lights(rows: pd.DataFrame | Iterable[tuple[float, float]]) -> pd.DataFrame:
    if isinstance(rows, pd.DataFrame) and rows.empty and len(rows.columns) == 2:
        return rows
    with suppress(KeyError, TypeError, ValueError):
        given = rows[["onset", "duration"]].to_numpy() if isinstance(rows, pd.DataFrame) else rows
        table = lights_table(sorted((onset, duration) for onset, duration in given))
        edges = np.column_stack(bounds(table)).ravel()
        if np.isfinite(edges).all() and (np.diff(edges) >= 0).all() and table["duration"].all():
            return table
    raise InputError("lights needs rows of (onset, duration) in seconds, which do not overlap.")


def _from_rows(name: str, rows: Iterable[Sequence[object]]) -> pd.DataFrame:
    """Build an interval table from rows that are sequences or dicts."""
    listed = [[row.get(c) for c in COLUMNS] if isinstance(row, dict) else row for row in rows]
    try:
        return interval_table(listed)
    except (TypeError, ValueError):
        raise InputError(f"{name} needs rows of (onset, duration, label), in seconds.") from None
