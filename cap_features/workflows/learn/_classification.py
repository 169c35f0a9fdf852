"""Cross-validate and explain the epoch classifiers on a set of features."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from tqdm import tqdm

from cap_features._training_record import training_notes, training_of
from cap_features.errors import InputError, check_choice, warn_all
from cap_features.evaluation import SPLITS, Evaluation, FoldCache, evaluate
from cap_features.explanation import PERMUTATIONS, explain_features, explain_held_out
from cap_features.features import WaveletHjorth, filters_of, range_notes
from cap_features.models import TUNING_GRIDS, PhaseClassifier, has_own_wavelet
from cap_features.report import Page, add_evaluations, add_explanation, caption, results_table
from cap_features.workflows._results import Outcome, write_result
from cap_features.workflows.learn._feature_set import FEATURES, UNKNOWN_SUBJECT, FeatureSet

if TYPE_CHECKING:
    import shap

Results = dict[tuple[str, str], Evaluation]


def on_features(
    classifiers: Sequence[str | BaseEstimator], *, log_scale: bool = True, seed: int = 0
) -> dict[str, PhaseClassifier]:
    """Make each classifier a ``PhaseClassifier`` of ready features, under its name in tables."""
    models = {}
    for given in classifiers:
        if not isinstance(given, PhaseClassifier):
            model = PhaseClassifier(given, random_state=seed)
        elif has_own_wavelet(given) or given.features is not None:
            raise ValueError(
                "a study's classifiers share its features; give them, or the wavelet, to the study."
            )
        else:
            model = clone(given).set_params(random_state=given.random_state or seed)
        if isinstance(model.classifier, str):
            check_choice("classifier", model.classifier, TUNING_GRIDS)
        name = caption(given) if isinstance(given, str) else " ".join(repr(given).split())
        models[name] = model.set_params(precomputed=True, log_scale=log_scale and model.log_scale)
    if not models:
        raise ValueError("there are no classifiers; give one or more.")
    return models


def splits_for(subject_count: int, tune: bool = False) -> tuple[str, ...]:
    """Return the kinds of folds that so many subjects allow: pooled, and perhaps subject."""
    return SPLITS if subject_count > 1 + tune else SPLITS[:1]


def cross_validate(
    features: FeatureSet,
    task: str,
    models: dict[str, PhaseClassifier],
    *,
    folds: int = 10,
    tune: bool = False,
    cache: FoldCache | None = None,
    seed: int = 0,
) -> Results:
    """Evaluate every model on the task in each kind of folds, keyed by (model, split)."""
    given = _, _, subjects = features.task(task)
    splits = splits_for(len(set(subjects)), tune)
    if splits != SPLITS and UNKNOWN_SUBJECT not in subjects:  # a table's own notes say that
        warn_all(["Too few subjects for subject-wise folds. Pooled results flatter a model."])
    results = {}
    for name, split in tqdm(list(product(models, splits)), f"Folds ({task})", unit="run"):
        results[name, split] = evaluate(
            models[name], *given, split, folds=folds, tune=tune, cache=cache, random_state=seed
        )
    return results


def results_records(results: Results) -> list[dict[str, object]]:
    """Return each result as the JSON files hold it."""
    return [{"model": model, **result.to_dict()} for (model, _), result in results.items()]


def write_evaluation(
    results: Results, data: str, task: str, out: Path, notes: Sequence[str] = ()
) -> Outcome:
    """Write evaluation.json and evaluation.html into ``out``."""
    records = results_records(results)
    write_result(out / "evaluation.json", data, task=task, results=records, warnings=list(notes))
    page = Page(f"Cross-validation: {task}", data).warnings(notes)
    add_evaluations(page, results)
    return Outcome(data, [results_table(results)], page.write(out / "evaluation.html"))


def explain_task(
    features: FeatureSet,
    task: str,
    model: PhaseClassifier,
    **options: Any,
) -> "shap.Explanation":
    X, y, _ = features.task(task)
    if model.precomputed:
        X = pd.DataFrame(X, columns=list(features.names))
    return explain_held_out(model, X, y, **options)


def explain_trained(model: PhaseClassifier, features: FeatureSet, rows: int) -> "shap.Explanation":
    view = model.__cap_feature_view__()
    is_papers = np.array_equal(filters_of(model), filters_of(WaveletHjorth()))
    if not is_papers or model.features is not None or view.names != FEATURES:
        raise InputError("this model has its own features or wavelet. Use explain() in Python.")
    X = features.task("subtype" if "A1" in model.classes_ else "phase")[0]
    warn_all(range_notes(X, view.background))
    rng = np.random.default_rng(0)
    chosen = rng.permutation(len(X))[:rows]
    return explain_features(view, X[chosen], chosen, view.background, PERMUTATIONS, rng)


def model_page(title: str, data: str, model: object) -> Page:
    """Start a page that warns if ``model``, which may be None, learned from other data."""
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
    notes: Sequence[str] = (),
) -> Outcome:
    """Write shap.html with its figures and ranking into ``out``. ``rate`` is in hertz."""
    page = model_page(f"SHAP: {title}", data, model).warnings(notes)
    ranking = add_explanation(page, explanation, rate, out)
    return Outcome(
        data,
        [ranking[["rank", "feature", "band", "mean_abs_shap"]][:18]],
        page.write(out / "shap.html"),
    )
