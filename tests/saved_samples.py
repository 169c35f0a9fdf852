"""Sample files of a format version, and what they must keep giving.

Run once when a format version is introduced:
PYTHONPATH=. python -P tests/saved_samples.py tests/saved/vN
The files of earlier versions are never made again.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

import cap_features as cf
from cap_features import deep
from cap_features.nights._simulated import simulate_files
from cap_features.workflows.score._cohort import score_cohort
from cap_features.workflows.score._files import ScoreSettings
from filterbank_design import design_filter_bank


def probe(rows, samples):
    """Irregular, but free of any random generator that could change."""
    index = np.arange(rows * samples)
    tones = sum(
        np.sin(index * 0.02 * k**1.4 + k * np.sin(index * 1e-3 * k)) / k for k in range(1, 25)
    )
    return (30 * tones * (1 + 2 * (index % 3100 < 700))).reshape(rows, samples)


def response(model):
    if isinstance(model, cf.NightScorer):
        return cf.score_night(cf.Recording(probe(1, 12000)[0], 100), ["N2"] * 4, model).probability
    X = probe(4, getattr(model, "n_features_in_", 3000))
    return (
        model.predict_proba(X)
        if hasattr(model, "predict_proba")
        else model.transform(X).ravel()[::7][:60]
    )


def compressible(model):
    """Repeating weights make a network's file small enough to keep."""
    import torch

    for values in model._network.parameters():
        if values.ndim > 1:
            cycle = torch.sin((torch.arange(values.numel()) % 211) ** 2 * 1.7)
            pattern = cycle * (4 / values[0].numel()) ** 0.5
            values.data = pattern.reshape(values.shape)
    return model


def calibrated(model, X):
    """Batch statistics that fit the repeating weights, so that the output follows the input."""
    import torch

    images = model._inputs(model._windows(X))(np.arange(len(X)))
    with torch.no_grad():
        for _ in range(60):
            model._network.train()(images)
    return model


def models():
    X, y = probe(40, 128), np.array(["A", "B", "B", "A"] * 10)
    yield "wavelet_hjorth", cf.WaveletHjorth(design_filter_bank(8, 2), 3).fit(X)
    for kind in ("knn", "bagged_trees", "svm", "boosted_trees"):
        yield kind, cf.PhaseClassifier(kind, n_estimators=3).fit(X[4:], y[4:])
    weights = {"class_weight": {"A": 3}, "filter_length": 8, "n_neighbors": 5}
    yield "weighted_knn", cf.PhaseClassifier(**weights).fit(X[4:, None], y[4:])
    measures = cf.WaveletFeatures(["hjorth", "entropy", "skewness"], "db4", 3)
    yield "wavelet_features", measures.fit(X)
    own = cf.PhaseClassifier("bagged_trees", n_estimators=3, features=measures, rate=64)
    yield "own_features", own.fit(X[4:], y[4:])
    periodic = cf.WaveletHjorth("db2", 3, mode="periodization")
    yield "periodic", periodic.fit(X)
    robust = cf.PhaseClassifier(features=periodic, rate=64, scaling="robust")
    yield "robust", robust.fit(X[4:], y[4:])
    nights = [cf.simulate_night(hours=0.3, rate=100, random_state=seed) for seed in range(2)]
    yield "night_scorer", cf.NightScorer(n_estimators=3).fit(*zip(*nights, strict=True))
    yield "ricker", deep.RickerScalogram().fit(X)
    yield "k_complex", deep.KComplexDetector(max_epochs=3).fit(probe(40, 1600), y)
    X = probe(8, 3000)
    yield "rem", compressible(deep.REMClassifier(max_epochs=1).fit(X, y[:8]))
    yield (
        "scalogram",
        calibrated(
            compressible(deep.ScalogramClassifier(weights=None, max_epochs=1).fit(X, y[:8])), X
        ),
    )


if __name__ == "__main__":
    folder, expected = Path(sys.argv[1]), {}
    folder.mkdir()
    for name, model in models():
        cf.save_model(model, folder / f"{name}.capmodel")
        expected[name] = response(model).round(7).tolist()
    (folder / "expected.json").write_text(json.dumps(expected) + "\n")
    with tempfile.TemporaryDirectory() as scratch:
        score_cohort(
            simulate_files(["night"], Path(scratch), hours=0.3, rate=100),
            ScoreSettings(),
            Path(scratch),
        )
        for suffix in ("events.tsv", "annotations.edf", "summary.json"):
            (folder / f"night_{suffix}").write_bytes(
                (Path(scratch) / f"night_{suffix}").read_bytes()
            )
