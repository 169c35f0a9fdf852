"""What a review says of the model: its agreement, and the sensitivity that would have suited."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cap_features._intervals import total, within
from cap_features._review import by_person, is_truth
from cap_features._training_record import training_of
from cap_features.errors import warn_all
from cap_features.evaluation import SENSITIVITIES, agreement, best_sensitivity, pooled_f1
from cap_features.marking import Night, Scorer, marker_of, subtype_per_second
from cap_features.rules import cap_statistics, cap_structure, ratio
from cap_features.scoring import BLIND, REVIEW_KINDS, Scoring
from cap_features.workflows.score._outputs import review_path


def reviewed_percent(scoring: Scoring, rules: str) -> float | None:
    """Of usable NREM sleep."""
    if scoring.reviewed is None:
        return 0.0
    nrem = cap_structure(scoring, rules).nrem
    return ratio(100 * total(within(nrem, scoring.reviewed)), total(nrem))


def review_facts(
    night: Night,
    scorer: Scorer,
    own: Scoring,
    final: Scoring,
    rules: str,
    ids: list[str],
) -> dict[str, Any]:
    """For the summary. ``own`` is the model's scoring, and ``final`` that after any review."""
    facts = {
        "reviewed_percent": reviewed_percent(final, rules),
        "model_cap_rate_percent": cap_statistics(own, rules)["cap_rate_percent"],
    }
    if (spans := final.reviewed) is None:
        return facts | {"review": None}
    truths = {kind: replace(final, reviewed=spans[spans["label"] == kind]) for kind in REVIEW_KINDS}
    seconds = np.flatnonzero(night.scorable)
    judged = {kind: seconds[is_truth(truth, seconds)] for kind, truth in truths.items()}
    marker, marked = marker_of(night, scorer), _is_marked(final, night)
    swept = [_is_marked(marker(sensitivity), night) for sensitivity in SENSITIVITIES]

    def counts(found: np.ndarray) -> dict[str, list[int]]:
        cells = (marked & found, ~marked & found, marked & ~found)
        return {kind: [int(cell[rows].sum()) for cell in cells] for kind, rows in judged.items()}

    by_sensitivity = list(map(counts, swept))
    learned = training_of(scorer).get("reviews", {}).get("nights", [])
    return facts | {
        "review": {
            "reviewed_time_s": total(spans),
            "blind_time_s": total(spans[spans["label"] == BLIND]),
            "person_mark_count": int(by_person(final.a_phases).sum()),
            "was_trained_on": bool(set(ids) & set(learned)),
            "agreement": {
                kind: agreement(truth, own, rules=rules) if len(judged[kind]) else None
                for kind, truth in truths.items()
            },
            "seconds": counts(_is_marked(own, night)),
            "seconds_by_sensitivity": {k: [row[k] for row in by_sensitivity] for k in REVIEW_KINDS},
        }
    }


def _is_marked(scoring: Scoring, night: Night) -> np.ndarray:
    return subtype_per_second(scoring, night.seconds) >= 0


def pooled_agreement(reviews: dict[str, dict[str, Any]], subjects: dict[str, str]) -> pd.DataFrame:
    """A row for blind spans and one for corrected ones, where there are any."""
    rows = []
    for kind in REVIEW_KINDS:
        nights = {
            name: review
            for name, review in reviews.items()
            if review["agreement"][kind] and not review["was_trained_on"]
        }
        if not nights:
            continue
        swept = np.array([review["seconds_by_sensitivity"][kind] for review in nights.values()])
        rows.append(
            {
                "spans": kind,
                "compared_time_s": sum(
                    r["agreement"][kind]["compared_time_s"] for r in nights.values()
                ),
                "f1_as_scored": pooled_f1(np.array([r["seconds"][kind] for r in nights.values()])),
                **best_sensitivity(swept, [subjects[name] for name in nights]),
            }
        )
    return pd.DataFrame(rows)


def warn_of_stray_reviews(out: Path, names: set[str]) -> None:
    """A browser numbers a second download of one name, and then the newer work would not count."""
    for path in sorted(out.glob("*_reviewed*")):
        name = path.name.rpartition("_reviewed")[0]
        used = review_path(out, name)
        if name not in names:
            if path == used and not (out / f"{name}_summary.json").exists():
                warn_all([f"{path.name} was not used: no night is named {name}."])
        elif path != used and not (used.exists() and used.stat().st_mtime >= path.stat().st_mtime):
            warn_all(
                [f"{path.name} was not used. If it is the latest review, name it {used.name}."]
            )
