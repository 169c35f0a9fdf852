"""Samples that were lost. A few in a row are bridged; more leave a gap."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cap_features._intervals import runs
from cap_features.recording import Recording
from cap_features.signal._resampling import bridge
from cap_features.signal.quality._steps import typical_change

_LONGEST_BRIDGE_S = 0.5
_LONGEST_PACKET_S = 1.0  # more zeros are flat signal
# Jumps to zero, in typical changes from one sample to the next. EEG makes the smaller ones too, but
# does not stay there for some samples.
_PLAIN_JUMP = 20
_LIKELY_JUMP = 6
_FEWEST_SAMPLES = 3
_ISOLATION = 2
_FEWEST_PACKETS = 6  # in all, and in an hour


class Dropouts(NamedTuple):
    """The runs of lost samples, each from its first sample up to the next sound one."""

    starts: np.ndarray
    stops: np.ndarray

    def mask(self, samples: int) -> np.ndarray:
        edges = np.concatenate([[0], np.column_stack(self).ravel(), [samples]])
        return np.repeat(np.arange(len(edges) - 1) % 2 == 1, np.diff(edges))

    def share_each_second(self, rate: float, seconds: int) -> np.ndarray:
        if not len(self.starts):
            return np.zeros(seconds)
        lost_by_then = np.cumsum(self.stops - self.starts)
        counts = np.column_stack([np.append(0, lost_by_then[:-1]), lost_by_then]).ravel()
        edges = np.arange(seconds + 1) * rate
        return np.diff(np.interp(edges, np.column_stack(self).ravel(), counts)) / rate


def find_dropouts(recording: Recording) -> Dropouts:
    """Find the samples that are not finite, and lost packets that were written as zeros."""
    signal = recording.signal
    with np.errstate(invalid="ignore"):  # between two infinite samples
        packets = _zero_packets(recording)
        if np.isfinite(signal.sum()):
            return packets
    return Dropouts(*runs(~np.isfinite(signal) | packets.mask(len(signal))))


def bridged(recording: Recording, dropouts: Dropouts) -> Recording:
    """Return the recording with a straight line in the place of each run of lost samples."""
    if not len(dropouts.starts):
        return recording
    return replace(recording, signal=bridge(recording.signal, dropouts.mask(len(recording.signal))))


def gap_seconds(dropouts: Dropouts, rate: float, seconds: int) -> np.ndarray:
    """Return a mask of shape (seconds,) that is true where too much is lost to be bridged."""
    is_long = dropouts.stops - dropouts.starts > _LONGEST_BRIDGE_S * rate
    long = Dropouts(dropouts.starts[is_long], dropouts.stops[is_long])
    is_mostly_lost = dropouts.share_each_second(rate, seconds) > _LONGEST_BRIDGE_S + 1e-9
    return is_mostly_lost | (long.share_each_second(rate, seconds) > 0)


def _zero_packets(recording: Recording) -> Dropouts:
    """On an offset, each is a step that would be marked as an A-phase."""
    signal = recording.signal
    change = typical_change(signal)
    # A file may have no value of exactly zero, but has one within half a step of it.
    starts, stops = runs((signal >= -change / 2) & (signal <= change / 2))
    is_possible = (starts > 1) & (stops < len(signal) - 1)
    is_possible &= stops - starts <= _LONGEST_PACKET_S * recording.rate
    starts, stops = starts[is_possible], stops[is_possible]
    before, after = signal[starts - 1], signal[stops]
    smaller, larger = np.sort(np.abs([before, after]), axis=0)
    beside = np.abs(before - signal[starts - 2]) + np.abs(after - signal[stops + 1])

    is_plain = (smaller > _PLAIN_JUMP * change) & (np.sign(before) == np.sign(after))
    is_likely = (larger > _LIKELY_JUMP * change) & (stops - starts >= _FEWEST_SAMPLES)
    is_packet = (is_plain | is_likely) & (larger > _ISOLATION * beside)  # unlike muscle
    for run in np.flatnonzero(is_packet):
        is_packet[run] = not np.ptp(signal[starts[run] : stops[run]])
    # EEG looks like one or the other now and then, and a few small or brief steps do no harm.
    if is_packet.sum() < _FEWEST_PACKETS * max(1, recording.duration / 3600):
        is_packet &= is_plain & is_likely
    return Dropouts(starts[is_packet], stops[is_packet])
