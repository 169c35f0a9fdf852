"""How far two scorings of a night agree."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypedDict, cast

import numpy as np
import pandas as pd

from cap_features._intervals import (
    bounds,
    clip,
    index_at,
    labels_at,
    overlap,
    union,
    within,
    without,
)
from cap_features._labels import NREM, SUBTYPES, UNSCORED
from cap_features._review import restricted
from cap_features._settings import EVENT_OVERLAP
from cap_features.errors import InputError
from cap_features.evaluation import _metrics as metrics
from cap_features.io import DAY
from cap_features.marking import subtype_per_second
from cap_features.rules import cap_structure
from cap_features.scoring import Scoring

_NO_SHARED_TIME = "the two scorings share no time. Check that they are of the same night."


class Agreement(TypedDict):
    """The measures that one night and a cohort share. docs/statistics.md defines each."""

    f1: float | None
    kappa: float | None
    auc: float | None
    precision: float | None
    recall: float | None
    event_precision: float | None
    event_recall: float | None
    event_f1: float | None
    subtype_macro_f1: float | None
    cap_rate_error_points: float | None
    cap_rate_relative_error_percent: float | None
    subtype_confusion: dict[str, dict[str, int]]  # by the reference's subtype, then the other's


class NightAgreement(Agreement):
    """The agreement of two scorings of one night."""

    compared_time_s: int
    specificity: float | None
    reference_cap_rate_percent: float | None
    other_cap_rate_percent: float | None


class CohortAgreement(Agreement):
    """Means over nights, with each night's own measures and the limits of the CAP rates' error."""

    bland_altman: metrics.Measures
    nights: list[NightAgreement]


def agreement(
    reference: Scoring | Sequence[Scoring],
    other: Scoring | Sequence[Scoring],
    *,
    rules: str = "terzano",
    min_overlap: float = EVENT_OVERLAP,
) -> dict[str, Any]:
    """Compare a scoring with a reference, over the reference's NREM sleep, or its reviewed part.

    Parameters
    ----------
    reference, other : Scoring, or one list of them each for a cohort
        Where both know their start, they are aligned by clock time.
    rules : {"terzano", "physionet"}
        For the CAP rates.
    min_overlap : float
        The intersection over union from which two A-phases are the same event.

    Returns
    -------
    dict
        Per second: ``f1``, ``precision``, ``recall``, ``kappa`` and ``auc``. Per event:
        ``event_precision``, ``event_recall``, ``event_f1`` and ``subtype_confusion``. Both CAP
        rates and their difference. For a cohort: the means, ``nights`` and ``bland_altman``.

    Examples
    --------
    >>> import cap_features as cf
    >>> reference = cf.Scoring([(0, 60, "N2")], [(10, 10, "A1")])
    >>> other = cf.Scoring([(0, 60, "N2")], [(15, 10, "A1")])
    >>> measures = cf.agreement(reference, other)
    >>> measures["f1"], measures["event_f1"]
    (0.5, 1.0)
    """
    if isinstance(reference, Scoring) and isinstance(other, Scoring):
        return dict(night_agreement(reference, other, rules, min_overlap))
    if isinstance(reference, Scoring) or isinstance(other, Scoring) or len(reference) != len(other):
        raise ValueError("give two scorings, or two lists of scorings of the same length.")
    pairs = zip(reference, other, strict=True)
    return dict(cohort_agreement([night_agreement(*pair, rules, min_overlap) for pair in pairs]))


def cohort_agreement(nights: list[NightAgreement]) -> CohortAgreement:
    """Average the nights' measures where they are defined, and add up their confusion tables."""
    rows = cast(list[metrics.Measures], nights)
    keys = list(Agreement.__annotations__)[:-1]
    errors = [night["cap_rate_error_points"] for night in nights]
    measures = {
        **{key: metrics.mean_of_defined([row[key] for row in rows]) for key in keys},
        "subtype_confusion": {
            row: {
                to: sum(night["subtype_confusion"][row][to] for night in nights) for to in SUBTYPES
            }
            for row in SUBTYPES
        },
        "bland_altman": metrics.bland_altman([error for error in errors if error is not None]),
        "nights": nights,
    }
    return cast(CohortAgreement, measures)


def judged_seconds(reference: Scoring, other: Scoring) -> pd.DataFrame:
    """The seconds that ``agreement`` counts, with onset, label, predicted and score_A."""
    reference, other, seconds, judged = _side_by_side(reference, other)
    names = np.array([*SUBTYPES, "not-A"])
    truth, found = (names[subtype_per_second(s, seconds)[judged]] for s in (reference, other))
    table = pd.DataFrame({"onset": np.flatnonzero(judged), "label": truth, "predicted": found})
    if other.probability is None:
        return table
    return table.assign(score_A=np.pad(other.probability, (0, seconds))[:seconds][judged])


def _side_by_side(reference: Scoring, other: Scoring) -> tuple[Scoring, Scoring, int, np.ndarray]:
    """Put both on one clock, cut to what was reviewed; add their length and judged seconds."""
    other = _on_clock_of(reference, other)
    spans = _reviewed_spans(reference, other)
    reference, other = _with_stages(reference, other), _with_stages(other, reference)
    if spans is not None:
        if spans.empty:
            raise InputError("they have no reviewed time in common. Review a stretch in both.")
        reference, other = restricted(reference, spans), restricted(other, spans)
    seconds = int(np.ceil(max(reference.duration, other.duration)))
    middles = np.arange(seconds) + 0.5
    judged = _judged(reference, other, middles)
    if not reference.stages.empty and not overlap(other.stages, *bounds(reference.stages)).any():
        raise InputError(_NO_SHARED_TIME)
    return reference, other, seconds, judged


def night_agreement(
    reference: Scoring, other: Scoring, rules: str = "terzano", min_overlap: float = EVENT_OVERLAP
) -> NightAgreement:
    """Compare two scorings of one night, as ``agreement`` does."""
    reference, other, seconds, judged = _side_by_side(reference, other)
    truth, found = (subtype_per_second(s, seconds)[judged] for s in (reference, other))
    matrix = metrics.confusion(truth >= 0, found >= 0, 2)
    by_subtype = metrics.confusion(truth + 1, found + 1, len(SUBTYPES) + 1)
    area = None
    if other.probability is not None:
        scores = np.pad(other.probability, (0, seconds))[:seconds]
        area = metrics.auc(truth >= 0, scores[judged])
    measures = {
        "compared_time_s": int(judged.sum()),
        **metrics.class_metrics(matrix, 1),
        "kappa": metrics.overall_metrics(matrix)["kappa"],
        "auc": area,
        "subtype_macro_f1": metrics.mean_of_defined(
            [metrics.class_metrics(by_subtype, index)["f1"] for index in (1, 2, 3)]
        ),
        **_events(reference, other, min_overlap),
        **_cap_rates(reference, other, rules),
    }
    return cast(NightAgreement, measures)


def _reviewed_spans(reference: Scoring, other: Scoring) -> pd.DataFrame | None:
    """Return the spans in which a person has looked, or None if all of the night counts."""
    spans = reference.reviewed
    if other.reviewed is not None and (
        other.partial or without(other.stages, other.reviewed).empty
    ):
        spans = other.reviewed if spans is None else within(spans, other.reviewed)
    return None if spans is None else without(spans, union(reference.excluded, other.excluded))


def _judged(reference: Scoring, other: Scoring, times: np.ndarray) -> np.ndarray:
    judged = (index_at(reference.excluded, times) < 0) & (index_at(other.excluded, times) < 0)
    if reference.stages.empty:
        return judged
    in_nrem = np.isin(labels_at(reference.stages, times, UNSCORED), NREM)
    return judged & in_nrem & (index_at(other.stages, times) >= 0)


def _events(reference: Scoring, other: Scoring, min_overlap: float) -> dict[str, object]:
    truth, found = (
        s.a_phases[_judged(reference, other, np.mean(bounds(s.a_phases), axis=0))]
        for s in (reference, other)
    )
    pairs = metrics.match_events(truth, found, min_overlap)
    table = {row: dict.fromkeys(SUBTYPES, 0) for row in SUBTYPES}
    for row, column in pairs:
        table[truth["label"].iloc[row]][found["label"].iloc[column]] += 1
    scores = metrics.detection_metrics(len(pairs), len(truth), len(found))
    return {**{f"event_{key}": value for key, value in scores.items()}, "subtype_confusion": table}


def _cap_rates(reference: Scoring, other: Scoring, rules: str) -> metrics.Measures:
    first, second = (cap_structure(s, rules).rate_percent for s in (reference, other))
    error = None if first is None or second is None else second - first
    return {
        "reference_cap_rate_percent": first,
        "other_cap_rate_percent": second,
        "cap_rate_error_points": error,
        "cap_rate_relative_error_percent": None
        if error is None
        else metrics.ratio(100 * abs(error), first or 0),
    }


def _with_stages(scoring: Scoring, donor: Scoring) -> Scoring:
    if not scoring.stages.empty:
        return scoring
    return replace(scoring, stages=donor.stages, lost_stages=donor.lost_stages)


def _on_clock_of(reference: Scoring, other: Scoring) -> Scoring:
    if reference.start is None or other.start is None or reference.start == other.start:
        return other
    # Dates may be anonymised, so the shift is the time of day that makes the two overlap most.
    shift = (other.start - reference.start).total_seconds() % DAY
    shift = max(
        shift, shift - DAY, key=lambda s: min(reference.duration, other.duration + s) - max(s, 0)
    )

    def moved(table: pd.DataFrame) -> pd.DataFrame:
        return clip(table.assign(onset=table["onset"] + shift), 0, np.inf)

    probability = other.probability
    if probability is not None:
        probability = np.pad(probability, (max(round(shift), 0), 0))[max(-round(shift), 0) :]
    stages = moved(other.stages)
    if stages.empty and not other.stages.empty:
        raise InputError(_NO_SHARED_TIME)
    return replace(
        other,
        stages=stages,
        a_phases=moved(other.a_phases),
        excluded=moved(other.excluded),
        lost_stages=moved(other.lost_stages),
        reviewed=None if other.reviewed is None else moved(other.reviewed),
        probability=probability,
    )
