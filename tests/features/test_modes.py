"""``mode=`` pads an epoch as PyWavelets does."""

import antropy
import numpy as np
import pytest
import pywt

import cap_features as cf

EPOCHS = 0.5 + np.random.default_rng(0).normal(0, 0.02, size=(6, 131))


def subbands(epochs, wavelet, mode):
    bands = [epochs]
    for _ in range(5):
        bands[:1] = pywt.dwt(bands[0], wavelet, mode)
    return bands


@pytest.mark.parametrize("mode", pywt.Modes.modes)
def test_features_equal_pywavelets_and_antropy(mode):
    bands = subbands(EPOCHS, "db4", mode)
    hjorth = [column for b in bands for column in (b.var(axis=1), *antropy.hjorth_params(b))]
    found = cf.WaveletHjorth("db4", mode=mode).transform(EPOCHS)
    np.testing.assert_allclose(found, np.column_stack(hjorth), rtol=1e-7)
    measures = cf.WaveletFeatures(["energy", "hjorth"], "db4", mode=mode).transform(EPOCHS)
    energies = [(band**2).sum(axis=1) for band in bands]
    np.testing.assert_allclose(measures[:, ::4], np.column_stack(energies), rtol=1e-7)
    np.testing.assert_allclose(np.delete(measures, np.s_[::4], axis=1), found)


def test_periodization_preserves_energy():
    energies = cf.WaveletFeatures(["energy"], mode="periodization").transform(EPOCHS[:, :128])
    np.testing.assert_allclose(energies.sum(axis=1), (EPOCHS[:, :128] ** 2).sum(axis=1), rtol=1e-7)


@pytest.mark.parametrize("samples", [16, 64, 128])
def test_flat_and_short_epochs_give_numbers(samples):
    transformer = cf.WaveletHjorth(mode="periodization")
    np.testing.assert_allclose(transformer.transform(np.full((2, samples), 0.3)), 0, atol=1e-20)
    assert np.isfinite(transformer.transform(EPOCHS[:, :samples])).all()


def test_an_unknown_mode_is_refused_with_the_choices():
    with pytest.raises(ValueError, match="'periodization'"):
        cf.WaveletHjorth(mode="per").fit(EPOCHS)
