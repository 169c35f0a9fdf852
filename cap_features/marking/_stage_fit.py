"""Whether the stages are those of this signal, and at the right time."""

from typing import NamedTuple

import numpy as np

from cap_features._intervals import index_at, labels_at
from cap_features._labels import UNSCORED
from cap_features._settings import STAGE_EPOCH_S
from cap_features.marking._night import Night
from cap_features.signal.quality import CleanSignal, log_level

_DEPTHS = {"W": 0.0, "N1": 1.0, "R": 1.0, "N2": 2.0, "N3": 3.0}
_SHORTEST_S = 3 * 3600 - 60
_FEWEST_EPOCHS = 150
_FEWEST_CHANGES = 8
_LEAST_FAST_HZ = 20
# Any two nights deepen early and lighten late. What is left without that is a night's own.
_TREND_EPOCHS = 61
_LEAST_FIT = 0.4
# With the trend in. No other person's hypnogram reached this on the real nights.
_SURE_FIT = 0.75
_LEAST_GAIN = 0.15
_LEAST_SHIFT_EPOCHS = 3


class StageFit(NamedTuple):
    """How well the hypnogram's sleep depth correlates with the signal, as it is and if shifted."""

    correlation: float
    best_shift_s: float  # by which the stages would have to be moved later
    best_correlation: float
    correlation_with_trend: float

    @property
    def is_shifted(self) -> bool:
        is_better = self.best_correlation > max(self.correlation + _LEAST_GAIN, _LEAST_FIT + 0.1)
        return is_better and abs(self.best_shift_s) >= _LEAST_SHIFT_EPOCHS * STAGE_EPOCH_S

    @property
    def is_poor(self) -> bool:
        return self.correlation < _LEAST_FIT and self.correlation_with_trend < _SURE_FIT


def stage_fit(night: Night) -> StageFit | None:
    """Correlate the hypnogram's sleep depth with each epoch's spectrum, at every shift in time.

    Return None where too little is known to tell.
    """
    count = night.seconds // STAGE_EPOCH_S
    labels = labels_at(night.hypnogram.stages, (np.arange(count) + 0.5) * STAGE_EPOCH_S, UNSCORED)
    depth = np.array([_DEPTHS.get(label, np.nan) for label in labels])
    if night.seconds < _SHORTEST_S or (np.abs(np.diff(depth)) > 0).sum() < _FEWEST_CHANGES:
        return None
    if min(lead.clean.highest_frequency for lead in night.leads) < _LEAST_FAST_HZ:
        return None
    index = night.mean([_depth_index(lead.clean) for lead in night.leads])
    index[index_at(night.excluded, np.arange(night.seconds) + 0.5) >= 0] = np.nan
    spectrum = np.median(index[: count * STAGE_EPOCH_S].reshape(count, -1), axis=1)
    correlations, overlaps = _at_every_shift(_detrended(spectrum), _detrended(depth))
    is_enough = overlaps >= max(_FEWEST_EPOCHS, 0.4 * overlaps.max())
    if not is_enough.any():
        return None
    best = int(np.where(is_enough, correlations, -1).argmax())
    shift = float((best - count + 1) * STAGE_EPOCH_S)
    both = np.isfinite(spectrum + depth)
    centred = (
        values[both] - values[both].sum() / max(both.sum(), 1) for values in (spectrum, depth)
    )
    first, second = (values / (np.linalg.norm(values) + 1e-12) for values in centred)
    with_trend = first @ second
    fit = StageFit(*map(float, (correlations[count - 1], shift, correlations[best], with_trend)))
    return fit if overlaps[count - 1] >= _FEWEST_EPOCHS or fit.is_shifted else None


def _depth_index(clean: CleanSignal) -> np.ndarray:
    """Return each second's log power of slow waves and spindles, less that of fast activity."""
    top = clean.highest_frequency
    slow, sigma = log_level(clean.power, 1, 4), log_level(clean.power, 11.5, min(15, top))
    return 0.7 * slow + 0.3 * sigma - log_level(clean.power, min(17, top - 2), top)


def _detrended(values: np.ndarray) -> np.ndarray:
    known, window = np.isfinite(values), np.ones(_TREND_EPOCHS)
    sums = np.convolve(np.where(known, values, 0), window, "same")
    return values - sums / np.maximum(np.convolve(known, window, "same"), 1)


def _at_every_shift(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the correlation at each shift, and the number of finite pairs that it rests on."""
    knows_first, knows_second = (np.isfinite(values).astype(float) for values in (first, second))
    first, second = np.nan_to_num(first), np.nan_to_num(second)

    def summed(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.correlate(a, b, "full")

    scale = np.sqrt(summed(first**2, knows_second) * summed(knows_first, second**2))
    return summed(first, second) / (scale + 1e-12), summed(knows_first, knows_second)
