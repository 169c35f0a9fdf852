import warnings
from functools import partial

import antropy
import joblib
import mne
import numpy as np
import pytest
import pywt
from hypothesis import given, settings, strategies as st
from scipy import stats

import cap_features as cf
from cap_features.features import MEASURES

X = np.random.default_rng(0).normal(3, 1, (20, 128))
# Of one epoch's subband, and all of its subbands.
REFERENCES = {
    "activity": lambda c, _: c.var(),
    "entropy": lambda c, _: stats.entropy(c**2),
    "energy": lambda c, _: np.linalg.norm(c) ** 2,
    "relative_energy": lambda c, bands: sum(c**2) / sum(np.concatenate(bands) ** 2),
    "l1_norm": lambda c, _: np.linalg.norm(c, 1),
    "l2_norm": lambda c, _: np.linalg.norm(c, 2),
    "max_norm": lambda c, _: np.linalg.norm(c, np.inf),
    "skewness": lambda c, _: stats.skew(c),
    "kurtosis": lambda c, _: stats.kurtosis(c),
    "teager_energy": lambda c, _: np.mean(
        [c[i] ** 2 - c[i - 1] * c[i + 1] for i in range(1, len(c) - 1)]
    ),
    "line_length": lambda c, _: sum(abs(c[i] - c[i - 1]) for i in range(1, len(c))),
    "katz_fd": lambda c, _: antropy.katz_fd(c),
}


@settings(max_examples=15)
@given(st.integers(40, 400), st.integers(1, 5), st.sampled_from(["db4", "sym6"]))
def test_each_measure_equals_its_reference(samples, levels, wavelet):
    epochs = np.random.default_rng(samples).normal(3, 1, (2, samples))
    features = cf.WaveletFeatures([*MEASURES, antropy.katz_fd], wavelet, levels)
    table = features.set_output(transform="pandas").fit_transform(epochs)
    names = [f"A{levels}", *(f"D{level}" for level in range(levels, 0, -1))]
    for row, epoch in enumerate(epochs):
        with warnings.catch_warnings(action="ignore"):
            bands = pywt.wavedec(epoch, wavelet, level=levels)
        expected = {
            f"{name}_{key}": reference(band, bands)
            for name, band in zip(names, bands, strict=True)
            for key, reference in REFERENCES.items()
        }
        assert table.loc[row, list(expected)].to_dict() == pytest.approx(expected, rel=1e-6)


def test_hjorth_is_wavelet_hjorth_alone_or_among_others():
    many = np.random.default_rng(1).normal(size=(1500, 2, 64))
    as_json_types, alone, among = (
        model.set_output(transform="pandas").fit_transform(many)
        for model in (
            cf.WaveletHjorth(),
            cf.WaveletFeatures(["hjorth"]),
            cf.WaveletFeatures(["energy", "hjorth"]),
        )
    )
    assert alone.equals(as_json_types) and among[list(as_json_types)].equals(as_json_types)


def test_flat_epochs_give_zeros_in_every_detail():
    features = cf.WaveletFeatures(list(MEASURES)).set_output(transform="pandas")
    table = features.fit_transform(np.outer([0, 0.3, -77], np.ones(128)))
    assert not table.filter(regex="^D|skewness|kurtosis").any(axis=None) and not table.loc[0].any()


def test_names_of_functions_and_channels():
    info = mne.create_info(["C4-A1"], 64, "eeg")
    own = [
        lambda c: c[:, 0],
        lambda c: c[:, 1],
        partial(np.std, axis=-1),
        partial(np.apply_along_axis, antropy.perm_entropy, -1),
    ]
    features = cf.WaveletFeatures(own).fit(mne.EpochsArray(X[:, None], info, verbose="error"))
    assert features.get_feature_names_out()[-4:].tolist() == [
        f"C4-A1_D1_{name}" for name in ("lambda", "lambda_2", "std", "perm_entropy")
    ]


def test_a_function_cannot_spoil_the_next_measure():
    def vandal(coefficients):
        coefficients[:] = 0
        return coefficients[:, 0]

    after = cf.WaveletFeatures([vandal, "energy"]).fit_transform(X)[:, 1::2]
    np.testing.assert_array_equal(after, cf.WaveletFeatures("energy").fit_transform(X))


@pytest.mark.parametrize(
    ("measures", "cause"),
    [
        (["entropie"], "choose from 'hjorth', 'entropy'"),
        ([], "give a list"),
        ([np.std], r"std gave shape \(\).*axis=-1"),
        ([stats.skew], "skew gave shape"),
        ([lambda c: stats.zscore(c.std(axis=1))], "changes with the other epochs"),
        ([np.convolve], "came from the measure convolve"),
        ([antropy.katz_fd], "A5_katz_fd is nan for epoch 20"),
    ],
)
def test_refusals(measures, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        cf.WaveletFeatures(measures).fit_transform(np.vstack([X, np.zeros(128)]))


def test_built_in_measures_are_saved_and_a_function_needs_joblib(tmp_path):
    features = cf.WaveletFeatures(["entropy", "norms"], "db4").fit(X)
    cf.save_model(features, tmp_path / "model")
    np.testing.assert_array_equal(
        cf.load_model(tmp_path / "model").transform(X), features.transform(X)
    )
    own = cf.WaveletFeatures([antropy.katz_fd]).fit(X)
    with pytest.raises(TypeError, match=r"katz_fd.*joblib\.dump"):
        cf.save_model(own, tmp_path / "own")
    joblib.dump(own, tmp_path / "own")
    np.testing.assert_array_equal(joblib.load(tmp_path / "own").transform(X), own.transform(X))
