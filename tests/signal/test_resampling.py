import numpy as np
import pytest
from builders import wave

from cap_features.signal._resampling import resample


@pytest.mark.parametrize(("rate", "new_rate"), [(512, 100), (199.7, 100), (50, 100), (128, 512)])
def test_resampling_keeps_a_tone_in_place(rate, new_rate):
    resampled = resample(wave(400, rate, 7) + 500, rate, new_rate)
    inner = slice(2 * new_rate, -2 * new_rate)
    np.testing.assert_allclose(resampled[inner], wave(400, new_rate, 7)[inner] + 500, atol=0.01)
