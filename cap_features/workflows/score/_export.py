"""Writing a scoring and its report from Python."""

import os
from dataclasses import replace
from pathlib import Path

from cap_features._intervals import bounds, interval_table, overlap
from cap_features._labels import UNSCORED
from cap_features._review import restricted
from cap_features.errors import InputError, warn_all
from cap_features.evaluation import NightSummary, night_agreement
from cap_features.io import PathLike, write_table
from cap_features.io.edf import RESULT_MARK
from cap_features.io.scorings import (
    Hypnogram,
    as_scoring,
    write_annotations,
    write_luna,
    write_remlogic,
)
from cap_features.marking import assess, prepare_night
from cap_features.nights import night_ids
from cap_features.report import EditorStart, attribution, night_page
from cap_features.rules import cap_structure
from cap_features.scoring import Scoring, whole_stages
from cap_features.workflows.score._night import Recordings, leads_of
from cap_features.workflows.score._outputs import EVENTS_HEADER
from cap_features.workflows.score._summary import events_table, scoring_summary

_WRITERS = {".edf": write_annotations, ".txt": write_remlogic, ".annot": write_luna}
_OWN_BEGINNINGS = (RESULT_MARK, EVENTS_HEADER)


def write_scoring(scoring: Scoring, path: PathLike, *, rules: str = "terzano") -> None:
    """Write a scoring in the format that the path's suffix names. ``read_scoring`` opens each.

    Parameters
    ----------
    scoring : Scoring
        A model's or a person's. The file says which, and whether its EEG was simulated.
    path : str or Path
        ``.edf`` (EDF+ annotations, with the per-second score), ``.txt`` (RemLogic) and ``.annot``
        (Luna) hold the stages, A-phases and excluded stretches. ``.tsv`` is the table of events
        that ``cap-features score`` writes: one row for each A-phase, and no hypnogram.
    rules : {"terzano", "physionet"}
        For the ``sequence`` column of a ``.tsv``.

    Raises
    ------
    InputError
        If the path holds a file that this package did not write, such as the recording.

    Examples
    --------
    >>> import cap_features as cf
    >>> cf.write_scoring(cf.Scoring([(0, 90, "N2")], [(4, 6, "A1")]), "marks.annot")
    >>> cf.read_scoring("marks.annot")
    Scoring(0.03 h, 1 A-phases)
    """
    path = Path(path)
    if not isinstance(scoring, Scoring):
        raise TypeError(
            f"give a Scoring first and the path second, not a {type(scoring).__name__}."
        )
    if (suffix := path.suffix.lower()) not in (".tsv", *_WRITERS):
        raise InputError(f"{path}: its suffix names no format. Use .tsv, {', '.join(_WRITERS)}.")
    _refuse_anothers_file(path)
    if suffix == ".tsv":
        write_table(path, events_table(scoring, cap_structure(scoring, rules)))
        return
    if scoring.partial and suffix != ".edf":  # the others cannot say where marks were sought
        scoring = restricted(
            scoring, interval_table() if scoring.reviewed is None else scoring.reviewed
        )
        warn_all([f"{path.name} holds the reviewed spans alone, since only they were marked."])
    _WRITERS[suffix](path, scoring, attribution(scoring))


def write_report(
    recording: Recordings,
    scoring: Scoring | PathLike,
    path: PathLike,
    *,
    expert: Hypnogram | None = None,
    rules: str = "terzano",
    age: float | None = None,
) -> None:
    """Write a night's HTML report, with its EEG viewer, as ``cap-features score`` does.

    Parameters
    ----------
    recording : Recording, a list of them, or a path
        As in ``score_night``.
    scoring : Scoring or path
        The stages and A-phases to show: a model's or a person's.
    path : str or Path
        It ends in ``.html``.
    expert : Scoring or path, optional
        Other marks to show beside these, with their agreement.
    rules : {"terzano", "physionet"}
        As in ``cap_statistics``.
    age : float, optional
        Years, to show the normal CAP rate.

    Examples
    --------
    >>> import cap_features as cf
    >>> cf.write_report("night.edf", cf.score_night("night.edf", "night.txt"), "night.html")
    """
    path = Path(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report is an HTML file. End its name in .html.")
    leads = leads_of(recording)
    marks = as_scoring(scoring, leads[0])
    night = prepare_night(leads, _with_lost_stages(marks))
    quality = assess(night)
    notes = [*marks.warnings, *(note for lead in leads for note in lead.warnings)]
    warn_all(note for note in quality.notes if note not in notes)
    notes += quality.notes
    marks = replace(
        marks,
        start=leads[0].start or marks.start,
        warnings=tuple(dict.fromkeys(notes)),
        simulated=marks.simulated or leads[0].simulated,
    )
    other = None if expert is None else as_scoring(expert, leads[0])
    name = Path(recording if isinstance(recording, str | os.PathLike) else path).stem
    summary = NightSummary(
        **vars(scoring_summary(name, marks, rules)),
        channel=night.channel,
        rate_hz=night.recording.rate,
        quality=replace(quality, verdict=marks.quality or quality.verdict),
        agreement=night_agreement(other, marks, rules) if other else None,
    )
    file = Path(recording) if isinstance(recording, str | os.PathLike) else None
    editing = EditorStart(marks, night_ids(file, leads))
    night_page(
        night, marks, cap_structure(marks, rules).sequences, summary, other, age, editing
    ).write(path)


def _with_lost_stages(scoring: Scoring) -> Scoring:
    """Put back the stages under unusable signal, so that the report can show the loss.

    Older results do not say what the stage was, and take their neighbour's.
    """
    stages = whole_stages(scoring)
    is_lost = (stages["label"] == UNSCORED) & (overlap(scoring.excluded, *bounds(stages)) > 0)
    labels = stages["label"].mask(is_lost).ffill().bfill().fillna(UNSCORED)
    return replace(scoring, stages=stages.assign(label=labels))


def _refuse_anothers_file(path: Path) -> None:
    if not path.is_file() or not path.stat().st_size:
        return
    with path.open("rb") as file:
        head = file.read(256)
    if not any(beginning.encode() in head for beginning in _OWN_BEGINNINGS):
        raise InputError(
            f"{path} is not a result of cap-features, and would be lost. Give another path."
        )
