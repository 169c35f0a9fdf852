"""How keys and numbers are shown to people."""

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import pandas as pd

_WORDS = {"cap": "CAP", "auc": "AUC", "nrem": "NREM", "rem": "REM", "knn": "KNN", "svm": "SVM"}
_WORDS |= {word: word.upper() for word in ("shap", "yasa", "ecg", "nfle", "plm", "rbd", "sdb")}
_WORDS |= {word: word.upper() for word in ("a", "b", "a1", "a2", "a3", "n1", "n2", "n3", "f1")}
_UNITS = {"_percent": "%", "_s": "s", "_points": "points", "_uv": "µV", "_hz": "Hz", "_min": "min"}
_UNITS |= {"_uv2": "µV²"}

TWO_INDICES = (
    "An A index counts every A-phase in NREM sleep, unless it is said to be in sequences. That "
    "kind, which some programs and papers give, leaves out isolated A-phases and the one that "
    "closes each sequence, and so is lower. Say which you report."
)
RULES_NOTE = (
    "The CAP rules are those of 2001 (Terzano et al.). The ESRS's revised atlas (Parrino et al., "
    "J Sleep Res 2026), which asks among other things for agreement between leads, is not "
    "implemented."
)


def caption(key: object) -> str:
    """Turn a key into a heading: ``n2_cap_rate_percent`` becomes ``N2 CAP rate (%)``."""
    text, unit = str(key), ""
    if text != text.lower() or " " in text:
        return text
    for suffix, symbol in _UNITS.items():
        if text.endswith(suffix):
            text, unit = text.removesuffix(suffix), f" ({symbol})"
    words = " ".join(_WORDS.get(word, word) for word in text.split("_")).replace("A2 A3", "A2+A3")
    words = words.replace("held out", "held-out")
    return words[:1].upper() + words[1:] + unit


def shown(value: Any, key: object = "") -> str:
    """Format a cell: one decimal if its key has a unit, and three for scores from 0 to 1.

    A ``Decimal`` is a published figure, and keeps the digits that its paper prints.
    """
    if value is None or value is pd.NA or (isinstance(value, Real) and math.isnan(value)):
        return "–"
    if isinstance(value, Integral | Decimal):
        return f"{value:,}"
    if not isinstance(value, Real):
        return str(value)
    if (
        str(key).endswith("time_s")
        or key == "count"
        or (str(key).endswith("_count") and not value % 1)
    ):
        return f"{value:,.0f}"
    has_unit = str(key).endswith((*_UNITS, "_per_hour", "_count", "(%)"))
    return f"{value:z,.1f}" if has_unit else f"{value:z.3f}"


def span(low: float | None, high: float | None) -> str | None:
    """Write an interval as "0.123 to 0.456", or return None if it is undefined."""
    return None if pd.isna(low) or pd.isna(high) else f"{low:z.3f} to {high:z.3f}"


def single_values(values: Mapping[str, object]) -> dict[str, object]:
    """The entries that fit in one cell, without those that hold a list or further entries."""
    return {key: value for key, value in values.items() if not isinstance(value, dict | list)}


def is_numeric(column: Iterable[object]) -> bool:
    return all(value is None or isinstance(value, Real | Decimal) for value in column)


def file_stem(kind: str, number: int, title: str) -> str:
    """Make a name such as ``table03_each_class``, safe on every system whatever the title."""
    words = "_".join(re.findall(r"[a-z0-9]+", title.lower()))
    return f"{kind}{number:02}_{words[:60].rstrip('_')}"
