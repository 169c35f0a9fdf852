"""Long windows around epochs, which overlap too much to be held side by side."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from cap_features.signal import padded_slice


class EpochWindows:
    """Rows of samples that are cut from whole nights when they are needed.

    It has the ``shape`` (epochs, samples). Selecting rows copies no signal, and ``np.asarray``
    gives the samples. A night is mirrored where a window passes its end.
    """

    ndim = 2
    dtype = np.dtype(float)

    def __init__(self, signals: list[np.ndarray], index: np.ndarray, width: int, rate: int) -> None:
        """``index`` (epochs, 2) has each window's night, and its first sample in that signal."""
        self.signals = signals
        self.index = index
        self.width = width
        self.rate = rate

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        signals: list[np.ndarray] = []
        indices = []
        for part in parts:
            indices.append(np.add(part.index, [len(signals), 0]))
            signals += part.signals
        return cls(signals, np.concatenate(indices), parts[0].width, parts[0].rate)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.index), self.width

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, key: Any) -> Any:
        rows, *columns = key if isinstance(key, tuple) else (key,)
        if rows is Ellipsis or rows is None:
            return np.asarray(self)[key]
        index = self.index[rows]
        selected = type(self)(self.signals, np.atleast_2d(index), self.width, self.rate)
        if index.ndim == 1:
            return np.asarray(selected)[(0, *columns)]
        if all(column is Ellipsis for column in columns):  # as scikit-learn selects rows
            return selected
        return np.asarray(selected)[(slice(None), *columns)]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        windows = np.empty(self.shape, dtype or self.dtype)
        for window, (night, first) in zip(windows, self.index.tolist(), strict=True):
            window[:] = padded_slice(self.signals[night], first, first + self.width)
        return windows

    def __repr__(self) -> str:
        return f"EpochWindows({len(self):,} of {self.width / self.rate:g} s at {self.rate} Hz)"
