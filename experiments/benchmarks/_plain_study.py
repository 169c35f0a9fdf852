"""The healthy study as a user would write it with PyWavelets, antropy, scikit-learn and shap.

python -m experiments.benchmarks._plain_study FOLDER

The folder holds each night's EDF, NAME.epochs with its epochs' onsets and labels, and the
wavelet's filters. It prints the accuracies, and writes no report.
"""

import json
import sys
from itertools import product
from pathlib import Path

import antropy
import numpy as np
import pandas as pd
import pyedflib
import pywt
import shap
from scipy import signal
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import LeaveOneGroupOut, StratifiedKFold, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

_RATE = 512
_EXPLAINED_ROWS = 10  # a person; the study explains 166, which would take shap an hour
_CLASSIFIERS = {
    "KNN": KNeighborsClassifier(10, weights=lambda distances: 1 / (distances**2 + 1e-12)),
    "Bagged trees": RandomForestClassifier(30, max_features=None, n_jobs=-1, random_state=0),
}


def _night_features(path: Path, wavelet: pywt.Wavelet) -> pd.DataFrame:
    with pyedflib.EdfReader(str(path)) as edf:
        eeg = edf.readSignal(0)
    eeg = signal.sosfiltfilt(signal.butter(4, (0.5, 35), "bandpass", fs=_RATE, output="sos"), eeg)
    eeg = (eeg - eeg.min()) / np.ptp(eeg)
    listed = pd.read_csv(path.with_suffix(".epochs"))
    starts = np.rint(listed["onset"].to_numpy() * _RATE).astype(int)
    bands = pywt.wavedec(eeg[starts[:, None] + np.arange(2 * _RATE)], wavelet, "symmetric", 5)
    columns = [column for b in bands for column in (b.var(axis=1), *antropy.hjorth_params(b))]
    table = pd.DataFrame(np.log(np.column_stack(columns)))
    return table.assign(label=listed["label"], person=path.stem)


def _explain(model: Pipeline, training: np.ndarray, test: np.ndarray) -> None:
    scaler, classifier = model
    background = shap.sample(scaler.transform(training), 50)
    rows = shap.sample(scaler.transform(test), _EXPLAINED_ROWS)
    if isinstance(classifier, RandomForestClassifier):
        shap.TreeExplainer(classifier, background)(rows, check_additivity=False)
    else:
        one_permutation = 2 * rows.shape[1] + 1
        explainer = shap.PermutationExplainer(classifier.predict_proba, background)
        explainer(rows, max_evals=one_permutation, silent=True)


def _accuracies(
    model: Pipeline, X: np.ndarray, y: np.ndarray, people: np.ndarray
) -> dict[str, float]:
    pooled = cross_val_predict(model, X, y, cv=StratifiedKFold(10, shuffle=True, random_state=0))
    unseen = y.copy()
    for training, test in LeaveOneGroupOut().split(X, y, people):
        unseen[test] = model.fit(X[training], y[training]).predict(X[test])
        _explain(model, X[training], X[test])
    return {"pooled": np.mean(pooled == y), "subject": np.mean(unseen == y)}


def main(folder: Path) -> None:
    wavelet = pywt.Wavelet(filter_bank=np.loadtxt(folder / "wavelet.filters"))
    table = pd.concat(_night_features(path, wavelet) for path in sorted(folder.glob("*.edf")))
    tasks = {
        "phase": table.assign(label=table["label"].str[0]),
        "subtype": table[table["label"] != "B"],
    }
    results = {}
    for (task, rows), (name, classifier) in product(tasks.items(), _CLASSIFIERS.items()):
        X = rows.drop(columns=["label", "person"]).to_numpy()
        y, people = rows[["label", "person"]].to_numpy(str).T
        model = make_pipeline(StandardScaler(), classifier)
        for split, accuracy in _accuracies(model, X, y, people).items():
            results[f"{task} {name} {split}"] = accuracy
    print(json.dumps(results))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
