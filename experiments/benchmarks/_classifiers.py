"""KNN folds and SHAP, beside what a user would assemble from libraries."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import cap_features as cf
from experiments.benchmarks._measure import Row, Run, best_of, in_process

_HEALTHY_ROWS = 29_040
_LARGE_ROWS = 70_000
_COHORT_ROWS = 436_836
_SHAP_TRAINING_ROWS = 26_000
_SHAP_BACKGROUND_ROWS = 50
_SHAP_ROWS = 6
_CONVERGED_PERMUTATIONS = 200


def cohort_features(work: Path, rows: int = _LARGE_ROWS) -> Path:
    """Features of simulated people, each of whom gives about 4,400 rows."""
    path = work / f"cohort{rows}.npz"
    if not path.exists():
        from joblib import Parallel, delayed

        nights = Parallel(-1)(delayed(_night_features)(seed) for seed in range(rows // 4000 + 1))
        X, y = (np.concatenate(part)[:rows] for part in zip(*nights, strict=True))
        np.savez(path, X=X, y=y)
    return path


def _night_features(seed: int) -> tuple[np.ndarray, np.ndarray]:
    X, y = cf.make_epochs(*cf.simulate_night(random_state=seed))
    return cf.WaveletHjorth().transform(X), y


def _peer_knn() -> Any:
    from sklearn.neighbors import KNeighborsClassifier
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    from experiments.benchmarks._log_scale import LogScale

    return make_pipeline(
        LogScale(),
        StandardScaler(),
        KNeighborsClassifier(10, weights=lambda d: np.maximum(d, 1e-100) ** -2),
    )


def knn(work: Path) -> Iterator[Row]:
    return _knn(work, {_HEALTHY_ROWS: ["faiss"], _LARGE_ROWS: ["faiss"]})


def combined_knn(work: Path) -> Iterator[Row]:
    return _knn(work, {_COHORT_ROWS: ["faiss", "scikit-learn"]})


def _knn(work: Path, sizes: dict[int, list[str]]) -> Iterator[Row]:
    """faiss works in single precision, so a few rows get another tenth neighbour."""
    for count, peers in sizes.items():
        path = cohort_features(work, max(sizes))
        ours = in_process(_folds, path, count, "ours")
        for name in peers:
            peer = in_process(_folds, path, count, name)
            share = (np.abs(ours.value - peer.value).max(axis=1) < 1e-3).mean()
            check = f"{share:.2%} of probabilities within 0.001"
            yield Row(f"10-fold KNN, {count:,} x 18", ours, peer, name, check, share > 0.999)


def _folds(path: Path, count: int, who: str) -> Run:
    from sklearn.model_selection import StratifiedKFold, cross_val_predict

    X, y = (part[:count] for part in np.load(path).values())
    if len(y) < count:
        raise RuntimeError(f"{path} has only {len(y)} rows.")
    folds = StratifiedKFold(10, shuffle=True, random_state=0)
    repeats = 1 if count == _COHORT_ROWS else 5
    if who == "ours":
        model = cf.PhaseClassifier(precomputed=True)
        return best_of(repeats, lambda: cf.evaluate(model, X, y, split="pooled").probabilities)
    if who == "faiss":
        return best_of(repeats, lambda: _faiss_folds(X, y == "A", folds.split(X, y)))
    return best_of(
        1, lambda: cross_val_predict(_peer_knn(), X, y, cv=folds, method="predict_proba")
    )


def _faiss_folds(X: np.ndarray, is_a: np.ndarray, folds: Iterator[tuple]) -> np.ndarray:
    import faiss

    shares = np.empty(len(X))
    for training, test in folds:
        scaling, index = _peer_knn()[:-1], faiss.IndexFlatL2(X.shape[1])
        index.add(scaling.fit_transform(X[training]).astype(np.float32))
        squared, rows = index.search(scaling.transform(X[test]).astype(np.float32), 10)
        weights = 1 / np.maximum(squared, 1e-30)
        shares[test] = np.average(is_a[training][rows], axis=1, weights=weights)
    return np.column_stack([shares, 1 - shares])


def shap(work: Path) -> Iterator[Row]:
    ours, peer, converged = (
        in_process(_shap, cohort_features(work), who) for who in ("ours", "peer", "converged")
    )
    errors = [np.sqrt(np.mean((run.value - converged.value) ** 2)) for run in (ours, peer)]
    check = "RMS error {:.4f}, the peer's {:.4f}".format(*errors)
    yield Row("SHAP for KNN, per row", ours, peer, "shap.Explainer", check, errors[0] <= errors[1])


def _shap(path: Path, who: str) -> Run:
    import shap

    X, y = np.load(path).values()
    order = np.random.default_rng(0).permutation(_SHAP_TRAINING_ROWS + _SHAP_ROWS)
    rows, training = X[order[:_SHAP_ROWS]], order[_SHAP_ROWS:]
    background = X[training[:_SHAP_BACKGROUND_ROWS]]
    if who == "peer":
        explainer = shap.Explainer(
            _peer_knn().fit(X[training], y[training]).predict_proba, background, seed=0
        )
        explainer(rows[:1], silent=True)  # leave its compilation out
        run = best_of(1, lambda: explainer(rows, silent=True).values)
    else:
        model = cf.PhaseClassifier(precomputed=True).fit(X[training], y[training])
        options: dict[str, Any] = {"background": background}
        if who == "converged":
            options |= {"permutations": _CONVERGED_PERMUTATIONS, "random_state": 1}
        run = best_of(3 if who == "ours" else 1, lambda: cf.explain(model, rows, **options).values)
    return Run(run.seconds / _SHAP_ROWS, value=run.value)
