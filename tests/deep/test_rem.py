import json

import numpy as np
import pytest
import pywt
from builders import channel, edf_bytes, epochs_of
from scipy.stats import spearmanr
from sklearn.base import clone
from sklearn.metrics import f1_score

import cap_features as cf
from cap_features.deep import REMClassifier, make_rem_epochs
from cap_features.deep._rem_bands import passband_hz, reconstruction
from cap_features.evaluation._metrics import rank_filters
from cap_features.nights._discovery import find_nights

pytestmark = pytest.mark.slow


def numbered(first, stages):
    """A night whose epochs can be told apart by their mean."""
    noise = np.random.default_rng(0).normal(size=(len(stages), 3000))
    signal = noise + first + np.arange(len(stages))[:, None]
    return cf.Recording(signal.ravel(), 100), cf.Scoring(epochs_of(*stages))


def test_context_stays_in_its_night_and_survives_shuffling():
    nights = [numbered(0, ["W", "W", "N1", "?", "R"]), numbered(10, ["R", "N2"])]
    X, y, groups = make_rem_epochs(*zip(*nights, strict=True))
    expected = np.array([[0, 1, 2], [1, 2, 3], [3, 4, 4], [10, 10, 11], [10, 11, 11]])
    order = np.array([3, 0, 4, 2, 1])
    np.testing.assert_array_equal(np.asarray(X[order]).mean(axis=2).round(), expected[order])
    assert y.tolist() == ["not-R", "not-R", "R", "R", "not-R"] and groups.tolist() == [
        0,
        0,
        0,
        1,
        1,
    ]


def test_reconstruction_equals_pywavelets():
    epochs = np.random.default_rng(0).normal(size=(2, 3000))
    approximation, *details = pywt.wavedec(
        epochs - epochs.mean(axis=1, keepdims=True), "coif4", level=4
    )
    expected = pywt.waverec([approximation, *map(np.zeros_like, details)], "coif4")
    np.testing.assert_allclose(
        reconstruction(epochs, pywt.Wavelet("coif4"), 4), expected, atol=1e-12
    )


@pytest.mark.parametrize("wavelet", ["coif4", "morl"])
def test_passband_is_where_a_sine_passes(wavelet):
    hertz = np.arange(0.25, 25, 0.25)
    sines = np.sin(2 * np.pi * hertz[:, None] * np.arange(3000) / 100)
    kept = reconstruction(sines, wavelet, 3)[:, 500:2500].var(axis=1)
    passed = hertz[kept >= kept.max() / 2]
    assert passband_hz(wavelet, 3) == pytest.approx((passed[0], passed[-1]), abs=0.65)


@pytest.fixture(scope="module")
def data():
    nights = [cf.simulate_night(hours=1.5, rate=100, random_state=seed) for seed in range(12)]
    return make_rem_epochs(*zip(*nights, strict=True))


def test_reaches_its_f1_on_unseen_simulated_people(data):
    X, y, groups = data
    model = REMClassifier(max_epochs=12).fit(X[groups < 8], y[groups < 8], groups[groups < 8])
    assert f1_score(y[groups >= 8], model.predict(X[groups >= 8]), pos_label="R") >= 0.8
    rows = np.random.default_rng(0).permutation(len(y))[:30]
    np.testing.assert_allclose(
        model.predict_proba(np.asarray(X[rows])), model.predict_proba(X)[rows], atol=1e-5
    )
    assert {band: bank.shape[1] for band, bank in model.filters_.items()} == {
        "delta": 35, "theta": 19, "alpha": 10, "beta1": 5, "beta2": 2,
    }  # fmt: skip


@pytest.mark.parametrize(
    "options", [{"wavelet": None}, {"wavelet": "haar", "search_iterations": 2}]
)
def test_saves_with_any_wavelet_and_search(data, tmp_path, options):
    X, y = np.asarray(data[0][::30])[:, 1], data[1][::30]
    model = clone(REMClassifier(max_epochs=2, **options)).fit(X, y)
    cf.save_model(model, tmp_path / "model")
    np.testing.assert_array_equal(
        cf.load_model(tmp_path / "model").predict_proba(X), model.predict_proba(X)
    )
    searched = model.band_settings_ != REMClassifier(max_epochs=1).fit(X, y).band_settings_
    assert searched == ("search_iterations" in options)


def test_recurring_filter_ranks_first():
    rng = np.random.default_rng(0)
    banks = {name: rng.normal(size=(5, 35)) for name in "abcd"}
    for bank in banks.values():
        bank[2] = np.sin(np.arange(35) / 3) + rng.normal(0, 0.1, 35)
    ranking = rank_filters(banks)
    assert ranking["filter"][:4].tolist() == [3] * 4
    rivals = [
        spearmanr(x, y)[0]
        for a in banks
        for b in banks
        if a != b
        for x in banks[a]
        for y in banks[b]
    ]
    assert ranking["threshold"][0] == pytest.approx(np.percentile(rivals, 95))


def test_sleep_edf_folder_through_study_train_and_rem(cli, tmp_path):
    for seed, name in enumerate(["SC4001E", "SC4002E", "SC4011E", "SC4021E"]):
        recording, scoring = cf.simulate_night(hours=0.5, rate=100, random_state=seed)
        channels = [channel(label, recording.signal, 100) for label in ("EEG Fpz-Cz", "EEG Pz-Oz")]
        (tmp_path / f"{name}0-PSG.edf").write_bytes(edf_bytes(channels, record=30))
        stages = [(t, d, f"Sleep stage {s.lstrip('N')}") for t, d, s in scoring.stages.to_numpy()]
        (tmp_path / f"{name}C-Hypnogram.edf").write_bytes(edf_bytes([], annotations=stages))
    assert [night.person for night in find_nights([tmp_path])] == [
        "SC400",
        "SC400",
        "SC401",
        "SC402",
    ]

    cli(
        "--data",
        ".",
        "--max-epochs",
        1,
        "--folds",
        2,
        "--wavelet",
        "haar",
        "--wavelet",
        "none",
        experiment="rem_bigru",
    )
    result = json.loads((tmp_path / "results/rem_bigru.json").read_text())
    assert [row["split"] for row in result["results"]] == ["pooled", "subject"] * 2 and len(
        result["subjects"]
    ) == 3
    cli("train", ".", "--kind", "rem", "--max-epochs", 1)
    assert "AUC" in cli("rem", "SC4001E0-PSG.edf", "--model", "model.capmodel", "--out", "out").out
    assert len((tmp_path / "out/SC4001E0-PSG_rem.tsv").read_text().splitlines()) == 61
    assert (
        "not a KComplexDetector"
        in cli("k-complexes", ".", "--model", "model.capmodel", "--out", "out", status=1).err
    )
