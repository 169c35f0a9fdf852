"""Whether new epochs are like those that a model was trained on."""

import numpy as np

# People and nights differ by less than this beyond a sample's extremes; a wrong unit by far more.
_FAR_FACTOR = 20
_FAR_SHARE_OF_FEATURES = 1 / 6


@np.errstate(over="ignore")  # an infinite bound compares rightly
def range_notes(features: np.ndarray, sample: np.ndarray) -> list[str]:
    """Return a warning if most rows of ``features`` lie far outside the range of ``sample``.

    Both have shape (rows, features), and ``sample`` holds training rows. Features that are positive
    in the sample are compared by ratio.
    """
    rows = features[:: len(features) // 2000 + 1]
    sample = sample[sample.any(axis=1)]  # a flat epoch would widen every range to zero
    if not len(sample):
        return []
    low = sample.min(axis=0)
    high = sample.max(axis=0)
    reach = _FAR_FACTOR * np.maximum(high - low, np.abs(sample).max(axis=0))
    is_far = np.where(
        low > 0,
        (rows < low / _FAR_FACTOR) | (rows > high * _FAR_FACTOR),
        (rows < low - reach) | (rows > high + reach),
    )
    return far_rows_notes(
        is_far.mean(axis=1) >= _FAR_SHARE_OF_FEATURES,
        "make_epochs scales each night to 0-1, and microvolts or volts do not match that",
    )


def far_rows_notes(is_far: np.ndarray, hint: str) -> list[str]:
    """Return a warning if over half of the boolean mask ``is_far`` is true, and else [].

    The mask has one value an epoch. ``hint`` tells the user how the training epochs were prepared.
    """
    if is_far.sum() <= len(is_far) / 2:
        return []
    return [
        "Most of these epochs lie far outside what the model was trained on, so its results for "
        f"them are not to be trusted. Prepare them as the training epochs were: {hint}."
    ]
