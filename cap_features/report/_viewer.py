"""A night's EEG and marks, packed for the editor.

The editor is plain JavaScript in ``templates``, put whole into each report. ``rules.js`` mirrors
``rules/_sequences.py``, ``review.js`` mirrors ``_review.py``, and ``lineage.js`` mirrors
``_lineage.py``. Change them together, for the tests in ``tests/report`` hold them equal.
``editor.d.ts`` names the types that the scripts share.
"""

import base64
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cap_features._intervals import join_touching, rows_of
from cap_features._review import Review, by_person
from cap_features.evaluation import ScoringSummary
from cap_features.io import as_json_types
from cap_features.marking import Lead, Night
from cap_features.report._attribution import is_model_labelled
from cap_features.report._overview import clock_of
from cap_features.report._samples import LEVEL_STEP, PAGE_S, codes_of, pages_kept
from cap_features.report._traces import PackedTrace
from cap_features.scoring import BLIND, Scoring, left_out_of, stages_under_signal
from cap_features.signal import resample
from cap_features.signal.quality import WORKING_RATE


class EditorStart(NamedTuple):
    """What the editor starts from."""

    scoring: Scoring  # before any review
    night_ids: list[str]
    review: Review | None = None
    traces: Sequence[PackedTrace] = ()


def viewer(
    night: Night,
    editing: EditorStart,
    summary: ScoringSummary,
    expert: Scoring | None,
    expert_name: str,
) -> dict[str, Any]:
    """Return the values of the template viewer.html, whose scripts read them as JSON."""
    scoring = editing.scoring
    traces = [_trace(lead) for lead in night.leads]
    first = night.leads[0]
    typical = np.abs(
        traces[0][first.scorable if first.scorable.any() else first.clean.usable, ::10]
    )
    knee = float(np.median(typical)) or 1.0
    pages = pages_kept(night)
    codes = np.zeros((len(traces), len(pages), PAGE_S, WORKING_RATE), np.uint8)  # 0 is "no sample"
    for lead, seconds, targets in zip(night.leads, traces, codes, strict=True):
        for target, page in zip(targets, pages, strict=True):
            span = slice(page * PAGE_S, (page + 1) * PAGE_S)
            levels = codes_of(seconds[span], knee)
            target[: len(levels)] = levels * lead.clean.usable[span, None]
    return {
        "samples": base64.b64encode(codes.tobytes()).decode(),
        "traces": [trace.samples for trace in editing.traces],
        "night": {
            "traces": [trace.facts for trace in editing.traces],
            "isModels": is_model_labelled(scoring),
            "isPartial": scoring.partial,
            "leads": [lead.recording.channel for lead in night.leads],
            "rate": WORKING_RATE,
            "duration": night.seconds,
            "clock": clock_of(scoring),
            "knee": knee,
            "step": LEVEL_STEP,
            "range": float(np.percentile(typical, 99.8)) * 1.3 or 1.0,
            "pageSize": PAGE_S * WORKING_RATE,
            "pages": pages.tolist(),
            "stages": rows_of(join_touching(scoring.stages)),
            "sought": rows_of(scoring.reviewed)
            if scoring.partial and scoring.reviewed is not None
            else [],
            "marks": _marks(scoring.a_phases, is_model_labelled(scoring)),
            "work": _work(editing.review),
            "lineage": editing.review and sorted(editing.review.lineage),
            "ids": editing.night_ids,
            **{key: getattr(summary, key) for key in ("name", "data", "rules")},
            "excluded": rows_of(scoring.excluded),
            "wholeStages": rows_of(join_touching(stages_under_signal(scoring))),
            "leftOut": rows_of(left_out_of(scoring)),
            "events": rows_of(scoring.events),
            "expert": expert and rows_of(expert.a_phases),
            "expertName": expert_name,
        },
    }


def _marks(phases: pd.DataFrame, is_models: bool = True) -> list[dict[str, object]]:
    persons = by_person(phases) | (not is_models)
    confidences = as_json_types(
        phases.reindex(columns=["confidence"])["confidence"].to_numpy(float)
    )
    return [
        {"onset": at, "end": at + length, "label": label, "person": person, "confidence": score}
        for (at, length, label), person, score in zip(
            rows_of(phases), persons.tolist(), confidences, strict=True
        )
    ]


def _work(review: Review | None) -> dict[str, list[dict[str, object]]]:
    if review is None:
        return {"marks": [], "artefacts": [], "spans": []}
    return {
        "marks": _marks(review.marks),
        "artefacts": _marks(review.artefacts),
        "spans": [
            {"onset": onset, "end": onset + duration, "blind": kind == BLIND}
            for onset, duration, kind in rows_of(review.spans)
        ],
    }


def _trace(lead: Lead) -> np.ndarray:
    """Return the channel as the editor shows it, in microvolts of shape (seconds, samples)."""
    signal = resample(lead.clean.signal, WORKING_RATE, WORKING_RATE, band=(0.3, 35))
    return signal[: lead.seconds * WORKING_RATE].reshape(-1, WORKING_RATE)
