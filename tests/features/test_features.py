import numpy as np
import pytest
import pywt
import reference
from builders import wave
from hypothesis import given, strategies as st
from sklearn.utils import estimator_checks

import cap_features as cf
from cap_features.features import hjorth_parameters
from filterbank_design import design_filter_bank


def test_real_segments_equal_pywavelets_and_antropy(shared):
    epochs = np.array([np.loadtxt(path) for path in (shared / "capslpdb/segments").iterdir()])
    assert epochs.shape == (19, 1024)
    expected = reference.wavelet_hjorth(epochs, design_filter_bank().to_pywt())
    np.testing.assert_allclose(cf.WaveletHjorth().fit_transform(epochs), expected, rtol=1e-9)


@given(
    st.integers(9, 700),
    st.integers(1, 6),
    st.sampled_from(["db4", "sym6", "bior3.5"]),
    st.sampled_from("CF"),
)
def test_any_length_and_wavelet(samples, levels, wavelet, order):
    epochs = np.asarray(np.random.default_rng(samples).normal(3, 1, (3, samples)), order=order)
    expected = reference.wavelet_hjorth(epochs, pywt.Wavelet(wavelet), levels)
    np.testing.assert_allclose(
        cf.WaveletHjorth(wavelet, levels).transform(epochs), expected, rtol=1e-6
    )


def test_rows_keep_their_order_across_threads():
    epochs = np.random.default_rng(0).normal(size=(3000, 128))
    expected = reference.wavelet_hjorth(epochs, design_filter_bank().to_pywt())
    np.testing.assert_allclose(cf.WaveletHjorth().transform(epochs), expected, rtol=1e-8)


def test_flat_epochs_give_zeros():
    assert not cf.WaveletHjorth().transform(np.outer([0, 0.3, -77], np.ones(1024))).any()


def test_names_follow_the_bands():
    table = cf.WaveletHjorth().set_output(transform="pandas").fit_transform(wave(2, 512, 24)[None])
    assert list(table)[:4] == ["A5_activity", "A5_mobility", "A5_complexity", "D5_activity"]
    assert table.filter(like="activity").idxmax(axis=1)[0] == "D4_activity"


@pytest.mark.parametrize("rate", [512, 64])
def test_epochs_are_filtered_scaled_and_cut_at_their_labels(rate):
    signal = wave(100, 200, 5, 10) + wave(100, 200, 80, 200) + 300
    signal[20 * 200 : 24 * 200] += wave(4, 200, 5, 90)
    scoring = cf.Scoring([(0, 100, "N2")], [(20, 4, "A1"), (30, 2, "A3")])
    X, y = cf.make_epochs(cf.Recording(signal, 200), scoring, rate=rate)
    assert X.shape == (6, 2 * rate) and "".join(y) == "AABBBA"
    assert 0 <= X.min() < X.max() <= 1
    assert X[0].std() / X[3].std() == pytest.approx(10, rel=0.05)
    assert list(cf.make_epochs(cf.Recording(signal, 200), scoring, "subtype")[1]) == [
        "A1",
        "A1",
        "A3",
    ]


def test_epochs_in_gaps_are_left_out():
    signal = wave(30)
    signal[128 * 11 : 128 * 12] = signal[128 * 21] = np.nan
    with pytest.warns(cf.InputWarning, match="3 epochs"):
        X, _ = cf.make_epochs(cf.Recording(signal, 128), cf.Scoring([], [(10, 22, "A3")]))
    assert len(X) == 8 and np.isfinite(X).all()


@pytest.mark.parametrize("samples", [128, 1024, 333])
def test_the_kernel_gives_the_plain_formulas(samples):
    epochs = np.random.default_rng(0).normal(size=(5, samples)).cumsum(axis=1)
    epochs[0] = 0
    bands = pywt.wavedec(epochs, "db2", level=5)
    plain = np.hstack([hjorth_parameters(band) for band in bands])
    np.testing.assert_allclose(cf.WaveletHjorth("db2").transform(epochs), plain, rtol=1e-9)
    np.testing.assert_allclose(plain[1:], reference.wavelet_hjorth(epochs[1:], "db2"), rtol=1e-9)


@pytest.mark.parametrize("transformer", [cf.WaveletHjorth(), cf.WaveletFeatures()])
@pytest.mark.parametrize("ending", ["", "_pandas"])
def test_scikit_learns_checks_of_feature_names(transformer, ending):
    check = getattr(estimator_checks, f"check_transformer_get_feature_names_out{ending}")
    check(type(transformer).__name__, transformer)
