import numpy as np
import pytest

from cap_features.deep import RickerScalogram


@pytest.mark.parametrize("rate", [32, 64, 80])
def test_slow_waves_and_an_offset_stay_out_of_the_fast_rows_at_low_rates(rate):
    def heights(rate):
        wave = 5 + np.sin(2 * np.pi * np.arange(31 * rate) / rate)
        scalogram = RickerScalogram(rate).fit_transform(wave[None])[0]
        return scalogram[:, 5 * rate : -5 * rate].max(axis=1)

    np.testing.assert_allclose(heights(rate), heights(400), atol=1e-3)
