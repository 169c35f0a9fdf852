"""Sections that several reports share: cross-validation, agreement and training."""

from typing import cast

import pandas as pd

from cap_features._training_record import TrainingRecord
from cap_features.evaluation import Agreement, CohortAgreement, Evaluation, NightAgreement
from cap_features.report._page import Page
from cap_features.report._wording import single_values

SPLIT_NOTE = (
    "Pooled folds mix everyone's epochs, as the papers do, so neighbours from one person sit in "
    "both training and test sets. Subject folds test on people that the model has not seen, "
    "which is what a new patient gets."
)
FOLD_WORDS = {
    "subject": "subject-wise folds, on people unseen in training",
    "pooled": "pooled folds, which share people between training and test",
}
AUC_NOTE = (
    "An AUC is the mean of the folds' own. A fold gives none for a class that it lacks or holds "
    "alone, and is then left out of that mean."
)


def results_table(results: dict[tuple[str, str], Evaluation]) -> pd.DataFrame:
    """Tabulate the overall measures, with a row for each model and split."""
    return pd.DataFrame(
        {"model": model, "split": split, **result.metrics}
        for (model, split), result in results.items()
    )


def add_evaluations(
    page: Page, results: dict[tuple[str, str], Evaluation], task: str, *, first: bool = False
) -> None:
    """Add the table of results, and for each model and split its figure and its classes.

    ``task`` is in a caption's words. With ``first``, the first model's figure for unseen people
    goes to the head of the page.
    """
    caption = f"Cross-validated performance of each model ({task}). {SPLIT_NOTE} {AUC_NOTE}"
    page.table(results_table(results), caption=caption)
    main = max(results, key=lambda key: key[1] == "subject")
    for (model, split), result in results.items():
        count = result.predictions["fold"].nunique()
        about = f"{model} in {count} {FOLD_WORDS[split]} ({task})"
        page.heading(f"{model}, {count} {split} folds", 3)
        page.figure(
            result.plot(name=model),
            f"Held-out predictions of {about}. (a) Counts, and their share of each true class. "
            "(b) ROC curves against the other classes, and their areas (AUC), averaged over the "
            "folds. (c) Each subject's balanced accuracy. Dotted lines mark chance.",
            first=first and (model, split) == main,
        )
        page.table(result.per_class, caption=f"Each class against the rest, for {about}.")
        if result.best_params:
            page.text(f"Tuning inside the training folds chose: {result.best_params}")


def add_cohort_agreement(
    page: Page,
    cohort: NightAgreement | CohortAgreement,
    names: list[str],
    scorer: str = "the other scoring",
) -> None:
    """Add the mean agreement and, for several nights, a Bland-Altman plot and a row for each."""
    from cap_features.report._figures import bland_altman_figure

    add_agreement(page, cohort, scorer)
    if len(names) > 1:
        cohort = cast(CohortAgreement, cohort)
        page.figure(
            bland_altman_figure(cohort),
            f"Bland-Altman plot of the CAP rate of {scorer} against the reference's, with 95 % "
            "limits of agreement. Each dot is a night.",
        )
        keys = [
            "f1",
            "kappa",
            "auc",
            "event_f1",
            "reference_cap_rate_percent",
            "other_cap_rate_percent",
        ]
        page.table(
            pd.DataFrame(cohort["nights"], index=pd.Index(names, name="night"))[keys],
            caption=f"Agreement of {scorer} with the reference in each night's NREM sleep.",
        )


def add_agreement(page: Page, agreement: Agreement, scorer: str) -> None:
    """Add a table of the measures, and one of the subtypes of matched A-phases."""
    caption = f"Agreement of {scorer} with the reference marks, in NREM sleep."
    page.facts(single_values(agreement), caption=caption)
    table = pd.DataFrame.from_dict(agreement["subtype_confusion"], orient="index")
    page.table(
        table.rename_axis("reference"),
        "Subtypes of matched A-phases",
        caption=f"Subtypes of matched A-phases: the reference's in rows, and those of {scorer} in "
        "columns.",
    )


def add_training(page: Page, training: TrainingRecord) -> None:
    """Add tables of what the model was trained on, and of its results on held-out subjects."""
    page.facts(single_values(training), "Training")
    if results := training.get("subject_wise"):
        page.facts(single_values(results), f"On held-out subjects ({training['data']} data)")
