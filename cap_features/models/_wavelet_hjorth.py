"""Where pickles of releases up to 0.3.0 look for ``WaveletHjorth``."""

from cap_features.features import WaveletHjorth as WaveletHjorth
