"""What a whole-night model must provide."""

from typing import Protocol, runtime_checkable

from cap_features.marking._lead import Lead, SecondScores


@runtime_checkable
class NightModel(Protocol):
    """A trained model that can judge every second of a lead.

    Its hook is named like scikit-learn's ``__sklearn_tags__``, to stay out of the public face.
    """

    def __cap_score_seconds__(self, lead: Lead) -> SecondScores:
        """Return the evidence for every second of one lead, which is then decoded into phases."""
