"""A ranking of features that holds for people whom the model has not seen."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone

from cap_features._settings import PAPER_FOLDS, RANKED_ROWS
from cap_features.errors import InputError, gathered_notes, warn_all
from cap_features.evaluation import Split, Tuning, make_folds
from cap_features.explanation._explain import explain_epochs
from cap_features.explanation._explained import ExplainedEpochs
from cap_features.explanation._held_out import explain_folds
from cap_features.features import as_column, with_channel_names, without_mne
from cap_features.io import PathLike
from cap_features.models import NightScorer, check_count

if TYPE_CHECKING:
    import shap


def rank_features(
    model: BaseEstimator,
    X: Any,
    y: Any,
    groups: ArrayLike | None = None,
    *,
    split: Split | None = None,
    folds: int = PAPER_FOLDS,
    tune: Tuning = False,
    max_rows: int = RANKED_ROWS,
    permutations: int = 1,
    n_jobs: int | None = None,
    random_state: int = 0,
    cache: PathLike | None = None,
    return_explanation: bool = False,
) -> "pd.DataFrame | tuple[pd.DataFrame, shap.Explanation]":
    """Rank features by their SHAP values on people whom the model has not seen.

    Each subject-wise fold's own model is explained on that fold's held-out people. A feature's
    value is each person's mean absolute SHAP value, averaged over people, and its intervals come
    from resampling them.

    Parameters
    ----------
    model : classifier, pipeline, search or wrapper, or NightScorer
        Any that ``explain`` takes, with the same features. It is cloned for each fold.
    X, y
        Epochs or features, and their labels. For a ``NightScorer``, recordings and their scorings.
    groups : array of shape (epochs,), optional
        Each epoch's subject, or each night's. Without two subjects the folds are pooled, and
        without three there are no intervals. A warning says so.
    split : {"subject", "pooled"} or a scikit-learn splitter, optional
        As in ``evaluate``. By default "subject", where ``groups`` allow it.
    folds, tune, n_jobs, cache
        As in ``evaluate``, which finds these folds in the same cache.
    max_rows : int
        Epochs to explain in all. Each person gets an equal share, and at least one.
    permutations : int
        As in ``explain``. For a ranking, many epochs with one beat few with many.
    random_state : int
        Chooses the epochs, the training rows that stand for absent features, and the orders.
    return_explanation : bool
        Also return the explained epochs, as for ``plot_explanation``.

    Returns
    -------
    DataFrame
        A row for each ``feature``, the most important first: ``mean_abs_shap`` over the classes
        with its 95 % ``interval_low`` and ``interval_high``, and its ``rank`` from 1 with
        ``rank_low`` and ``rank_high``. ``attrs["method"]`` says what was done.
    shap.Explanation
        Only with ``return_explanation``.

    Examples
    --------
    >>> import cap_features as cf
    >>> import numpy as np
    >>> from sklearn.linear_model import LogisticRegression
    >>> X = np.random.default_rng(0).normal(size=(200, 3))
    >>> ranking = cf.rank_features(LogisticRegression(), X, X[:, 1] > 0, np.arange(200) % 4)
    >>> ranking.head(1)[["feature", "rank", "rank_low", "rank_high"]].to_numpy().tolist()
    [['x1', 1, 1, 1]]
    """
    check_count("max_rows", max_rows)
    check_count("permutations", permutations)
    with gathered_notes():
        if isinstance(model, NightScorer):
            if split not in (None, "subject") or tune:
                raise ValueError("a NightScorer is ranked by subject, without split= and tune=.")
            epochs = _explain_nights(
                model, list(X), list(y), groups, folds, int(max_rows), permutations, random_state
            )
        else:
            rows, channels = without_mne(X)
            _, epochs = explain_folds(
                model,
                rows,
                y,
                groups,
                split_for(groups) if split is None else split,
                folds=folds,
                tune=tune,
                max_rows=int(max_rows),
                permutations=int(permutations),
                n_jobs=n_jobs,
                random_state=random_state,
                cache=cache,
            )
            names = with_channel_names(epochs.feature_names, channels)
            epochs = replace(epochs, feature_names=names)
        warn_all([] if epochs.has_intervals else [epochs.interval_words])
    ranking = epochs.ranking.reset_index(drop=True)
    ranking.attrs["method"] = f"{epochs.sample_words} {epochs.interval_words}"
    return (ranking, epochs.to_shap()) if return_explanation else ranking


def split_for(groups: ArrayLike | None) -> str:
    """Return "subject" if there are people to hold out, and else "pooled", with a warning."""
    if groups is not None and len(pd.unique(as_column(groups, "groups"))) > 1:
        return "subject"
    warn_all(
        [
            "Without groups= of two people or more, the folds are pooled: each model has seen "
            "other epochs of the people whom it is tested on, so it may do worse on others."
        ]
    )
    return "pooled"


def _explain_nights(
    model: NightScorer,
    recordings: list[Any],
    scorings: list[Any],
    groups: ArrayLike | None,
    folds: int,
    max_rows: int,
    permutations: int,
    seed: int,
) -> ExplainedEpochs:
    """Explain the seconds of each night by a scorer that was trained on other people's."""
    check_count("folds", folds, least=2)
    if groups is None:
        warn_all(["Without groups=, each night counts as another person."])
    people = np.arange(len(recordings)) if groups is None else as_column(groups, "groups")
    if not len(recordings) == len(scorings) == len(people):
        raise InputError("give a NightScorer one scoring, and one subject, for each recording.")
    parts = []
    owners = []
    fold_rows = make_folds(people, people, "subject", folds, seed)
    for training, test in fold_rows:
        fitted = clone(model).fit(
            [recordings[n] for n in training], [scorings[n] for n in training], people[training]
        )
        for night in test:
            part = explain_epochs(
                fitted,
                recordings[night],
                hypnogram=scorings[night],
                max_rows=max(1, max_rows // len(recordings)),
                permutations=permutations,
                random_state=seed,
            )
            parts.append(part)
            owners += [people[night]] * len(part.rows)
    epochs = ExplainedEpochs.joined(parts, parts[0].classes)
    return replace(epochs, people=np.array(owners), split="subject", fold_count=len(fold_rows))
