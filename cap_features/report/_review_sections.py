"""What a person's review says of the model, for a night and for a cohort."""

import pandas as pd

from cap_features.evaluation import NightSummary, ReviewCheck
from cap_features.report._page import Page
from cap_features.report._wording import shown

_HEADING = "The model against the reviewer"
_KINDS = (
    "Only blind spans are an independent test. A person who corrects marks tends to leave what is "
    "plausible, so corrected spans flatter the model; if only its errors were visited, they are "
    "unfair to it. CAP rates are within the spans, whose edges cut sequences."
)
_TRAINED = "The model was trained on {}, so its agreement there is no test of it."
_MEASURES = [
    "compared_time_s",
    "f1",
    "precision",
    "recall",
    "kappa",
    "event_f1",
    "subtype_macro_f1",
]
_RATES = {
    "reference_cap_rate_percent": "reviewer_cap_rate_percent",
    "other_cap_rate_percent": "model_cap_rate_percent",
}


def review_sentence(summary: NightSummary) -> str:
    share = shown(summary.reviewed_percent, "_percent")
    rate = shown(summary.model_cap_rate_percent, "_percent")
    return (
        f"A person reviewed {share} % of NREM sleep, and these figures include their corrections. "
        f"The model alone gives a CAP rate of {rate} %."
    )


def add_night_review(page: Page, review: ReviewCheck) -> None:
    page.heading(_HEADING)
    if review["was_trained_on"]:
        page.warnings([_TRAINED.format("this review")])
    if rows := [{"spans": kind, **found} for kind, found in review["agreement"].items() if found]:
        page.table(_measures(rows, ["spans"])).text(_KINDS)
    page.facts({key: value for key, value in review.items() if not isinstance(value, dict | bool)})


def add_cohort_review(page: Page, reviews: dict[str, ReviewCheck], pooled: pd.DataFrame) -> None:
    """Add the model's agreement with the reviews of these nights, pooled and for each."""
    page.heading(_HEADING)
    if trained := [name for name, review in reviews.items() if review["was_trained_on"]]:
        page.warnings([_TRAINED.format(", ".join(trained)) + " They are not pooled."])
    if not pooled.empty:
        page.table(pooled, "Per-second agreement, pooled over nights").text(
            "The best --sensitivity is chosen on all these people. For the held-out F1, each is "
            "marked at the value that suits the others best; if the values so chosen lie far "
            "apart, review more. It needs two people or more."
        )
    rows = [
        {"spans": kind, "night": name, **found}
        for name, review in reviews.items()
        for kind, found in review["agreement"].items()
        if found
    ]
    if rows:
        table = _measures(rows, ["spans", "night"]).sort_values("spans", kind="stable")
        page.table(table, "Each night").text(_KINDS)


def _measures(rows: list[dict[str, object]], names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows)[[*names, *_MEASURES, *_RATES]].rename(columns=_RATES)
