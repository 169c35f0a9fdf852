"""The stretches that hold no EEG, each with its reason."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from cap_features._intervals import interval_table, runs
from cap_features.recording import Recording
from cap_features.scoring import EXCLUSION_REASONS
from cap_features.signal.quality._flat import faint_limit, flat_seconds
from cap_features.signal.quality._gaps import gap_seconds
from cap_features.signal.quality._noise import mains_ratio, noise_seconds
from cap_features.signal.quality._raw import RawSignal
from cap_features.signal.quality._spectra import FREQUENCIES, widened

_EDGE_MARGIN_S = 2
_HUM_RATIO = 3.0
_ONLY_HUM_RATIO = 50.0
_ALL_NOISE = 0.97


@dataclass(frozen=True)
class Exclusion:
    """Boolean masks of shape (seconds,) for each reason to leave a second out."""

    by_reason: dict[str, np.ndarray]
    faint_limit: float
    only_hum: np.ndarray

    @classmethod
    def of(cls, raw: RawSignal, signal: np.ndarray, power: np.ndarray) -> Self:
        """Judge a recording, given its signal at ``WORKING_RATE`` and each second's spectrum."""
        recording, dropouts, halves, clipping = raw
        gap = gap_seconds(dropouts, recording.rate, len(power))
        flat = flat_seconds(halves, clipping) & ~gap
        saturated = clipping.saturated & ~gap
        sound, mains = ~(gap | flat | saturated), mains_ratio(halves, signal)
        limit = faint_limit(_eeg_power(power), sound)
        faint = sound & (_eeg_power(power) <= limit)
        noise = sound & noise_seconds(signal, power, highest_frequency(recording))
        # With no EEG to set it against, it may be something else. The night's verdict says so.
        if noise.sum() >= _ALL_NOISE * sound.sum():
            noise[:] = False
        hum = sound & (noise | faint) & (mains > _HUM_RATIO)
        by_reason = {
            "gap": gap,
            "flat": flat | (faint & ~hum),
            "saturated": saturated,
            "noise": noise & ~hum,
            "hum": hum,
        }
        return cls(by_reason, limit, mains > _ONLY_HUM_RATIO)

    def after_repair(self, power: np.ndarray) -> Self:
        """Also mark as flat the seconds that are faint in ``power``, the spectra after repair.

        A dead electrode that carried only sweat or the heartbeat shows once that is out.
        """
        flat = self.by_reason["flat"] | (self.usable & (_eeg_power(power) <= self.faint_limit))
        return replace(self, by_reason=self.by_reason | {"flat": flat})

    @property
    def usable(self) -> np.ndarray:
        return ~widened(np.any(list(self.by_reason.values()), axis=0), _EDGE_MARGIN_S)

    @property
    def table(self) -> pd.DataFrame:
        """The unusable stretches as an interval table, each with its commonest reason."""
        found = np.array([self.by_reason[reason] for reason in EXCLUSION_REASONS])
        return interval_table(
            (start, stop - start, EXCLUSION_REASONS[found[:, start:stop].sum(axis=1).argmax()])
            for start, stop in zip(*runs(~self.usable), strict=True)
        )


def highest_frequency(recording: Recording) -> float:
    """Return the highest frequency in hertz at which the recording's spectra can be trusted."""
    return min(FREQUENCIES[-1], 0.4 * recording.rate)


def _eeg_power(power: np.ndarray) -> np.ndarray:
    return power[:, FREQUENCIES >= 2].sum(axis=1)
