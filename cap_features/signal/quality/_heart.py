"""Taking the heartbeat out of the EEG, with the help of an ECG channel."""

import numpy as np

from cap_features.signal._resampling import padded_slice
from cap_features.signal._threads import in_threads
from cap_features.signal.quality._spectra import WORKING_RATE, is_spiky

_FRAME = 8 * WORKING_RATE
_BLOCK = 300 * WORKING_RATE
_WORTH_REMOVING = 0.04
_FAINTEST = 1e-4
_NOISE_MARGIN = 3


def heartbeat_in(signal: np.ndarray, ecg: np.ndarray) -> np.ndarray | None:
    """Return the part of the EEG that a filter can predict from the ECG; None if negligible.

    All three have shape (samples,), at ``WORKING_RATE``. The filter is fitted anew every few
    minutes, since the artefact changes with posture. It needs no beat to be found, so none can be
    missed.
    """
    ecg = _quiet_between_beats(ecg)
    estimate, hop = np.zeros_like(signal), _BLOCK // 2
    fade = np.hanning(_BLOCK + 1)[:-1]

    def add_block(first: int) -> bool:
        start = max(min(first, len(signal) - _BLOCK), 0)
        taps = _filter_from(ecg[start : start + _BLOCK], signal[start : start + _BLOCK])
        span = slice(max(first, 0), min(first + _BLOCK, len(signal)))
        if taps is None or span.stop <= span.start:
            return False
        piece = padded_slice(ecg, span.start - _FRAME // 2, span.stop + _FRAME // 2)
        size = 1 << (len(piece) - 1).bit_length()
        spectrum = np.fft.rfft(piece - piece.mean(), size) * np.fft.rfft(taps, size)
        filtered = np.fft.irfft(spectrum, size)[_FRAME : len(piece)]
        estimate[span] += filtered * fade[span.start - first : span.stop - first]
        return True

    # Each block overlaps the next by half, so every other one can be added at the same time.
    added = [in_threads(add_block, range(first, len(signal), _BLOCK)) for first in (-hop, 0)]
    return estimate if any(map(any, added)) else None


def _quiet_between_beats(ecg: np.ndarray) -> np.ndarray:
    """Return the ECG with its fast noise suppressed between the beats.

    That noise would be copied into the EEG, and hide fast activity there.
    """
    quiet, window = np.empty_like(ecg), np.hanning(9) / np.hanning(9).sum()

    def work(first: int) -> None:
        piece = padded_slice(ecg, first - _FRAME, min(first + _BLOCK, len(ecg)) + _FRAME)
        slow = np.convolve(piece, window, "same")
        power = np.convolve((piece - slow) ** 2, window, "same") + 1e-30
        gain = np.clip(1 - _NOISE_MARGIN * np.median(power[::7]) / power, 0, 1)
        quiet[first : first + _BLOCK] = (slow + gain * (piece - slow))[_FRAME:-_FRAME]

    in_threads(work, range(0, len(ecg), _BLOCK))
    return quiet


def _filter_from(ecg: np.ndarray, eeg: np.ndarray) -> np.ndarray | None:
    """Return the taps that predict the EEG from the ECG, or None if there is little to remove."""
    if len(eeg) < 5 * _FRAME or not is_spiky(ecg):  # as when its own electrode is off
        return None
    taper = np.hanning(_FRAME)
    frames = (
        np.lib.stride_tricks.sliding_window_view(x, _FRAME)[:: _FRAME // 2] for x in (ecg, eeg)
    )
    heart, head = (np.fft.rfft((f - f.mean(axis=1, keepdims=True)) * taper) for f in frames)
    # A movement, in either channel, must not decide the filter.
    weights = np.ones(len(heart))
    powers = [spectra.real**2 + spectra.imag**2 for spectra in (heart, head)]
    for power in powers:
        sizes = np.sqrt(power[:, 8:]).sum(axis=1) ** 2 + 1e-30
        weights /= np.maximum(sizes / np.median(sizes), 1) ** 2
    own, theirs = (_smoothed(weights @ power) + 1e-30 for power in powers)
    cross = _smoothed(weights @ (head * heart.conj()))
    coherence = np.abs(cross) ** 2 / (own * theirs)
    if coherence[8:240].mean() < _WORTH_REMOVING:
        return None
    by_chance = 1 / weights.sum()
    # Where the ECG has next to no power, the filter would have an enormous gain.
    own += _FAINTEST * own[8:].max()
    response = cross / own * np.clip(1 - by_chance / (coherence + 1e-30), 0, 1) ** 0.25
    return np.roll(np.fft.irfft(response), _FRAME // 2)


def _smoothed(spectrum: np.ndarray) -> np.ndarray:
    return np.convolve(spectrum, np.ones(3), "same")
