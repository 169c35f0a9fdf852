"""Any channel of a recording, as it was stored, for looking at."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from cap_features._channels import choose_any_channel
from cap_features.io._files import reading
from cap_features.io._mne_files import mne_refusals, needs_mne, open_with_mne
from cap_features.io._recording import derived_signal, microvolts_per
from cap_features.io.edf import read_header

_MNE_VOLTS = 107  # FIFF's code for the unit


class Trace(NamedTuple):
    name: str
    unit: str
    rate: float
    signal: np.ndarray  # NaN where the recording has a gap


def read_trace(path: Path, channel: str) -> Trace:
    """Read a channel, or the difference of two, at its own rate; voltages in microvolts."""
    with reading(path):
        if needs_mne(path):
            return _through_mne(path, channel)
        header = read_header(path)
        chosen = choose_any_channel([signal.label for signal in header.signals], channel)
        signal, rate = derived_signal(header, chosen, None, [])
        unit = header.signals[chosen.channel].fields["unit"]
        return Trace(chosen.name, "µV" if microvolts_per(unit) else unit, rate, signal)


def _through_mne(path: Path, channel: str) -> Trace:
    raw = open_with_mne(path)
    chosen = choose_any_channel(raw.ch_names, channel)
    with mne_refusals():
        signal, *references = (raw.get_data(picks=[index])[0] for index in chosen.indices)
    signal = signal - sum(references)
    if raw.info["chs"][chosen.channel]["unit"] == _MNE_VOLTS:
        return Trace(chosen.name, "µV", raw.info["sfreq"], signal * 1e6)
    return Trace(chosen.name, "", raw.info["sfreq"], signal)
