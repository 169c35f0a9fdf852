"""Files built byte by byte from the formats' specifications, so that they can be made wrong."""

import numpy as np
from scipy import signal as sps

import cap_features as cf
from cap_features._intervals import labels_per_second

KINDS = ["knn", "bagged_trees", "svm", "boosted_trees"]


def wave(seconds=20, rate=128, hertz=3, microvolts=50):
    return microvolts * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)


def noise(seconds, slope=0.5, seed=0):
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=128 * seconds))
    return 60 * np.fft.irfft(
        spectrum / np.maximum(np.fft.rfftfreq(128 * seconds, 1 / 128), 0.2) ** slope
    )


def plant(signal, onset, seconds, band, gain):
    sections = sps.butter(4, band, "bandpass", fs=128, output="sos")
    span = slice(128 * onset, 128 * (onset + seconds))
    signal[span] += gain * sps.sosfiltfilt(sections, noise(20, seed=onset))[: 128 * seconds]


def channel(label="C4-A1", microvolts=None, rate=128, **fields):
    """Stored as 0.1 µV a count; ``fields`` replace header fields without touching the data."""
    values = wave(rate=rate) if microvolts is None else microvolts
    header = {"unit": "uV", "low": "-3200", "high": "3200", "dlow": "-32000", "dhigh": "32000"}
    return {"label": label, "counts": np.rint(values * 10), "rate": rate} | header | fields


def edf_bytes(channels=None, *, record=1.0, stamps=None, annotations=(), bdf=False, **fields):
    channels = [channel()] if channels is None else channels
    width = 3 if bdf else 2
    sizes = [round(c["rate"] * record) for c in channels]
    count = len(channels[0]["counts"]) // sizes[0] if channels else 1
    columns = [
        c["counts"][: count * size]
        .astype("<i4")
        .view(np.uint8)
        .reshape(count, size, 4)[..., :width]
        .reshape(count, -1)
        for c, size in zip(channels, sizes, strict=True)
    ]
    is_plus = stamps is not None or bool(annotations)
    if is_plus:
        texts = [b"+%s\x14\x14\0" % str(t).encode() for t in stamps or np.arange(count) * record]
        texts[0] += b"".join(
            f"{onset:+}\x15{length}\x14".encode() + padded(text, 0) + b"\x14\0"
            for onset, length, text in annotations
        )
        size = max(map(len, texts)) // width + 1
        columns.append(np.array([list(t.ljust(size * width, b"\0")) for t in texts], np.uint8))
        channels, sizes = [*channels, channel("EDF Annotations", unit="")], [*sizes, size]
    general = {
        "version": (b"\xffBIOSEMI" if bdf else "0", 8),
        "patient": ("X X X X", 80),
        "description": ("Startdate X X X X", 80),
        "date": ("03.02.21", 8),
        "time": ("23.59.00", 8),
        "header_bytes": (256 * (len(channels) + 1), 8),
        "reserved": ("EDF+C" if is_plus else "", 44),
        "records": (count, 8),
        "duration": (f"{record:g}", 8),
        "signals": (len(channels), 4),
    }
    header = b"".join(padded(fields.get(k, value), size) for k, (value, size) in general.items())
    widths = {"label": 16, "-": 80, "unit": 8, "low": 8, "high": 8, "dlow": 8, "dhigh": 8, "+": 80}
    for key, size in widths.items():
        header += b"".join(padded(c.get(key, ""), size) for c in channels)
    header += b"".join(padded(c.get("samples", n), 8) for c, n in zip(channels, sizes, strict=True))
    return header + b" " * 32 * len(channels) + np.hstack(columns).tobytes()


def padded(value, size):
    return (value if isinstance(value, bytes) else str(value).encode()).ljust(size)


def rows(table):
    return [tuple(row) for row in table[["onset", "duration", "label"]].itertuples(index=False)]


def epochs_of(*labels, length=30):
    return [(index * length, length, label) for index, label in enumerate(labels)]


def per_second_f1(first: cf.Scoring, second: cf.Scoring):
    seconds = int(max(first.duration, second.duration))
    a, b = (labels_per_second(s.a_phases, seconds, "") != "" for s in (first, second))
    return 2 * (a & b).sum() / (a.sum() + b.sum())
