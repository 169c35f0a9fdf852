"""Models compared on the same folds, person by person."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from cap_features.errors import InputError, warn_all
from cap_features.evaluation._result import Evaluation
from cap_features.evaluation._uncertainty import mean_interval


def compare_models(results: Mapping[str, Evaluation]) -> pd.DataFrame:
    """Say by how much each model beats each earlier one, with people as the units.

    Each person's measure under one model is subtracted from theirs under the other, so differences
    between people cancel. An interval that holds zero shows no difference.

    Parameters
    ----------
    results : dict of Evaluation
        Two or more, by name, from ``evaluate`` with the same ``y``, ``groups`` and folds.

    Returns
    -------
    DataFrame
        A row for each ``model``, earlier ``reference`` and ``measure``: the ``split``, the
        ``people_count`` for whom the measure is defined, the ``better_count`` for whom the model is
        ahead, ``model_mean``, ``reference_mean``, and ``mean_difference`` with Student's 95 %
        interval as ``interval_low`` and ``interval_high``. The intervals are not corrected for
        their number, and are somewhat narrow, since the folds share training data.

    Raises
    ------
    InputError
        If the results are not from the same epochs and folds, or are of fewer than two people.

    Examples
    --------
    >>> import cap_features as cf
    >>> from sklearn.datasets import make_classification
    >>> from sklearn.dummy import DummyClassifier
    >>> from sklearn.svm import SVC
    >>> X, y = make_classification(200, random_state=0)
    >>> groups = [0, 1, 2, 3] * 50
    >>> results = {"guess": DummyClassifier(), "svm": SVC()}
    >>> results = {name: cf.evaluate(model, X, y, groups) for name, model in results.items()}
    >>> cf.compare_models(results).set_index("measure").loc["kappa", "better_count"].item()
    4
    """
    _check_comparable(results)
    rows = []
    for (reference, before), (model, after) in combinations(results.items(), 2):
        for measure in before.metrics:
            pairs = pd.DataFrame(
                {"before": before.per_subject[measure], "after": after.per_subject[measure]}
            ).dropna()
            differences = pairs["after"] - pairs["before"]
            low, high = mean_interval(differences)
            rows.append(
                {
                    "model": model,
                    "reference": reference,
                    "measure": measure,
                    "split": before.split,
                    "people_count": len(pairs),
                    "better_count": (differences > 0).sum(),
                    "model_mean": pairs["after"].mean(),
                    "reference_mean": pairs["before"].mean(),
                    "mean_difference": differences.mean(),
                    "interval_low": low,
                    "interval_high": high,
                }
            )
    return pd.DataFrame(rows).astype({"interval_low": float, "interval_high": float})


def _check_comparable(results: Mapping[str, Evaluation]) -> None:
    given = list(results.values()) if isinstance(results, Mapping) else []
    if len(given) < 2 or not all(isinstance(result, Evaluation) for result in given):
        raise ValueError('give two or more results of evaluate by name, as {"knn": a, "mine": b}.')
    (name, first), *others = results.items()
    for other_name, other in others:
        if other.split != first.split or _tests(other) != _tests(first):
            raise InputError(
                f"{name!r} and {other_name!r} were not tested on the same epochs and folds, "
                "so their difference is not the models' alone. Give evaluate the same y, groups, "
                "split and folds for both, and seed a splitter that shuffles."
            )
    if len(first.per_subject) < 2:
        raise InputError(
            "models are compared person by person, and these results are of one. Give evaluate "
            "each epoch's subject as groups=."
        )
    if first.split == "pooled":
        warn_all(["These folds are pooled, so a model may be ahead only by knowing the people."])


def _tests(result: Evaluation) -> set[bytes]:
    """A digest of each fold's epochs, subjects and labels, however the folds are numbered."""
    table = result.predictions
    digests = pd.util.hash_pandas_object(table[["subject", "label"]]).to_numpy()
    return {np.sort(digests[rows]).tobytes() for rows in table.groupby("fold").indices.values()}
