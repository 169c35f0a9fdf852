"""The frequencies behind features' names, and the subbands that hold only leakage."""

import re
from collections.abc import Sequence

from cap_features._plotting import literal, shortened
from cap_features.features import subband_edges
from cap_features.signal import PASSBAND_HZ

_SUBBAND = re.compile(r"(?:^|_)([AD]\d+)(?=_)")
_LEAKAGE = f"Leakage: this subband lies above the {PASSBAND_HZ[1]:g} Hz low-pass"


def band_texts(names: Sequence[str], rate: float | None) -> list[str]:
    """Write each feature's subband as "2-4 Hz", or as nothing where it is not known."""
    return ["{:g}-{:g} Hz".format(*band) if band else "" for band in _bands(names, rate)]


def leakage_caveats(names: Sequence[str], rate: float | None) -> list[str]:
    """A few words for each feature that holds only leakage, and none for the others."""
    return [_LEAKAGE if _is_leakage(band) else "" for band in _bands(names, rate)]


def marked_bands(names: Sequence[str], rate: float | None) -> list[str]:
    """As ``band_texts``, with the word leakage where it applies."""
    pairs = zip(band_texts(names, rate), leakage_caveats(names, rate), strict=True)
    return [f"{band}, leakage" if caveat else band for band, caveat in pairs]


def feature_labels(names: Sequence[str], rate: float | None, form: str = "{} ({})") -> list[str]:
    """Label the features for a figure. ``form`` joins a name to its band."""
    words = [shortened(name.replace("_", " "), 40) for name in names]
    pairs = zip(words, marked_bands(names, rate), strict=True)
    return [literal(form.format(name, band) if band else name) for name, band in pairs]


def subband_note(names: Sequence[str], rate: float | None) -> str:
    """What a caption must say of these features' subbands. It may be nothing."""
    bands = _bands(names, rate)
    note = "A name begins with its wavelet subband, not a CAP subtype." if any(bands) else ""
    empty = {
        _SUBBAND.findall(name)[-1]: band
        for name, band in zip(names, bands, strict=True)
        if band and _is_leakage(band)
    }
    if not empty:
        return note
    return (
        f"{note} After the {PASSBAND_HZ[1]:g} Hz low-pass, a subband above it "
        f"({', '.join(sorted(empty))}: from {min(empty.values())[0]:g} Hz) holds only leakage "
        "from lower frequencies, so its rank says nothing of EEG in the band that it is named for."
    )


def _bands(names: Sequence[str], rate: float | None) -> list[tuple[float, float] | None]:
    """Each feature's subband in hertz, where the names show a single wavelet decomposition."""
    bands = [["", *_SUBBAND.findall(name)][-1] for name in names]  # a channel may be named A1
    depths = {int(band[1:]) for band in bands if band[:1] == "A" and f"D{band[1:]}" in bands}
    edges = subband_edges(depths.pop(), rate) if rate and len(depths) == 1 else {}
    return [edges.get(band) for band in bands]


def _is_leakage(band: tuple[float, float] | None) -> bool:
    return band is not None and band[0] >= PASSBAND_HZ[1]
