"""The transformer for any measures of wavelet subbands."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import assert_all_finite

from cap_features._settings import PAPER_LEVELS, PAPER_MODE
from cap_features.errors import InputError, check_choice
from cap_features.features._hjorth import subband_names
from cap_features.features._measures import MEASURES, Measure, measure_subbands
from cap_features.features._transformer_output import made_distinct
from cap_features.features._wavelet_hjorth import SubbandTransformer, finite_features
from cap_features.features._wavelets import WaveletLike

OwnMeasure: TypeAlias = Callable[[np.ndarray], ArrayLike]
_CONTRACT = (
    "A measure takes an array of shape (epochs, coefficients) and gives one value an epoch, from "
    "that epoch alone. Use functools.partial(f, axis=-1), or for a function of one series "
    "functools.partial(np.apply_along_axis, f, -1)."
)
_PROBED_ROWS = 3


class WaveletFeatures(SubbandTransformer):
    """Any measures of each wavelet subband, built in or your own.

    It takes what ``WaveletHjorth`` takes, and with ``["hjorth"]`` gives what that gives. The
    columns run through the measures for each subband in turn, named like ``D1_entropy``.

    Parameters
    ----------
    measures : list of str or callable
        Built in are ``"hjorth"``, ``"entropy"``, ``"energy"``, ``"relative_energy"``, ``"norms"``,
        ``"skewness"``, ``"kurtosis"``, ``"teager_energy"`` and ``"line_length"``, which
        docs/toolkit.md defines. A callable takes one subband as an array of shape (epochs,
        coefficients), and gives one finite value an epoch. Its columns take its name.
    wavelet, levels, filter_length, vanishing_moments, mode
        As in ``WaveletHjorth``.

    Attributes
    ----------
    n_features_in_ : int
        Samples in an epoch.

    Examples
    --------
    >>> import numpy as np
    >>> import cap_features as cf
    >>> def peak_to_peak(coefficients):
    ...     return np.ptp(coefficients, axis=-1)
    >>> X = np.random.default_rng(0).normal(size=(4, 128))
    >>> features = cf.WaveletFeatures(["entropy", peak_to_peak], "db4")
    >>> features.fit_transform(X).shape, features.get_feature_names_out()[-2:].tolist()
    ((4, 12), ['D1_entropy', 'D1_peak_to_peak'])
    """

    def __init__(
        self,
        measures: Sequence[str | OwnMeasure] = ("hjorth",),
        wavelet: WaveletLike = None,
        levels: int = PAPER_LEVELS,
        *,
        filter_length: int | None = None,
        vanishing_moments: int | None = None,
        mode: str = PAPER_MODE,
    ) -> None:
        self.measures = measures
        self.wavelet = wavelet
        self.levels = levels
        self.filter_length = filter_length
        self.vanishing_moments = vanishing_moments
        self.mode = mode

    def _measure(self, epochs: np.ndarray, filters: np.ndarray) -> np.ndarray:
        measures = _listed(self.measures)
        if measures == ["hjorth"]:
            return finite_features(epochs, filters, self.levels, self.mode)
        assert_all_finite(epochs, input_name="X")
        has_own_measure = any(map(callable, measures))
        features = measure_subbands(
            epochs.reshape(-1, epochs.shape[-1]),
            filters,
            self.levels,
            self.mode,
            list(map(_as_measure, measures)),
            threaded=not has_own_measure,  # a user's function may not be safe in threads
        ).reshape(len(epochs), -1)
        not_finite = np.argwhere(~np.isfinite(features))
        if len(not_finite):
            row, column = not_finite[0]
            names = self._names()
            raise InputError(
                f"{names[column % len(names)]} is {features[row, column]} for epoch {row}, and "
                f"{len(set(not_finite[:, 0]))} epoch(s) have such values. Flat or huge epochs are "
                "the usual cause: leave them out, or have the measure give a number there "
                "(np.nan_to_num)."
            )
        return features

    def _names(self) -> list[str]:
        measures = map(_as_measure, _listed(self.measures))
        columns = made_distinct([name for measure in measures for name in measure.columns])
        return [f"{band}_{name}" for band in subband_names(self.levels) for name in columns]


def _listed(measures: Sequence[str | OwnMeasure] | OwnMeasure) -> list[str | OwnMeasure]:
    if isinstance(measures, str) or callable(measures):
        return [measures]
    if not isinstance(measures, list | tuple) or not measures:
        raise ValueError(f"measures is {measures!r}; give a list of names or functions.")
    return list(measures)


def _as_measure(measure: str | OwnMeasure) -> Measure:
    if callable(measure):
        return Measure.of_band(partial(_checked_values, measure), _name_of(measure))
    check_choice("a measure", measure, MEASURES)
    return MEASURES[measure]


def _name_of(function: Callable[..., object]) -> str:
    if isinstance(function, partial):
        return _name_of(next(filter(callable, function.args), function.func))
    return getattr(function, "__name__", type(function).__name__).strip("<>")


def _checked_values(function: OwnMeasure, band: np.ndarray) -> np.ndarray:
    """Apply a user's measure to a subband, and refuse it if it depends on the other epochs.

    Such a measure, as a z-score is, would train on test data.
    """
    values = _values(function, band)
    few = _values(function, band[:_PROBED_ROWS]) if len(band) > _PROBED_ROWS else values
    slack = 1e-6 * np.abs(values[np.isfinite(values)]).max(initial=0)
    if not np.allclose(few, values[: len(few)], rtol=1e-4, atol=slack, equal_nan=True):
        raise ValueError(
            f"the measure {_name_of(function)} changes with the other epochs, or by chance. "
            + _CONTRACT
        )
    return values


def _values(function: OwnMeasure, band: np.ndarray) -> np.ndarray:
    try:
        values = np.asarray(function(band.copy()), dtype=float)
    except Exception as error:
        error.add_note(f"This came from the measure {_name_of(function)}. {_CONTRACT}")
        raise
    if np.atleast_1d(values).shape != (len(band),):
        raise ValueError(
            f"the measure {_name_of(function)} gave shape {values.shape} for {band.shape}. "
            + _CONTRACT
        )
    return np.atleast_1d(values)
