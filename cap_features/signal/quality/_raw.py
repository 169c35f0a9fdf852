"""A recording at its own rate, with what only its very samples can show."""

from typing import NamedTuple, Self

from cap_features.recording import Recording
from cap_features.signal.quality._gaps import Dropouts, bridged, find_dropouts
from cap_features.signal.quality._half_seconds import HalfSeconds
from cap_features.signal.quality._saturation import Clipping, find_clipping


class RawSignal(NamedTuple):
    recording: Recording  # with its dropouts bridged
    dropouts: Dropouts
    halves: HalfSeconds
    clipping: Clipping

    @classmethod
    def of(cls, recording: Recording, seconds: int) -> Self:
        dropouts = find_dropouts(recording)
        whole = bridged(recording, dropouts)
        halves = HalfSeconds.of(whole, seconds)
        return cls(whole, dropouts, halves, find_clipping(halves))
