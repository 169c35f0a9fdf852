"""Wavelet-Hjorth features of every second, in their context."""

import numpy as np

from cap_features.features._hjorth import feature_names, subband_names, wavelet_hjorth
from cap_features.marking import Lead, band_activity, running_background, span_sums
from cap_features.signal import resample, windows_each_second
from cap_features.signal.quality import WORKING_RATE

# At 64 Hz five levels give the classical bands: 0-1, 1-2, 2-4, 4-8, 8-16 and 16-32 Hz.
NIGHT_FEATURE_RATE = 64
NIGHT_FEATURE_LEVELS = 5
NIGHT_FEATURE_BAND_HZ = (0.5, 35.0)
NIGHT_FEATURE_WINDOW_S = 2
# First and last second of each context span, relative to the second that is judged.
_CONTEXTS = ((-10, -4), (-4, -1), (-1, -1), (0, 0), (1, 1), (-2, 2), (1, 4), (4, 10))


def night_feature_names() -> list[str]:
    """Return the names of the columns of ``night_features``."""
    measures = [f"{band}_activity" for band in subband_names(NIGHT_FEATURE_LEVELS)]
    measures += ["slow_evidence", "fast_evidence", "any_evidence"]
    return [
        *(f"{name}_vs_night" for name in feature_names(NIGHT_FEATURE_LEVELS)),
        *(f"{name}_vs_background" for name in feature_names(NIGHT_FEATURE_LEVELS)),
        *(
            f"{measure}_{first:+d}s_to_{last:+d}s"
            for first, last in _CONTEXTS
            for measure in measures
        ),
        "stage",
    ]


def night_features(lead: Lead, filters: np.ndarray) -> np.ndarray:
    """Return the features of a lead's scorable seconds, of shape (scorable seconds, features).

    ``filters`` (2, taps) are the wavelet's. The signal enters only as logarithms of ratios, so its
    gain drops out.
    """
    scorable = lead.scorable
    if not scorable.any():
        return np.empty((0, len(night_feature_names())), np.float32)
    signal = resample(
        lead.clean.signal, WORKING_RATE, NIGHT_FEATURE_RATE, band=NIGHT_FEATURE_BAND_HZ
    )
    windows = windows_each_second(signal, NIGHT_FEATURE_RATE, lead.seconds, NIGHT_FEATURE_WINDOW_S)
    logs = np.log(wavelet_hjorth(windows, filters, NIGHT_FEATURE_LEVELS) + 1e-30)
    rise = logs - running_background(logs, scorable, 0.4)
    # Octave bands cannot tell spindles from arousals, which the built-in detector's bands can.
    bands = band_activity(lead, without_drift=False)
    measures = np.column_stack([rise[:, ::3], bands.slow, bands.fast, bands.scores().evidence])
    seconds = np.flatnonzero(scorable)
    activity = span_sums(measures * lead.clean.usable[:, None])
    contexts = [
        activity(*np.clip([seconds + first, seconds + last + 1], 0, lead.seconds))
        / (last - first + 1)
        for first, last in _CONTEXTS
    ]
    relative = logs[scorable] - np.median(logs[scorable], axis=0)
    columns = [relative, rise[scorable], *contexts, lead.stage[scorable] + 1]
    return np.column_stack(columns).astype(np.float32)
