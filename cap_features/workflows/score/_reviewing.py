"""What a review says of the model: its agreement, and the sensitivity that would have suited."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cap_features._intervals import total
from cap_features._lineage import id_of
from cap_features._review import Review, by_person, is_truth
from cap_features._training_record import training_of
from cap_features.evaluation import (
    SENSITIVITIES,
    ReviewCheck,
    best_sensitivity,
    night_agreement,
    pooled_f1,
)
from cap_features.io.scorings import night_named_by, read_review
from cap_features.marking import Marker, Night, Scorer, subtype_per_second
from cap_features.nights import fullest_review, review_of
from cap_features.scoring import BLIND, REVIEW_KINDS, Scoring
from cap_features.workflows.score._outputs import digests_of, summaries_in
from cap_features.workflows.score._summary import Resume


class TakenReview(NamedTuple):
    """The review that counts for a night, and what it stands for."""

    review: Review
    file: str
    contained_ids: frozenset[str]  # its own, its lineage, and those of the night's other reviews

    @property
    def reviewed_time_s(self) -> float:
        return total(self.review.spans)

    @property
    def resume(self) -> Resume:
        """What a later run needs to tell whether this review has gone."""
        return Resume(
            review_file=self.file, review_time_s=self.reviewed_time_s, review_id=id_of(self.review)
        )


def take_review(paths: Sequence[Path], ids: list[str], duration: float) -> TakenReview | None:
    """Read the one of a night's reviews that contains the others, if there are any."""
    if not paths:
        return None
    path, notes = fullest_review(paths)
    review = review_of(path, ids, duration)
    contained_ids = review.lineage | {id_of(read_review(other)) for other in paths}
    review = replace(review, warnings=(*review.warnings, *notes))
    return TakenReview(review, path.name, contained_ids)


def check_review(
    night: Night,
    scorer: Scorer,
    marker: Marker,
    own: Scoring,
    final: Scoring,
    rules: str,
    ids: list[str],
) -> ReviewCheck | None:
    """Judge the model's ``own`` marks by the ``final`` ones; None if nothing was reviewed."""
    if (spans := final.reviewed) is None:
        return None
    truths = {kind: replace(final, reviewed=spans[spans["label"] == kind]) for kind in REVIEW_KINDS}
    seconds = np.flatnonzero(night.scorable)
    judged = {kind: seconds[is_truth(truth, seconds)] for kind, truth in truths.items()}
    marked = _is_marked(final, night)
    swept = [_is_marked(marker(sensitivity), night) for sensitivity in SENSITIVITIES]

    def counts(found: np.ndarray) -> dict[str, list[int]]:
        cells = (marked & found, ~marked & found, marked & ~found)
        return {kind: [int(cell[rows].sum()) for cell in cells] for kind, rows in judged.items()}

    by_sensitivity = list(map(counts, swept))
    learned = training_of(scorer).get("reviews", {}).get("nights", [])
    return ReviewCheck(
        reviewed_time_s=total(spans),
        blind_time_s=total(spans[spans["label"] == BLIND]),
        person_mark_count=int(by_person(final.a_phases).sum()),
        was_trained_on=bool(set(ids) & set(learned)),
        agreement={
            kind: night_agreement(truth, own, rules) if len(judged[kind]) else None
            for kind, truth in truths.items()
        },
        seconds=counts(_is_marked(own, night)),
        seconds_by_sensitivity={k: [row[k] for row in by_sensitivity] for k in REVIEW_KINDS},
    )


def _is_marked(scoring: Scoring, night: Night) -> np.ndarray:
    return subtype_per_second(scoring, night.seconds) >= 0


def pooled_agreement(reviews: dict[str, ReviewCheck], subjects: dict[str, str]) -> pd.DataFrame:
    """Pool the reviews' agreement, in a row for blind spans and one for corrected ones."""
    rows = []
    for kind in REVIEW_KINDS:
        times = {
            name: found["compared_time_s"]
            for name, review in reviews.items()
            if (found := review["agreement"][kind]) and not review["was_trained_on"]
        }
        if not times:
            continue
        swept = np.array([reviews[name]["seconds_by_sensitivity"][kind] for name in times])
        rows.append(
            {
                "spans": kind,
                "compared_time_s": sum(times.values()),
                "f1_as_scored": pooled_f1(np.array([reviews[n]["seconds"][kind] for n in times])),
                **best_sensitivity(swept, [subjects[name] for name in times]),
            }
        )
    return pd.DataFrame(rows)


def earlier_ids(out: Path) -> Callable[[Path], list[str]]:
    """Return a function that gives the fingerprints of the night that last used a review.

    That night is known by the review's content, or else by its name, from the summaries in ``out``.
    """
    summaries = cache(partial(summaries_in, out))

    def ids_of(review: Path) -> list[str]:
        resumes = {name: summary["resume"] for name, summary in summaries().items()}
        content = digests_of([review]).get(review.name)
        users = [resume for resume in resumes.values() if content in resume.get("reviews", [])]
        user = users[0] if users else resumes.get(night_named_by(review) or "", {})
        return user.get("night", [])

    return ids_of
