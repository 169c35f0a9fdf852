"""All that is said of one night, as reports and tables take it. The docs define each figure."""

from dataclasses import dataclass
from typing import TypedDict

from cap_features._training_record import TrainingRecord
from cap_features.evaluation._agreement import NightAgreement
from cap_features.evaluation._metrics import Measures
from cap_features.marking import Quality


class ArousalCheck(TypedDict):
    """How many scored arousals of NREM sleep the model marked as an A2 or A3."""

    nrem_count: int
    found_count: int
    found_as_any_subtype_count: int
    found_by_chance_count: float


class ReviewCheck(TypedDict):
    """The model against a person's review. Each inner key is a kind of span: blind or corrected."""

    reviewed_time_s: float
    blind_time_s: float
    person_mark_count: int
    was_trained_on: bool
    agreement: dict[str, NightAgreement | None]
    seconds: dict[str, list[int]]  # found, false and missed
    seconds_by_sensitivity: dict[str, list[list[int]]]


@dataclass(frozen=True, kw_only=True)
class ScoringSummary:
    """What a scoring says of its night, without the EEG."""

    name: str
    cap: Measures
    courses: dict[str, list[float | None]]  # CAP by hour, and by sleep cycle
    sleep: Measures
    events: dict[str, Measures]  # by kind of event
    arousal_check: ArousalCheck | None
    reviewed_percent: float | None
    data: str
    marks_source: str | None  # BY_MODEL, BY_SCORING or BY_REVIEWER; None if CAP is unknown
    model: str | None
    detector: str | None
    rules: str
    stage_source: str
    stage_format: str | None
    warnings: tuple[str, ...]
    time_in_bed_source: str
    other_labels: dict[str, int]


@dataclass(frozen=True, kw_only=True)
class NightSummary(ScoringSummary):
    """A scoring's summary with its EEG's quality. Only ``score`` fills the optional fields."""

    channel: str
    rate_hz: float
    quality: Quality
    agreement: NightAgreement | None  # with an expert's marks
    recording: str | None = None
    sensitivity: float | None = None
    model_file: str | None = None
    model_training: TrainingRecord | None = None
    model_cap_rate_percent: float | None = None
    review: ReviewCheck | None = None
