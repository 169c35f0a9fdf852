"""``cap-features features``: the paper's features of every labelled epoch, as a table."""

from dataclasses import asdict
from pathlib import Path

from cap_features.features import (
    EpochSet,
    WaveletHjorth,
    is_feature_table,
    is_table,
    load_epochs,
    write_feature_table,
)
from cap_features.io import refuse_overwriting
from cap_features.nights import ReadOptions, find_scored_nights


def write_features(
    inputs: list[Path],
    options: ReadOptions,
    out: Path,
    *,
    rate: int,
    scaling: str,
    jobs: int | None,
) -> EpochSet:
    """Write the features of scored nights, or of tables, as the table ``out``."""
    refuse_overwriting([out], inputs)
    nights = [] if all(map(is_table, inputs)) else find_scored_nights(inputs, options)
    refuse_overwriting([out], [path for night in nights for path in night.inputs])
    epochs = load_epochs(
        nights or inputs,
        task=None,
        rate=rate,
        scaling=scaling,
        features=_features_for(inputs),
        n_jobs=jobs,
        **asdict(options),
    )
    write_feature_table(out, epochs)
    return epochs


def load_features(
    inputs: list[Path],
    options: ReadOptions,
    out: Path,
    *,
    task: str,
    rate: int,
    scaling: str,
    jobs: int | None,
) -> EpochSet:
    """Return a task's features from nights or tables, and keep the nights' under ``out``."""
    return load_epochs(
        inputs,
        task=task,
        rate=rate,
        scaling=scaling,
        features=_features_for(inputs),
        cache=out / "cache",
        n_jobs=jobs,
        **asdict(options),
    )


def _features_for(inputs: list[Path]) -> WaveletHjorth | None:
    """Return the commands' ``features``: the paper's, or None to take a table's as they stand."""
    return None if any(map(is_feature_table, inputs)) else WaveletHjorth()
