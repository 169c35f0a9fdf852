"""One EEG channel of one night."""

from dataclasses import KW_ONLY, dataclass, replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

import numpy as np

from cap_features._channels import Derivation, choose_derivation, choose_ecg
from cap_features._settings import LONGEST_RECORDING_H, LONGEST_RECORDING_S, STAGE_EPOCH_S
from cap_features.errors import InputError, warn_all

if TYPE_CHECKING:
    import mne

__all__ = ["Recording"]


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """One EEG channel.

    Parameters
    ----------
    signal : array of shape (samples,)
        Microvolts; NaN where nothing was recorded.
    rate : float
        Samples per second.
    start : datetime, optional
        Clock time of the first sample. An unknown date is 1 January 1985, as in EDF+.
    channel : str
        The channel's label, for reports.
    warnings : tuple of str
        What was doubtful about the file.
    simulated : bool
        True for EEG made by the simulator. Results then say so.
    cropped_s : float
        Seconds that MNE had cropped off its start, by which undated annotations are aligned.
    ecg : Recording, optional
        An ECG channel with the same start, at any rate and in any unit. Scoring uses it to take
        the heartbeat out of the EEG.
    bad_spans : tuple of (float, float)
        The onset and duration of each span that was marked as bad, in seconds from the first
        sample. Scoring leaves them out, as it does unusable signal.

    Examples
    --------
    >>> import numpy as np
    >>> import cap_features as cf
    >>> cf.Recording(np.zeros(3600 * 128), 128, channel="C4-A1")
    Recording('C4-A1', 1.00 h at 128 Hz)
    """

    signal: np.ndarray
    rate: float
    _: KW_ONLY
    start: datetime | None = None
    channel: str = "EEG"
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    cropped_s: float = 0.0
    ecg: "Recording | None" = None
    bad_spans: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        signal = np.asarray(self.signal, dtype=np.float64)
        if signal.ndim != 1 or not signal.size:
            raise InputError(
                f"the signal has shape {signal.shape}; give the samples of one channel, in 1-D."
            )
        if not 0 < self.rate < np.inf:
            raise InputError(f"the rate is {self.rate!r}; give the samples per second, above 0.")
        object.__setattr__(self, "signal", signal)
        object.__setattr__(self, "rate", float(self.rate))
        if self.duration > LONGEST_RECORDING_S:
            raise InputError(
                f"the signal lasts {self.duration / 3600:.1f} h at {self.rate:g} Hz, and the "
                f"limit is {LONGEST_RECORDING_H} h. Check the rate, or split the recording."
            )

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return len(self.signal) / self.rate

    @classmethod
    def from_mne(
        cls,
        raw: "mne.io.BaseRaw",
        channel: str | int | None = None,
        *,
        ecg: str | int | bool = True,
    ) -> "Recording":
        """Take one channel of an ``mne.io.Raw``, chosen as ``read_recording`` chooses it.

        Parameters
        ----------
        raw : mne.io.Raw
            In volts, as MNE keeps it. A cropped one keeps its true start. Annotations that
            begin with "bad" become ``bad_spans``, unless they are of other channels only.
        channel : str or int, optional
            A label, or an index from 0. By default one in ``raw.info["bads"]`` is passed over if
            another will do. Using a bad channel gives a warning.
        ecg : str, int or bool
            The ECG channel, as in ``read_recording``.

        Returns
        -------
        Recording

        Examples
        --------
        >>> import mne
        >>> import numpy as np
        >>> import cap_features as cf
        >>> info = mne.create_info(["ECG", "C3-M2"], 100, "eeg")
        >>> raw = mne.io.RawArray(np.zeros((2, 3000)), info, verbose="error")
        >>> cf.Recording.from_mne(raw).channel
        'C3-M2'
        """

        def take(derivation: Derivation) -> "Recording":
            volts = raw.get_data(picks=[derivation.channel])[0]
            if derivation.reference is not None:
                volts = volts - raw.get_data(picks=[derivation.reference])[0]
            return cls(
                volts * 1e6,
                raw.info["sfreq"],
                start=start_of_raw(raw),
                channel=derivation.name,
                cropped_s=float(raw.first_time),
                bad_spans=_bad_spans(raw, {raw.ch_names[index] for index in derivation.indices}),
            )

        eeg = choose_derivation(raw.ch_names, channel, raw.info["bads"])
        heart = choose_ecg(raw.ch_names, ecg, eeg, raw.info["bads"])
        notes = tuple(f"{note}." for note in eeg.notes + (heart.notes if heart else ()))
        warn_all(notes)
        return replace(take(eeg), warnings=notes, ecg=heart and take(heart))

    def __repr__(self) -> str:
        return f"Recording({self.channel!r}, {self.duration / 3600:.2f} h at {self.rate:g} Hz)"


def data_kind(simulated: bool) -> str:
    """Return the word by which results state their kind of data: "simulated" or "real"."""
    return "simulated" if simulated else "real"


def start_of_raw(raw: "mne.io.BaseRaw") -> datetime | None:
    """Return the clock time of the first sample left after cropping, without a zone, or None."""
    start = raw.info["meas_date"]
    return start and start.replace(tzinfo=None) + timedelta(seconds=float(raw.first_time))


def _bad_spans(raw: "mne.io.BaseRaw", labels: set[str]) -> tuple[tuple[float, float], ...]:
    """Return the spans that MNE takes as bad for these channels, from the first sample left."""
    marks, length = raw.annotations, raw.n_times / raw.info["sfreq"]
    onsets = marks.onset - raw.first_time
    firsts, lasts = np.clip([onsets, onsets + marks.duration], 0, length)
    rows = zip(firsts, lasts, marks.description, marks.ch_names, strict=True)
    return tuple(
        (float(first), float(last - first))
        for first, last, text, named in rows
        if text.lower().startswith("bad") and last > first and (not named or labels & set(named))
    )


def seconds_cropped(recording: Recording, first: float, last: float) -> float:
    """Return the seconds to subtract from undated annotations that span ``first`` to ``last``.

    Those of a cropped ``Raw`` count from its old start, and those made for it from the new one.
    Nothing but their times tells the two apart, and ``InputError`` is raised if even those do not.
    """
    cropped = recording.cropped_s
    if not cropped:
        return 0.0
    fits_new_start = last <= recording.duration + STAGE_EPOCH_S
    if abs(first - cropped) < 1 / recording.rate or (
        not fits_new_start and recording.start is None
    ):
        return cropped
    if first < cropped or recording.start is not None:
        return 0.0
    raise InputError(
        "the annotations have no date, and may count from before or after the recording was "
        "cropped. Call raw.set_meas_date before raw.crop."
    )
