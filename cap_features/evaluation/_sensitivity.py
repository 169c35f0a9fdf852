"""Which sensitivity would have matched a person's marks best, judged on held-out people."""

from collections.abc import Sequence

import numpy as np

from cap_features._settings import DEFAULT_SENSITIVITY
from cap_features.evaluation._metrics import Measures
from cap_features.rules import ratio

SENSITIVITIES = tuple(step / 20 for step in range(21))


def best_sensitivity(counts: np.ndarray, subjects: Sequence[str]) -> Measures:
    """Choose the sensitivity with the best F1, and test that choice on held-out people.

    ``counts`` has shape (nights, sensitivities, 3): seconds found, false and missed. Each person is
    marked at the value that suits the others best, and the seconds are pooled.
    """
    people = np.array([counts[np.equal(subjects, s)].sum(axis=0) for s in dict.fromkeys(subjects)])
    whole = people.sum(axis=0)
    chosen = [_best(whole - own) for own in people] if len(people) > 1 else []
    held_out = sum((own[i] for own, i in zip(people, chosen, strict=False)), np.zeros(3))
    has_phases = whole[0, 0] + whole[0, 2] > 0
    return {
        "subject_count": len(people),
        "best_sensitivity": SENSITIVITIES[_best(whole)] if chosen and has_phases else None,
        "held_out_f1": _f1(held_out),
        "least_chosen": SENSITIVITIES[min(chosen)] if chosen and has_phases else None,
        "most_chosen": SENSITIVITIES[max(chosen)] if chosen and has_phases else None,
    }


def pooled_f1(counts: np.ndarray) -> float | None:
    """Return the F1 of counts of shape (nights, 3): seconds found, false and missed."""
    return _f1(counts.sum(axis=0))


def _f1(counts: np.ndarray) -> float | None:
    return ratio(2 * counts[0], counts[0] + counts.sum())


def _best(counts: np.ndarray) -> int:
    """Return the index of the best sensitivity; of equals, the nearest to the default."""
    return max(
        range(len(SENSITIVITIES)),
        key=lambda i: (_f1(counts[i]) or 0, -abs(SENSITIVITIES[i] - DEFAULT_SENSITIVITY)),
    )
