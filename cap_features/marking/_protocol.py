"""What a whole-night model must provide."""

from typing import Protocol, runtime_checkable

from cap_features.marking._lead import Lead, SecondScores


@runtime_checkable
class NightModel(Protocol):
    """Named like scikit-learn's ``__sklearn_tags__``, the hook stays out of the public face."""

    def __cap_score_seconds__(self, lead: Lead) -> SecondScores:
        """Evidence for every second of the night. The decoder makes whole phases of it."""
