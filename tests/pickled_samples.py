"""Pickles of what a release hands to its users, and what they must keep giving.

Run once, with that release on the path:
PYTHONPATH=.:tests python -P tests/pickled_samples.py tests/saved/pickled-VERSION
"""

import json
import sys
import tempfile
from pathlib import Path

import joblib
import numpy as np
from saved_samples import models, probe, response
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

import cap_features as cf
from cap_features import studies
from filterbank_design import design_filter_bank


def estimators():
    yield from models()
    X = probe(40, 128)
    y = np.array(["A", "B", "B", "A"] * 10)
    yield "foreign_classifier", cf.PhaseClassifier(GaussianNB(), rate=64).fit(X[4:], y[4:])
    yield "pipeline", make_pipeline(cf.WaveletFeatures(["entropy"]), GaussianNB()).fit(X, y)


def small_study():
    features = cf.WaveletFeatures(["hjorth", "entropy"], design_filter_bank(8, 2))
    classifiers = [cf.PhaseClassifier(GaussianNB())]
    return studies.PhaseStudy(["a", "b"], None, classifiers, rate=64, folds=2, features=features)


def results():
    nights = [cf.simulate_night(hours=0.3, rate=100, random_state=seed) for seed in range(2)]
    epochs = cf.load_epochs(nights, task="subtype", rate=32)
    evaluation = cf.evaluate(cf.PhaseClassifier(), epochs.X, epochs.y, epochs.groups)
    with tempfile.TemporaryDirectory() as scratch:
        outcome = small_study().run(None, scratch, hours=0.3, jobs=1)
    return {
        "epochs": epochs,
        "evaluation": evaluation,
        "measures": evaluation.to_dict(),
        "studies": [getattr(studies, name)() for name in studies.__all__],
        "small_study": small_study(),
        "outcome": outcome._replace(report=outcome.report.name),  # no path of this machine
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    expected = {}
    for name, model in estimators():
        joblib.dump(model, folder / f"{name}.joblib", compress=("xz", 9))
        expected[name] = response(model).round(7).tolist()
    (folder / "expected.json").write_text(json.dumps(expected) + "\n")
    joblib.dump(results(), folder / "results.joblib", compress=("xz", 9))
