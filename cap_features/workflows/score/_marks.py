"""A night's marks, from a model or from its own scoring, with any review taken in."""

from dataclasses import dataclass, replace

from cap_features._review import Review, corrected
from cap_features._training_record import training_of
from cap_features.evaluation import NightSummary, night_agreement
from cap_features.marking import (
    Night,
    Scorer,
    as_given,
    assess,
    marker_of,
    partial_notes,
    score_prepared,
)
from cap_features.rules import cap_structure
from cap_features.scoring import Scoring
from cap_features.workflows.score._reviewing import check_review
from cap_features.workflows.score._summary import scoring_summary


@dataclass(frozen=True)
class NightMarks:
    before_review: Scoring
    final: Scoring
    summary: NightSummary
    expert: Scoring | None = None  # the night's own marks, where they stand beside a model's


@dataclass(frozen=True)
class NightToMark:
    """A night that has been read, and is ready for either way of marking it."""

    name: str
    night: Night
    ids: list[str]
    own_marks: Scoring | None
    review: Review | None
    rules: str

    def by_model(self, scorer: Scorer, sensitivity: float, model_file: str | None) -> NightMarks:
        night = self.night
        quality = assess(night)
        marker = marker_of(night, scorer)
        found = score_prepared(night, quality, scorer, sensitivity, marker)
        final = corrected(found, self.review) if self.review else found
        expert = self.own_marks
        summary = NightSummary(
            **vars(scoring_summary(self.name, final, self.rules, found if self.review else None)),
            channel=night.channel,
            rate_hz=night.recording.rate,
            quality=replace(quality, verdict=found.quality or quality.verdict),
            agreement=night_agreement(expert, found, self.rules) if expert else None,
            sensitivity=sensitivity,
            model_file=model_file,
            model_training=training_of(scorer) if model_file else None,
            model_cap_rate_percent=cap_structure(found, self.rules).rate_percent,
            review=check_review(night, scorer, marker, found, final, self.rules, self.ids),
        )
        return NightMarks(found, final, summary, expert)

    def as_given(self) -> NightMarks:
        night = self.night
        quality = assess(night, is_for_model=False)
        given = as_given(night, quality, self.own_marks)
        final = corrected(given, self.review) if self.review else given
        figures = scoring_summary(self.name, final, self.rules)
        if final.partial:
            notes = partial_notes(figures.reviewed_percent)
            final = replace(final, warnings=(*notes, *final.warnings))
        summary = NightSummary(
            **vars(replace(figures, model=None, warnings=final.warnings)),
            channel=night.channel,
            rate_hz=night.recording.rate,
            quality=quality,
            agreement=None,
        )
        return NightMarks(given, final, summary)
