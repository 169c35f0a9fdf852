"""What a study did to the EEG, in the words of its page."""

from collections.abc import Iterable

from cap_features import signal
from cap_features._settings import PAPER_SCALING, SCALING_WORDS

AS_SCORED = (
    "as by cap-features score. Unusable signal was left out, and heartbeat, electrode pops and "
    "sweat were removed where found."
)


def repair_words(repair: bool) -> str:
    if repair:
        return "Heartbeat, pops and sweat were removed where found, unlike in the papers."
    return "No artefact was removed, as in the papers."


def epoch_words(rates: Iterable[int], scaling: str, repair: bool) -> str:
    """Describe the 2 s epochs of ``load_epochs``."""
    low, high = signal.PASSBAND_HZ
    departure = "as in the paper" if scaling == PAPER_SCALING else "unlike the paper"
    return (
        f"2 s epochs, band-passed {low:g}-{high:g} Hz and resampled to "
        f"{' and '.join(map(str, rates))} Hz. Scaling: {SCALING_WORDS[scaling]} ({scaling}), "
        f"{departure}. {repair_words(repair)}"
    )
