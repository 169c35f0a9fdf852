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


def add_evaluations(page: Page, results: dict[tuple[str, str], Evaluation]) -> None:
    """Add the table of results, and for each model and split its figure and its classes."""
    page.text(f"{SPLIT_NOTE} {AUC_NOTE}").table(results_table(results))
    for (model, split), result in results.items():
        page.heading(f"{model}, {result.predictions['fold'].nunique()} {split} folds", 3)
        page.figure(result.plot(), "Held-out predictions. Dotted lines mark chance.")
        page.table(result.per_class)
        if result.best_params:
            page.text(f"Tuning inside the training folds chose: {result.best_params}")


def add_cohort_agreement(
    page: Page, cohort: NightAgreement | CohortAgreement, names: list[str]
) -> None:
    """Add the mean agreement and, for several nights, a Bland-Altman plot and a row for each."""
    from cap_features.report._figures import bland_altman_figure

    add_agreement(page, cohort)
    if len(names) > 1:
        cohort = cast(CohortAgreement, cohort)
        page.figure(bland_altman_figure(cohort), "Bland-Altman plot of CAP rate, with 95 % limits.")
        keys = [
            "f1",
            "kappa",
            "auc",
            "event_f1",
            "reference_cap_rate_percent",
            "other_cap_rate_percent",
        ]
        page.table(pd.DataFrame(cohort["nights"], index=pd.Index(names, name="night"))[keys])


def add_agreement(page: Page, agreement: Agreement) -> None:
    """Add a table of the measures, and one of the subtypes of matched A-phases."""
    page.facts(single_values(agreement))
    table = pd.DataFrame.from_dict(agreement["subtype_confusion"], orient="index")
    page.table(table.rename_axis("reference"), "Subtypes of matched A-phases")


def add_training(page: Page, training: TrainingRecord) -> None:
    """Add tables of what the model was trained on, and of its results on held-out subjects."""
    page.facts(single_values(training), "Training")
    if results := training.get("subject_wise"):
        page.facts(single_values(results), f"On held-out subjects ({training['data']} data)")
