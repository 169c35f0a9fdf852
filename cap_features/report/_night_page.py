"""The report on one scored night."""

from collections.abc import Iterable

import pandas as pd

from cap_features._labels import NREM
from cap_features._review import WHOLLY_REVIEWED_PERCENT
from cap_features._settings import BY_REVIEWER, BY_SCORING
from cap_features._training_record import TrainingRecord, doubted_training
from cap_features.evaluation import NightSummary
from cap_features.marking import Night
from cap_features.report._account import account_sentence
from cap_features.report._attribution import attribution, is_model_labelled
from cap_features.report._course import add_course
from cap_features.report._overview import overview
from cap_features.report._page import Page
from cap_features.report._quality_section import add_quality, quality_card
from cap_features.report._review_sections import add_night_review, review_sentence
from cap_features.report._sections import add_agreement, add_training
from cap_features.report._sleep_sections import add_events, add_experts_figures, add_sleep, norm_at
from cap_features.report._viewer import EditorStart, viewer
from cap_features.report._wording import RULES_NOTE, TWO_INDICES, caption, shown
from cap_features.rules import PHASE_GROUPS
from cap_features.scoring import Scoring

_DECODING = (
    "Whole phases of 2–60 s are then decoded from that evidence, with the durations and subtype "
    "mix by stage of {}. Only usable NREM sleep is scored."
)
_EXPERT_PRIORS = "the 108 expert scorings in the CAP Sleep Database (Terzano et al. 2001)"
_BANDS = (
    "Each second's slow (0.5–4 Hz) and fast (7–11 and 16–30 Hz) power is compared with the "
    "surrounding two minutes of NREM sleep. The subtype follows the share that is fast. "
)
_DETECTOR_METHODS = {
    "0.2": _BANDS,
    "0.3": _BANDS
    + "A smaller rise of slow power suffices in N3, and in N2 that is deeper than the night's "
    "usual. A rise counts for more where the ten minutes around it hold many others. ",
}
_MODEL_METHOD = "A trained model gives each second a probability of lying in an A-phase. "


def night_page(
    night: Night,
    scoring: Scoring,
    sequences: pd.DataFrame,
    summary: NightSummary,
    expert: Scoring | None,
    age: float | None,
    editing: EditorStart,
) -> Page:
    """Build a night's report and editor. ``age`` is in years; ``expert`` marks stand beside."""
    page = Page(f"CAP report: {summary.name}", summary.data, doubted_training(scoring.warnings))
    is_reviewed = (summary.reviewed_percent or 0) >= WHOLLY_REVIEWED_PERCENT
    by_model = is_model_labelled(scoring) and not is_reviewed
    page.add("notices")
    # Beside a model's rate, a norm would read as a diagnosis.
    page.add(
        "headline",
        cards=_cards(
            summary, None if by_model or (scoring.partial and not is_reviewed) else norm_at(age)
        ),
    )
    if review := summary.review:
        page.text(review_sentence(summary))
    elif summary.marks_source == BY_SCORING:
        page.text(_own_marks_words(scoring, summary))
    page.warnings(summary.warnings)
    marks = (scoring, sequences, expert, "simulator" if expert and expert.simulated else "expert")
    page.heading("The night").add("overview", **overview(night, summary.quality, *marks))
    page.heading(f"Check and correct: {summary.channel}")
    page.add("viewer", **viewer(night, editing, summary, *marks[2:]))
    if review:
        add_night_review(page, review)
    is_known = summary.marks_source is not None
    if is_known:
        _add_statistics(page, summary)
        add_course(page, scoring, summary)
    # A rate from a few spans would not compare either.
    if not by_model and is_known and (is_reviewed or not scoring.partial):
        add_experts_figures(page, summary, age, by_model=False)
    add_sleep(page, summary.sleep, summary.time_in_bed_source)
    if summary.events:
        add_events(page, summary.events, summary.arousal_check)
    if summary.other_labels:
        labels = pd.DataFrame(summary.other_labels.items(), columns=["label", "count"])
        page.heading("Labels that were not used", 3).table(labels).text(
            "These were not recognised as stages, lights or events. Check that you need none."
        )
    add_quality(page, summary.quality, is_for_model=is_model_labelled(scoring))
    if summary.agreement:
        page.heading(f"Agreement with the {marks[-1]}'s marks")
        if review:
            page.text("Of the model's own marks, before the review.")
        add_agreement(page, summary.agreement, "the model")
    if by_model:
        add_experts_figures(page, summary, age, by_model=True)
    page.heading("Method")
    page.text(_method(scoring, summary.model_training)).text(RULES_NOTE)
    source = {
        "recording": summary.recording,
        "channel": summary.channel,
        "rate_hz": summary.rate_hz,
        "stage_source": summary.stage_source,
        "stage_format": str(summary.stage_format),
        "model": summary.model,
        "sensitivity": summary.sensitivity,
        "rules": summary.rules,
    }
    page.facts({key: str(value) for key, value in source.items() if value is not None})
    if training := summary.model_training:
        add_training(page, training)
    return page


def _own_marks_words(scoring: Scoring, summary: NightSummary) -> str:
    words = f"Source of the marks: {scoring.source}"
    if summary.reviewed_percent:
        words += (
            f", with a reviewer's corrections in {summary.reviewed_percent:.1f} % of NREM sleep"
        )
    return f"{words}. {account_sentence(pd.DataFrame([summary.cap]))}"


def _method(scoring: Scoring, training: TrainingRecord | None) -> str:
    if scoring.detector:
        evidence = _DETECTOR_METHODS.get(scoring.detector, "")
        return f"Built-in detector {scoring.detector}. {evidence}{_DECODING.format(_EXPERT_PRIORS)}"
    if training:
        return _MODEL_METHOD + _DECODING.format(training.get("priors", _EXPERT_PRIORS))
    return f"{attribution(scoring)}."


def _cards(summary: NightSummary, norm: str | None) -> list[tuple[str, str, str]]:
    def value(key: str) -> str:
        return shown(summary.cap[key], key)

    cap, nrem = ((summary.cap[key] or 0) / 60 for key in ("cap_time_s", "nrem_time_s"))
    mix = " / ".join(shown(summary.cap[f"a{n}_index_per_hour"], "_per_hour") for n in "123")
    basis = {None: "unknown", BY_REVIEWER: "of reviewed NREM time"}.get(summary.marks_source)
    cap_time = f"{cap:.0f}" if summary.marks_source else "–"
    return [
        ("CAP rate", f"{value('cap_rate_percent')} %", norm or basis or "of NREM time"),
        ("CAP time", f"{cap_time} min", f"of {nrem:.0f} min NREM"),
        ("Sequences", value("sequence_count"), f"{value('cycle_count')} cycles"),
        ("A-phases", value("a_count"), f"mean {value('a_mean_duration_s')} s"),
        ("A index (all)", f"{value('a_index_per_hour')} /h", f"A1 / A2 / A3: {mix}"),
        quality_card(summary.quality),
    ]


def _add_statistics(page: Page, summary: NightSummary) -> None:
    def grid(
        name: str, prefixes: Iterable[str], keys: tuple[str, ...], kind: str = ""
    ) -> pd.DataFrame:
        return pd.DataFrame(
            {
                name: caption(prefix),
                **{key: summary.cap.get(f"{prefix}{kind}_{key}") for key in keys},
            }
            for prefix in prefixes
        )

    rates = ("nrem_time_s", "cap_time_s", "cap_rate_percent")
    phases = ("count", "index_per_hour", "mean_duration_s", "share_percent", "nrem_time_percent")
    stages = ("time_s", *rates[1:], "a_index_per_hour", "a1_share_percent")
    hours = pd.DataFrame({key: summary.courses[f"hourly_{key}"] for key in rates})
    hours.insert(0, "hour", range(1, len(hours) + 1))
    page.heading("CAP statistics")
    if summary.marks_source != BY_SCORING:  # whose account is at the top
        page.text(account_sentence(pd.DataFrame([summary.cap])))
    page.table(
        grid("phase", [*PHASE_GROUPS, "isolated_a"], phases), "All A-phases, in a sequence or not"
    )
    in_sequences = grid("phase", PHASE_GROUPS, (*phases[:2], "share_percent"), "_in_sequence")
    page.table(in_sequences, "Only A-phases in CAP sequences").text(TWO_INDICES)
    page.table(grid("unit", ("b", "cycle", "sequence"), ("count", "mean_duration_s")), "Structure")
    page.table(grid("stage", [stage.lower() for stage in NREM], stages), "By stage")
    page.table(grid("part", ("first_half", "second_half"), rates), "By half of the sleep period")
    page.table(hours, "By hour from sleep onset")
