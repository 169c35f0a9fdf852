import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat
from sklearn.base import clone

import cap_features as cf
from cap_features._intervals import interval_table, runs
from cap_features.datasets._dreams import read_marks
from cap_features.deep import KComplexDetector
from cap_features.evaluation._metrics import match_events
from cap_features.simulation._k_complex_excerpt import simulate_excerpt

pytestmark = pytest.mark.slow

lenient = pytest.mark.filterwarnings("ignore::cap_features.InputWarning")


@pytest.fixture(scope="module")
def night():
    return SimpleNamespace(
        **dict(zip(("recording", "k_complexes"), simulate_excerpt(1.5, 5), strict=True))
    )


@pytest.fixture(scope="module")
def segments(night):
    centres = (night.k_complexes["onset"] + night.k_complexes["duration"] / 2).to_numpy()
    firsts = (np.concatenate([centres, centres + 20]) * 200).astype(int) - 800
    return night.recording.signal[firsts[:, None] + np.arange(1600)], np.repeat(
        [1, 0], len(centres)
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"activation": "tanh", "depth": 2, "window": "half_sine"},
        {"activation": "sigmoid", "depth": 1, "mains": 60},
        {"convolutional": True},
    ],
)
def test_learns_from_segments_and_saves(segments, tmp_path, options):
    X, y = segments
    model = clone(KComplexDetector(batch_size=8, **options)).fit(X[::2], y[::2])
    assert model.score(X[1::2], y[1::2]) > 0.8
    cf.save_model(model, tmp_path / "model")
    np.testing.assert_array_equal(
        cf.load_model(tmp_path / "model").predict_proba(X), model.predict_proba(X)
    )


def test_default_finds_simulated_ones_whatever_the_polarity(night):
    model = KComplexDetector.pretrained()
    found = model.detect(night.recording, ["N2"] * 90 + ["W"] * 90)
    hits = len(match_events(night.k_complexes, found, 0.2))
    assert hits > 0.6 * len(night.k_complexes) and hits > 0.6 * len(found)
    assert (found["stage"] == "N2").mean() > 0.8 and found["amplitude"].median() > 75
    with pytest.warns(cf.InputWarning, match="simulated K-complexes only"):
        mirrored = model.detect(cf.Recording(300 - night.recording.signal, 200))
    assert len(match_events(found, mirrored, 0.9)) > 0.97 * len(found)


@lenient
def test_flat_signal_has_none():
    assert KComplexDetector.pretrained().detect(cf.Recording(np.zeros(6000), 200)).empty


@lenient
def test_default_finds_the_experts_k_complexes(shared):
    model, totals = KComplexDetector.pretrained(), np.zeros(3, int)
    for path in (shared / "dreams/k_complexes").glob("*.mat"):
        file = loadmat(path)
        spans = zip(*runs(np.isfinite(file["x_ex3"].ravel())), strict=True)
        marks = interval_table((start / 200, (stop - start) / 200, "K") for start, stop in spans)
        found = model.detect(cf.Recording(file["x_in"].ravel(), 200))
        totals += len(marks), len(match_events(marks, found, 0.2)), len(found)
    marked, hits, detections = totals
    assert marked == 9 and hits >= 8 and detections == hits


@lenient
def test_default_fires_more_in_real_n2_than_in_wake_and_rem_and_most_in_n3(real_nights):
    for recording, scoring in real_nights.values():
        counts = KComplexDetector.pretrained().detect(recording, scoring)["stage"].value_counts()
        density = (counts / scoring.stages["label"].value_counts()).fillna(0)
        assert density["N3"] > density["N2"] > max(density["W"], density["R"])


def test_real_mark_files(shared):
    marks = read_marks(shared / "dreams/k_complexes/Visual_scoring1_excerpt1.txt")
    assert marks.iloc[0].tolist() == [50.4113, 0.6544, "K"]


def test_command(cli, folder, tmp_path):
    result = cli("k-complexes", folder / "a.edf", "absent.edf", "--out", "out", status=1)
    assert "simulated K-complexes only" in result.err and "no such file" in result.err
    events = pd.read_csv(tmp_path / "out/a_k_complexes.tsv", sep="\t")
    n2 = next(
        row
        for row in json.loads((tmp_path / "out/a_k_complexes.json").read_text())["by_stage"]
        if row["stage"] == "N2"
    )
    assert n2["density_per_minute"] == pytest.approx(
        60 * (events["stage"] == "N2").sum() / n2["time_s"]
    )
    waveform = pd.read_csv(tmp_path / "out/a_k_complexes_waveform.tsv", sep="\t", index_col="time")
    assert waveform["amplitude"].idxmin() == 0


def test_study_and_training_read_a_dreams_folder(cli, tmp_path):
    for number in (1, 2, 3):
        recording, marks = simulate_excerpt(0.5, number)
        np.savetxt(
            tmp_path / f"excerpt{number}.txt",
            recording.signal,
            "%10.4f",
            header="[CZ-A1]",
            comments="",
        )
        marks = marks[["onset", "duration"]]
        np.savetxt(
            tmp_path / f"Visual_scoring1_excerpt{number}.txt",
            marks,
            "%10.4f",
            "\t",
            header="[vis1]",
            comments="",
        )
    cli("--data", ".", "--depth", 2, "--width", 8, "--max-epochs", 15, experiment="k_complex")
    results = json.loads((tmp_path / "results/k_complex.json").read_text())["results"]
    assert len(results) == 3 and results[0]["event_f1"] > 0.3
    assert "Event F1" in cli("train", ".", "--kind", "k-complex", "--max-epochs", 2).out
