"""From a recording's file to a ``Recording``."""

from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from cap_features._channels import Derivation, choose_derivation, choose_ecg
from cap_features._settings import LONGEST_RECORDING_H, LONGEST_RECORDING_S, LOWEST_RATE
from cap_features.errors import InputError, held_notes, named, warn_all
from cap_features.io._files import PathLike, reading
from cap_features.io._mne_files import break_notes, mne_refusals, needs_mne, open_with_mne
from cap_features.io.edf import (
    SIMULATED_MARK,
    Channel,
    Header,
    first_sample_offset,
    physical_values,
    read_header,
    record_onsets,
)
from cap_features.recording import Recording, start_of_raw
from cap_features.signal import bridge, resample
from cap_features.signal.quality import WORKING_RATE

_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
_PLAUSIBLE_SPREAD_UV = (0.5, 2000.0)
_MOST_SAMPLES = 600_000_000
_SAY_UNIT = "If that is wrong, give --unit (unit= in Python)"


def read_recording(
    path: PathLike,
    channel: str | int | None = None,
    *,
    unit: str | None = None,
    ecg: str | int | bool = True,
) -> Recording:
    """Read one EEG channel of a recording, at its own rate, in microvolts.

    Parameters
    ----------
    path : str or Path
        EDF, EDF+ or BDF, gzipped or not. Where MNE is installed, also what it reads, such as
        BrainVision, FIF and EEGLAB.
    channel : str or int, optional
        A label in any common spelling, or an index from 0. By default C4-A1, then C3-A2, then
        another central derivation, then the only EEG channel. A derivation is computed where
        the file holds its two electrodes separately. A channel that the file marks as bad is
        passed over if another will do.
    unit : {"V", "mV", "uV", "nV"}, optional
        Overrides the unit in the header.
    ecg : str, int or bool
        The channel with which scoring takes the heartbeat out of the EEG: a label, an index, or
        two labels to subtract, as in ``"ECG1-ECG2"``. True takes one labelled ECG or EKG, if there
        is any, and False none.

    Returns
    -------
    Recording

    Raises
    ------
    InputError
        If the file cannot be read, or no single channel can be chosen.

    Examples
    --------
    >>> import cap_features as cf
    >>> recording = cf.read_recording("night.edf")
    >>> recording.channel, recording.rate
    ('C4-A1', 128.0)
    """
    recording = open_recording(path, channel, unit=unit, ecg=ecg)
    warn_all(recording.warnings)
    return recording


def open_recording(
    path: PathLike, channel: str | int | None, *, unit: str | None, ecg: str | int | bool
) -> Recording:
    """Read as ``read_recording`` does, and leave what was noticed in the result's ``warnings``."""
    with reading(path) as file:
        if unit is not None and microvolts_per(unit) is None:
            raise InputError(f"the unit {unit!r} is unknown; choose from V, mV, uV and nV.")
        notes: list[str] = []
        read = _through_mne if needs_mne(file) else _from_edf
        recording = read(file, channel, unit, ecg, notes)
        _note_absurd_amplitude(recording, notes)
    named_notes = tuple(named(file.name, f"{note}.") for note in dict.fromkeys(notes))
    return replace(recording, warnings=named_notes)


def chosen_channel(path: Path, channel: str | int | None) -> str:
    """Return the name of the channel that ``read_recording`` takes, without reading its signal."""
    with reading(path):
        if needs_mne(path):
            raw = open_with_mne(path)
            return choose_derivation(raw.ch_names, channel, raw.info["bads"]).name
        labels = [signal.label for signal in read_header(path).signals]
        return choose_derivation(labels, channel).name


def channel_units(path: Path) -> list[tuple[str, str]]:
    """Return the label and the stated unit of every channel of a recording's file."""
    with reading(path):
        if needs_mne(path):
            return [(label, "V") for label in open_with_mne(path).ch_names]
        return [(signal.label, signal.fields["unit"]) for signal in read_header(path).signals]


def recorded_span(path: Path) -> tuple[datetime | None, float]:
    """Return when a recording begins and how many seconds it holds, without reading its signal."""
    if needs_mne(path):
        raw = open_with_mne(path)
        return start_of_raw(raw), raw.n_times / raw.info["sfreq"]
    header = read_header(path)
    return header.start, header.record_count * header.record_duration


def _through_mne(
    path: Path, channel: str | int | None, unit: str | None, ecg: str | int | bool, notes: list[str]
) -> Recording:
    raw = open_with_mne(path)
    _check_length(raw.n_times / raw.info["sfreq"], raw.info["sfreq"])
    with mne_refusals(), held_notes():  # they are in its warnings too
        recording = Recording.from_mne(raw, channel, ecg=ecg)
    notes += [*(note.removesuffix(".") for note in recording.warnings), *break_notes(raw)]
    # MNE has taken the numbers for volts.
    scale = (microvolts_per(unit or "V") or 1e6) / 1e6
    return recording if scale == 1 else replace(recording, signal=recording.signal * scale)


def _from_edf(
    path: Path, channel: str | int | None, unit: str | None, ecg: str | int | bool, notes: list[str]
) -> Recording:
    header = read_header(path)
    if not header.signals:
        raise InputError("it holds annotations but no signal. Give it as --hypnogram.")
    labels = [signal.label for signal in header.signals]
    derivation = choose_derivation(labels, channel)
    # First, so that only one channel at a time is in memory at its full rate.
    heart = _read_ecg(header, choose_ecg(labels, ecg, derivation), was_named=ecg is not True)
    notes += [*header.notes, *derivation.notes]
    return Recording(
        *derived_signal(header, derivation, unit, notes),
        start=header.start and header.start + timedelta(seconds=first_sample_offset(header)),
        channel=derivation.name,
        simulated=SIMULATED_MARK in header.description,
        ecg=heart,
    )


def derived_signal(
    header: Header, derivation: Derivation, unit: str | None, notes: list[str]
) -> tuple[np.ndarray, float]:
    """Return a channel less its reference, in microvolts, and its rate."""
    active = header.signals[derivation.channel]
    rate = _rate(header, active)
    records = _microvolts(header, active, unit, notes)
    if derivation.reference is not None:
        reference = header.signals[derivation.reference]
        samples = _microvolts(header, reference, unit, notes).ravel()
        samples = resample(samples, _rate(header, reference), rate)
        records -= np.resize(samples, records.shape)
    return _place(header, records, rate, notes), rate


def _read_ecg(header: Header, chosen: Derivation | None, *, was_named: bool) -> Recording | None:
    """Read the chosen ECG channel at ``WORKING_RATE``, the rate at which it is used.

    A broken channel is refused if the user named it, and otherwise gives None.
    """
    if chosen is None:
        return None
    try:
        signal, rate = derived_signal(header, chosen, None, [])
        if rate < LOWEST_RATE:
            raise InputError(f"{chosen.name!r} has {rate:g} Hz, too few for an ECG. Check --ecg.")
    except InputError:
        if was_named:
            raise
        return None
    signal = resample(bridge(signal, np.isnan(signal)), rate, WORKING_RATE)
    return Recording(signal, WORKING_RATE, channel=chosen.name)


def _rate(header: Header, channel: Channel) -> float:
    if header.record_duration < 1e-6 or not channel.samples:
        raise InputError(
            f"channel {channel.label!r} has {channel.samples} samples per "
            f"{header.record_duration:g} s, which is no sampling rate. Export the file again."
        )
    rate = round(channel.samples / header.record_duration, 9)
    _check_length(header.record_count * header.record_duration, rate)
    return rate


def _check_length(seconds: float, rate: float) -> None:
    if seconds > LONGEST_RECORDING_S or seconds * rate > _MOST_SAMPLES:
        raise InputError(
            f"it spans {seconds / 3600:.1f} h at {rate:g} Hz; the limits are "
            f"{LONGEST_RECORDING_H} h and {_MOST_SAMPLES:,} samples a channel. Split or downsample "
            "the recording."
        )


def microvolts_per(unit: str) -> float | None:
    """Return the microvolts in one ``unit``, however it is spelt, or None if it is unknown."""
    text = unit.lower().replace(" ", "").removesuffix("olts").removesuffix("olt")
    for spelling, letter in (
        ("µ", "u"),
        ("μ", "u"),
        ("\x83ê", "u"),
        ("micro", "u"),
        ("milli", "m"),
    ):
        text = text.replace(spelling, letter)
    return _MICROVOLTS.get(text)


def _microvolts(header: Header, channel: Channel, unit: str | None, notes: list[str]) -> np.ndarray:
    scale = microvolts_per(unit or channel.fields["unit"])
    if scale is None:
        notes.append(
            f"the unit of {channel.label!r} is {channel.fields['unit']!r}, and microvolts were "
            f"assumed. {_SAY_UNIT}"
        )
    return physical_values(header, channel, scale or 1.0)


def _note_absurd_amplitude(recording: Recording, notes: list[str]) -> None:
    samples = recording.signal
    width = int(np.clip(10 * recording.rate, 1, len(samples)))
    pieces = samples[: len(samples) // width * width].reshape(-1, width)
    pieces = pieces[:: max(1, len(pieces) // 100)]
    spreads = pieces[np.ptp(pieces, axis=1) > 0].std(axis=1)
    low, high = _PLAUSIBLE_SPREAD_UV
    if len(spreads) and not low <= np.median(spreads) <= high:
        notes.append(
            f"with this unit the signal's standard deviation is {np.median(spreads):.3g} µV, "
            f"which is unlike EEG. {_SAY_UNIT}"
        )


def _place(header: Header, records: np.ndarray, rate: float, notes: list[str]) -> np.ndarray:
    """Join the records into one signal; those of EDF+D at their true times, with NaN between."""
    if not header.is_discontinuous:
        return records.ravel()
    onsets = record_onsets(header)
    onsets -= onsets[0]
    if not (np.diff(onsets) > header.record_duration - 0.5 / rate - 1e-4).all() or np.isnan(
        onsets[0]
    ):
        raise InputError(
            "it is discontinuous (EDF+D), but its records' time stamps are missing or out of "
            "order. Export it again as continuous EDF."
        )
    _check_length(onsets[-1] + header.record_duration, rate)
    width = records.shape[1]
    firsts = np.rint(onsets * rate).astype(int)
    signal = np.full(firsts[-1] + width, np.nan)
    for first, record in zip(firsts, records, strict=True):
        signal[first : first + width] = record
    if gaps := int((np.diff(firsts) > width).sum()):
        missing = (len(signal) - records.size) / rate
        notes.append(f"the recording has {gaps} gap(s), {missing:g} s in all, which stay unscored")
    return signal
