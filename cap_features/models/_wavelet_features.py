"""Where pickles of releases up to 0.3.0 look for ``WaveletFeatures``."""

from cap_features.features import WaveletFeatures as WaveletFeatures
