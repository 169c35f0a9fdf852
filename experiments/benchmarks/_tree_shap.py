"""Exact SHAP values of trees, beside ``shap.TreeExplainer`` on the very same trees."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import joblib
import numpy as np

import cap_features as cf
from experiments.benchmarks._classifiers import cohort_features
from experiments.benchmarks._measure import Row, Run, best_of, in_process

_TRAINING_ROWS = 26_000
_ROWS = 200


def tree_shap(work: Path) -> Iterator[Row]:
    for name, (model, rows) in _models(work).items():
        joblib.dump((model, rows), path := work / "trees.joblib")
        ours, peer = (in_process(_explain, path, is_ours) for is_ours in (True, False))
        if name == "boosted_trees":  # the peer explains the logit, and we the probability
            error = np.abs(ours.value.sum(axis=1) - _softmax_less_base(model, peer)).max()
            check = f"sums within {error:.0e}"
        else:
            check = f"values within {(error := np.abs(ours.value - peer.value).max()):.0e}"
        title = f"SHAP for {name}, {_ROWS} rows"
        yield Row(title, ours, peer, "shap.TreeExplainer", check, error < 1e-4)


def _models(work: Path) -> dict[str, tuple[Any, np.ndarray]]:
    X, y = np.load(cohort_features(work)).values()
    rows, training = np.split(np.random.default_rng(0).permutation(_TRAINING_ROWS + _ROWS), [_ROWS])
    models = {
        kind: (cf.PhaseClassifier(kind, precomputed=True).fit(X[training], y[training]), X[rows])
        for kind in ("bagged_trees", "boosted_trees")
    }
    nights = [cf.simulate_night(hours=4, rate=128, random_state=seed) for seed in range(4)]
    scorer = cf.NightScorer().fit(*zip(*nights[1:], strict=True))
    seconds = cf.explain(scorer, nights[0][0], hypnogram=nights[0][1], max_rows=_ROWS).data
    return models | {"NightScorer": (scorer, seconds)}


def _explain(path: Path, is_ours: bool) -> Run:
    import shap

    from cap_features.explanation import explain_features

    model, rows = joblib.load(path)
    view = model.__cap_feature_view__()
    if is_ours:
        settings = (np.arange(len(rows)), view.background, 1, np.random.default_rng(0))
        return best_of(7, lambda: explain_features(view, rows, *settings).values)
    trees, prepare = {"trees": _as_dicts(view.head.classifier)}, view.head.prepare
    explainer = shap.TreeExplainer(trees, prepare(view.background))
    return best_of(3, lambda: explainer.shap_values(prepare(rows), check_additivity=False))


def _as_dicts(forest: Any) -> list[dict[str, np.ndarray]]:
    trees = []
    for first, stop in pairwise([*forest.roots, len(forest.feature)]):
        features = forest.feature[first:stop]
        left, right = np.where(features < 0, -1, forest.children[first:stop].T - first)
        trees.append(
            {
                "children_left": left,
                "children_right": right,
                "children_default": left,
                "features": features,
                "thresholds": forest.threshold[first:stop],
                "values": forest.value[first:stop] / len(forest.roots),
                "node_sample_weight": np.ones(stop - first),
            }
        )
    return trees


def _softmax_less_base(model: Any, peer: Run) -> np.ndarray:
    """What the values of each row must add up to, by the peer's logits."""
    from scipy.special import softmax

    background = model.predict_proba(model.__cap_feature_view__().background)
    logits = peer.value.sum(axis=1) + np.log(background).mean(axis=0)
    return softmax(logits, axis=1) - background.mean(axis=0)
