"""Cross-validate and explain the epoch classifiers on a set of features."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from tqdm import tqdm

from cap_features._settings import EXPLAINED_ROWS
from cap_features.errors import InputError, warn_all
from cap_features.evaluation import SPLITS, Evaluation, evaluate
from cap_features.explanation import MOST_POINTS, PERMUTATIONS, explain, explain_features
from cap_features.models import (
    PhaseClassifier,
    WaveletHjorth,
    filters_of,
    range_notes,
    slowness_notes,
    training_notes,
    training_of,
)
from cap_features.report import Page, add_evaluations, add_explanation, caption, results_table
from cap_features.workflows._results import Outcome, write_result
from cap_features.workflows.inputs import quietly
from cap_features.workflows.learn._features import FEATURES, FeatureSet

if TYPE_CHECKING:
    import shap

Results = dict[tuple[str, str], Evaluation]


def cross_validate(
    features: FeatureSet,
    task: str,
    classifiers: Sequence[str],
    *,
    folds: int = 10,
    tune: bool = False,
) -> Results:
    X, y, subjects = features.task(task)
    splits = SPLITS if len(set(subjects)) > 1 + tune else SPLITS[:1]
    if splits != SPLITS:
        warn_all(["Too few subjects for subject-wise folds. Pooled results flatter a model."])
    warn_all([note for name in classifiers for note in slowness_notes(name, len(y))])
    results = {}
    for name, split in tqdm(list(product(classifiers, splits)), f"Folds ({task})", unit="run"):
        model = PhaseClassifier(name, precomputed=True)
        with quietly():
            results[caption(name), split] = evaluate(
                model, X, y, subjects, split, folds=folds, tune=tune
            )
    return results


def results_records(results: Results) -> list[dict[str, Any]]:
    return [{"model": model, **result.to_dict()} for (model, _), result in results.items()]


def write_evaluation(results: Results, data: str, task: str, out: Path) -> Outcome:
    write_result(out / "evaluation.json", data, task=task, results=results_records(results))
    page = Page(f"Cross-validation: {task}", data)
    add_evaluations(page, results)
    return Outcome(data, [results_table(results)], page.write(out / "evaluation.html"))


def explain_held_out(
    features: FeatureSet, task: str, classifier: str, rows: int = EXPLAINED_ROWS
) -> "shap.Explanation":
    """Train on all but a random sample, and explain that sample."""
    X, y, _ = features.task(task)
    held_out, training = np.split(
        np.random.default_rng(0).permutation(len(y)), [min(rows, len(y) // 4)]
    )
    model = PhaseClassifier(classifier, precomputed=True).fit(X[training], y[training])
    # Predictions cost more in a large cohort, and the ranking averages their noise away.
    return explain(model, X[held_out], permutations=PERMUTATIONS if len(y) <= MOST_POINTS else 2)


def explain_trained(model: PhaseClassifier, features: FeatureSet, rows: int) -> "shap.Explanation":
    view = model.__cap_feature_view__()
    if not np.array_equal(filters_of(model), filters_of(WaveletHjorth())) or view.names != FEATURES:
        raise InputError("this model has its own wavelet or levels. Use explain() in Python.")
    X = features.task("subtype" if "A1" in model.classes_ else "phase")[0]
    warn_all(range_notes(X, view.background))
    rng = np.random.default_rng(0)
    chosen = rng.permutation(len(X))[:rows]
    return explain_features(view, X[chosen], chosen, view.background, PERMUTATIONS, rng)


def model_page(title: str, data: str, model: object) -> Page:
    """``model`` is one that was trained elsewhere, or None."""
    training = data if model is None else training_of(model)["data"]
    notes = [] if training == data else training_notes(model)
    warn_all(notes)
    return Page(title, data, training).warnings(notes)


def report_explanation(
    explanation: "shap.Explanation",
    title: str,
    data: str,
    rate: float,
    out: Path,
    model: object = None,
) -> Outcome:
    page = model_page(f"SHAP: {title}", data, model)
    ranking = add_explanation(page, explanation, rate, out)
    return Outcome(
        data,
        [ranking[["rank", "feature", "band", "mean_abs_shap"]][:18]],
        page.write(out / "shap.html"),
    )
