"""``cap-features evaluate``: classifiers on unseen people, and on everyone's epochs pooled."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
from tqdm import tqdm

from cap_features.errors import gathered_notes, warn_all
from cap_features.evaluation import SPLITS, Evaluation, evaluate
from cap_features.features import UNKNOWN_SUBJECT, EpochSet
from cap_features.models import PhaseClassifier
from cap_features.nights import ReadOptions
from cap_features.report import Page, add_evaluations, caption, results_table
from cap_features.workflows._features import load_features
from cap_features.workflows._results import Outcome, write_result

Results = dict[tuple[str, str], Evaluation]  # by the model's name and the split


def evaluate_files(
    inputs: list[Path],
    options: ReadOptions,
    out: Path,
    *,
    task: str,
    classifiers: Sequence[str],
    folds: int,
    tune: bool,
    rate: int,
    scaling: str,
    jobs: int | None,
) -> Outcome:
    """Cross-validate on nights or tables, and write evaluation.json and .html into ``out``."""
    models = {caption(name): PhaseClassifier(name, precomputed=True) for name in classifiers}
    with gathered_notes() as notes:
        epochs = load_features(
            inputs, options, out, task=task, rate=rate, scaling=scaling, jobs=jobs
        )
        runs = list(product(models, possible_splits(epochs, task, tune)))
        results = {
            (name, split): evaluate(
                models[name], epochs.X, epochs.y, epochs.groups, split, folds=folds, tune=tune
            )
            for name, split in tqdm(runs, f"Folds ({task})", unit="run")
        }
    records = results_records(results)
    write_result(out / "evaluation.json", epochs.origin, task=task, results=records, warnings=notes)
    page = Page(f"Cross-validation: {task}", epochs.origin).warnings(notes)
    add_evaluations(page, results, " / ".join(np.unique(epochs.y)))
    return Outcome(epochs.origin, [results_table(results)], page.write(out / "evaluation.html"))


def possible_splits(epochs: EpochSet, title: str, tune: bool) -> tuple[str, ...]:
    """Return the kinds of folds that the epochs allow, and warn if subject-wise ones are not."""
    epochs.with_classes(title)
    splits = splits_for(len(np.unique(epochs.groups)), tune)
    if splits != SPLITS and UNKNOWN_SUBJECT not in epochs.groups:  # a table's own notes say that
        warn_all(
            [f"Too few subjects for subject-wise folds ({title}). Pooled results flatter a model."]
        )
    return splits


def splits_for(subject_count: int, tune: bool = False) -> tuple[str, ...]:
    """Return the kinds of folds that so many subjects allow: pooled, and perhaps subject."""
    return SPLITS if subject_count > 1 + tune else SPLITS[:1]


def results_records(results: Results) -> list[dict[str, object]]:
    """Return each result as the JSON files hold it."""
    return [{"model": model, **result.to_dict()} for (model, _), result in results.items()]
