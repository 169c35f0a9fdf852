"""A recording made ready for scoring: faults removed where they can be, else left out or noted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cap_features._settings import LOWEST_RATE
from cap_features.errors import InputError
from cap_features.recording import Recording
from cap_features.signal._resampling import bridge, padded_slice, resample
from cap_features.signal.quality._exclusion import Exclusion, highest_frequency
from cap_features.signal.quality._gaps import Dropouts, bridged
from cap_features.signal.quality._heart import heartbeat_in
from cap_features.signal.quality._muscle import find_muscle
from cap_features.signal.quality._pops import find_pops, pop_waves
from cap_features.signal.quality._pulse import pulse_share
from cap_features.signal.quality._raw import RawSignal
from cap_features.signal.quality._saturation import with_tips
from cap_features.signal.quality._spectra import WORKING_RATE, power_each_second
from cap_features.signal.quality._steps import rounding_noise
from cap_features.signal.quality._sweat import find_drift

NOTABLE_SWEAT_SHARE = 0.2  # a night is sweaty from this share of its usable seconds on
_SLOW_BINS = 9


@dataclass(frozen=True)
class CleanSignal:
    """A night's repaired EEG in microvolts, with each second's spectrum (µV²/Hz) and faults."""

    signal: np.ndarray  # at WORKING_RATE
    power: np.ndarray  # (seconds, FREQUENCIES)
    steady_power: np.ndarray  # the same up to 4 Hz, with all drift out and not only sweat
    usable: np.ndarray  # (seconds,), true where the second can be scored
    excluded: pd.DataFrame
    highest_frequency: float  # in hertz, up to which the spectra can be trusted
    removed: np.ndarray | None  # what was subtracted; None where the signal was clean
    faults: dict[str, np.ndarray]  # a (seconds,) mask for each fault that was removed or remains
    dropouts: Dropouts  # in the recording's own samples
    bridge_count: int  # of those, the ones in usable seconds
    rounding_noise: float  # µV²/Hz

    @property
    def is_dirty(self) -> bool:
        """Whether the papers' models get the repairs too.

        Most nights have a little sweat, and saved models learnt from it. So for them a night with
        nothing worse is left as it is.
        """
        sweaty = self.faults["sweat_removed"].sum() >= NOTABLE_SWEAT_SHARE * self.usable.sum()
        return bool(sweaty or self.faults["ecg_removed"].any() or self.faults["pops"].any())

    @cached_property
    def heartbeat(self) -> np.ndarray:
        """The heartbeat's share of the power that remains, of shape (seconds,)."""
        return pulse_share(self.signal, self.usable, self.highest_frequency)

    @cached_property
    def model_signal(self) -> np.ndarray:
        """The signal for the papers' models: repaired only if the night ``is_dirty``."""
        return self.signal if self.removed is None or self.is_dirty else self.signal + self.removed


def clean_signal(recording: Recording) -> CleanSignal:
    """Bridge lost samples, resample, exclude unusable seconds, remove heartbeat, pops and sweat.

    Raises ``InputError`` if the recording is under 2 s long or its rate is too low to score.
    """
    if recording.rate < LOWEST_RATE or recording.duration < 2:
        raise InputError(
            f"channel {recording.channel!r} holds {recording.duration:g} s at {recording.rate:g} "
            f"Hz. Scoring needs a stretch of EEG at {LOWEST_RATE} Hz or more; check --channel."
        )
    seconds = int(recording.duration + 1e-9)
    raw = RawSignal.of(recording, seconds)
    dropouts = raw.dropouts
    signal = with_tips(raw.recording.signal, recording.rate, raw.clipping)
    signal = resample(signal, recording.rate, WORKING_RATE)
    power = power_each_second(signal, seconds)
    exclusion = Exclusion.of(raw, signal, power)
    usable = exclusion.usable
    unusable = np.repeat(np.append(~usable, not usable[-1]), WORKING_RATE)[: len(signal)]
    given = signal = bridge(signal, unusable)

    signal, has_ecg = _without_heartbeat(signal, recording.ecg, unusable)
    pops = find_pops(signal, usable)
    if len(pops):
        signal = signal - pop_waves(signal, pops)
    drift = find_drift(signal, seconds)
    steady_power = power_each_second(drift.subtracted_from(signal), seconds, _SLOW_BINS)
    if drift.is_sweaty.any():
        signal = drift.subtracted_from(signal, only_sweat=True)
    removed = None
    if signal is not given:
        removed = np.subtract(given, signal, out=np.empty(len(signal), np.float32))
        del given
        power[usable] = power_each_second(signal, seconds)[usable]
        exclusion = exclusion.after_repair(power)
        usable = exclusion.usable

    muscle = find_muscle(signal, power, 0.4 * recording.rate)
    faults = {
        "sweat_removed": drift.is_sweaty,
        "ecg_removed": has_ecg[:seconds],
        "pops": np.isin(np.arange(seconds), pops // WORKING_RATE),
        "sweat": drift.remains,
        "snoring": muscle.snoring,
        "muscle": muscle.other,
        "clipping": raw.clipping.clipped,
        "bridging": dropouts.share_each_second(recording.rate, seconds) > 0,
        "only_hum": exclusion.only_hum,
    }
    lost_at = (dropouts.starts / recording.rate).astype(int)
    return CleanSignal(
        signal=signal,
        power=power,
        steady_power=steady_power,
        usable=usable,
        excluded=exclusion.table,
        highest_frequency=highest_frequency(recording),
        removed=removed,
        faults={name: mask & usable for name, mask in faults.items()},
        dropouts=dropouts,
        bridge_count=int(np.append(usable, False)[lost_at].sum()),
        rounding_noise=rounding_noise(recording),
    )


def repaired(recording: Recording, clean: CleanSignal) -> Recording:
    """Return the bridged recording, less what cleaning removed if the night ``is_dirty``.

    This is for the models that prepare their input as their papers do, at its own rate.
    """
    recording = bridged(recording, clean.dropouts)
    if clean.removed is None or not clean.is_dirty:
        return recording
    removed = resample(clean.removed, WORKING_RATE, recording.rate)
    return replace(
        recording, signal=recording.signal - padded_slice(removed, 0, len(recording.signal))
    )


def _without_heartbeat(
    signal: np.ndarray, ecg: Recording | None, unusable: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the signal less the heartbeat, and a mask of the seconds in which any was removed."""
    beats = None
    if ecg is not None:
        beats = heartbeat_in(signal, padded_slice(_at_working_rate(ecg), 0, len(signal)))
    if beats is None:
        return signal, np.zeros(len(signal[::WORKING_RATE]), bool)
    has_beats = beats[::WORKING_RATE] != 0
    return bridge(np.subtract(signal, beats, out=beats), unusable), has_beats


def _at_working_rate(recording: Recording) -> np.ndarray:
    signal = recording.signal
    if not np.isfinite(signal.sum()):
        signal = bridge(signal, ~np.isfinite(signal))
    return resample(signal, recording.rate, WORKING_RATE)
