"""What ``score`` knew of a night and its marks do not say, for ``stats`` to pass on."""

import re
from typing import cast

from cap_features._settings import BY_MODEL, MODEL_ENDING
from cap_features.errors import Note, NoteKind, named, warn_all
from cap_features.marking import BACKGROUND_BANDS, DOUBTFUL
from cap_features.nights import NightFiles
from cap_features.workflows.score._cohort_table import CohortRow
from cap_features.workflows.score._outputs import digests_of, output_paths, read_summary
from cap_features.workflows.score._summary import SummaryFile

# The kinds of note that are about the model, and so the same for all its nights.
ON_THE_MARKS = (NoteKind.NOT_VALIDATED, NoteKind.SIMULATED_TRAINING, NoteKind.UNKNOWN_TRAINING)
_RESULT = re.compile(r"(.+)_(annotations\.edf|summary\.json|events(_edited(_\d+)?)?\.tsv)")
_KEPT = (
    *("model", "model_file", "model_training", "sensitivity", "channel", "rate_hz"),
    *("stage_source", "stage_format", "quality", "faults", "stage_fit", "model_cap_rate_percent"),
    *BACKGROUND_BANDS,
)
_WITHOUT_REASONS = (
    "The night was doubtful when it was scored. Its report says why, as does its summary if that "
    "lies beside this file."
)


def with_provenance(night: NightFiles, summary: SummaryFile, verdict: str | None) -> CohortRow:
    """Return the night's row with the verdict, warnings and sources that it was scored with.

    ``verdict`` is the one in the scoring's own file, which serves where it has no summary.
    """
    scored = _summary_beside(night)
    notes = CohortRow(night, scored).notes
    if not scored and verdict == DOUBTFUL:
        notes = [Note(_WITHOUT_REASONS)]
    notes = [note for note in notes if note not in summary["warnings"]]
    warn_all(n if n.kind in ON_THE_MARKS or n.about else named(night.name, n) for n in notes)
    notes = [*map(Note.of, summary["warnings"]), *notes]
    kept = {key: value for key, value in scored.items() if key in _KEPT}
    whole = {**summary, "quality": verdict, **kept, "warnings": list(map(str, notes))}
    if scored:  # a reader of one file cannot always tell a model's marks
        whole["marks_source"] = scored.get("marks_source", BY_MODEL)
    whole["resume"] = {"notes": [(note.kind, note.about) for note in notes]}
    return CohortRow(night, cast(SummaryFile, whole))


def _summary_beside(night: NightFiles) -> SummaryFile:
    """Return the summary that ``score`` wrote with these marks, or an empty one."""
    path = night.expert or night.recording
    if not (match := _RESULT.fullmatch(path.name)):
        return {}
    for name in (match[1], match[1].removesuffix(MODEL_ENDING)):
        summary = read_summary(path.parent, name)
        written = summary.get("resume", {}).get("written", {})
        now = digests_of([output_paths(path.parent, match[1])[1]])
        # Up to 0.1 a summary had no digests.
        if "resume" in summary and (not written or now.items() <= written.items()):
            return summary
    return {}
