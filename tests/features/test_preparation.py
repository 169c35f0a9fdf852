"""Scaling, repair and windows: how a night becomes rows."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal as sps
from sklearn.model_selection import train_test_split

import cap_features as cf
from cap_features.signal import band_pass
from cap_features.simulation import add_fault


@pytest.fixture(scope="module")
def night(people):
    return people[0]


def band_passed(recording):
    sections = sps.butter(4, (0.5, 35), "bandpass", fs=recording.rate, output="sos")
    return sps.sosfiltfilt(sections, recording.signal, padlen=3 * 128)


def cut(signal, scoring):
    firsts = np.rint(128 * cf.phase_epochs(scoring)["onset"].to_numpy()).astype(int)
    return signal[firsts[:, None] + np.arange(256)]


def with_movement(recording, onset=10):
    signal = recording.signal.copy()
    signal[128 * onset :][:256] += 1000 * np.hanning(256) * np.sin(np.arange(256) * np.pi / 32)
    return replace(recording, signal=signal)


def test_each_scaling_follows_its_definition(night):
    recording, scoring = night
    signal = band_passed(recording)
    nrem = scoring.stages[scoring.stages["label"].isin(["N1", "N2", "N3"])]
    epochs = [
        signal[round(128 * onset) :][: round(128 * duration)].reshape(-1, 256)
        for onset, duration in zip(nrem["onset"], nrem["duration"], strict=True)
    ]
    expected = {
        "none": signal,
        "minmax": (signal - signal.min()) / np.ptp(signal),
        "robust": signal / np.median(np.concatenate(epochs).std(axis=1)),
    }
    for scaling, whole in expected.items():
        X, _ = cf.make_epochs(recording, scoring, rate=128, scaling=scaling, repair=False)
        np.testing.assert_allclose(X, cut(whole, scoring), atol=1e-9)
        data = cf.load_epochs([night], rate=128, scaling=scaling, repair=False)
        assert (data.X == X).all() and data.scaling == scaling


def test_without_stages_robust_scaling_takes_all_epochs(night):
    recording, scoring = night
    marks = cf.Scoring(scoring.stages[:0], scoring.a_phases)
    signal = band_passed(recording)
    X, _ = cf.make_epochs(recording, marks, rate=128, scaling="robust", repair=False)
    np.testing.assert_allclose(X, cut(signal, marks) / np.median(signal.reshape(-1, 256).std(1)))


def test_a_movement_sets_no_scale_if_it_is_robust_or_the_movement_is_marked(night):
    recording, scoring = night
    moved = with_movement(recording)
    marked = replace(
        scoring, excluded=pd.DataFrame({"onset": [10], "duration": 2, "label": "artefact"})
    )

    def gain(recording, scoring, scaling):
        X, clean = (
            cf.make_epochs(*pair, rate=64, scaling=scaling)[0]
            for pair in ((recording, scoring), night)
        )
        return X.std(axis=1).mean() / clean.std(axis=1).mean()

    assert gain(moved, scoring, "minmax") < 0.5
    assert gain(moved, scoring, "robust") == pytest.approx(1, abs=1e-3)
    assert gain(moved, marked, "minmax") == pytest.approx(1, abs=1e-3)
    assert gain(replace(moved, bad_spans=((10, 2),)), scoring, "minmax") == pytest.approx(
        1, abs=1e-3
    )


def test_without_repair_the_faults_stay_in(night):
    recording, scoring = night
    pops = add_fault(recording.signal, 128, "pops", np.random.default_rng(0), ecg=None)
    faulty = replace(recording, signal=pops)
    raw, repaired = (
        cf.make_epochs(faulty, scoring, rate=128, scaling="none", repair=repair)[0]
        for repair in (False, True)
    )
    np.testing.assert_allclose(raw, cut(band_passed(faulty), scoring), atol=1e-9)
    clean = cut(band_passed(recording), scoring)
    assert np.std(repaired - clean) < np.std(raw - clean) / 2


def test_the_cache_tells_preparations_apart(folder, tmp_path):
    for options in ({}, {"scaling": "robust"}, {"window_s": 4}, {"window_s": 5}):
        kept, fresh = (cf.load_epochs(folder, ["a"], cache=c, **options) for c in (tmp_path, None))
        np.testing.assert_array_equal(kept.X, fresh.X)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"scaling": "zscore"}, "'robust'"), ({"window_s": 1}, "2 to"), ({"repair": "no"}, "False")],
)
def test_refusals(night, options, cause):
    with pytest.raises(ValueError, match=cause):
        cf.load_epochs([night], **options)


@pytest.mark.parametrize("task", ["phase", "subtype"])
def test_windows_are_the_same_rows_with_the_eeg_around_them(folder, task):
    short = cf.load_epochs(folder, task=task, n_jobs=1)
    long = cf.load_epochs(folder, task=task, window_s=31, n_jobs=1)
    assert long.X.shape == (len(short.y), 31 * 64)
    np.testing.assert_array_equal(long.X[:, 928:1056], short.X)
    for name in ("y", "groups", "onsets", "nights"):
        np.testing.assert_array_equal(long[name], short[name])


def test_a_window_is_mirrored_at_the_nights_end():
    signal = np.random.default_rng(0).normal(0, 20, 128 * 60).cumsum() / 10
    scoring = cf.Scoring([(0, 60, "N2")], [(1, 2, "A1"), (58, 2, "A2")])
    night = cf.Recording(signal, 128), scoring
    X = cf.load_epochs([night], rate=128, window_s=10, scaling="none", repair=False).X
    padded = np.pad(band_passed(night[0]), 4 * 128, mode="symmetric")
    np.testing.assert_allclose(X[0], padded[128:][:1280], atol=1e-9)
    np.testing.assert_allclose(X[-1], padded[-1280:], atol=1e-9)


def test_windows_are_not_held_in_memory_and_behave_as_an_array(people):
    data = cf.load_epochs(people[:2], window_s=31)
    array = np.asarray(data.X)
    assert len(pickle.dumps(data.X)) < array.nbytes / 4
    for key in (3, slice(5, 50, 7), data.y == "A", [4, 2], (2, slice(9)), (..., 7), ([1, 2], 3)):
        np.testing.assert_array_equal(data.X[key], array[key])
    lazy, _ = train_test_split(data.X, random_state=0)
    np.testing.assert_array_equal(lazy, train_test_split(array, random_state=0)[0])
    table = cf.load_epochs(people[:2], window_s=31, features=cf.WaveletHjorth()).X
    np.testing.assert_allclose(table, cf.WaveletHjorth().transform(array))


@pytest.mark.parametrize("count", [65_537, 200_000])
def test_a_long_signal_is_filtered_exactly_as_by_scipy(count):
    samples = 500 + np.random.default_rng(0).normal(size=count)
    sections = sps.butter(4, (0.5, 35), "bandpass", fs=128, output="sos")
    expected = sps.sosfiltfilt(sections, samples, padlen=3 * 128)
    np.testing.assert_array_equal(band_pass(samples, 128), expected)
