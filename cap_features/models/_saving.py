"""The model file: a zip of ``model.json`` and ``.npy`` arrays. docs/models.md describes it.

Changing the attributes that a ``Savable`` keeps, or their meaning, needs a new version and a
migration.

Each version also gets a folder in ``tests/saved``, made by ``tests/saved_samples.py``. A file that
would unpack to over 30 times its size (beyond 128 MB) is refused. One of format 1 has no
``feature_importances_``, and a ``NightScorer`` in it keeps the experts' priors. A scalogram or REM
network saved by 0.3.0 or earlier did not record the length of its windows, so it cannot refuse
others.
"""

import dataclasses
import io
import json
import os
import zipfile
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cap_features._version import __version__
from cap_features.errors import InputError, MissingExtraError
from cap_features.io import PathLike, read_member, reading, writing
from cap_features.models._protocols import Savable

if TYPE_CHECKING:
    from cap_features import deep, features, models

    SavedModel = (
        features.WaveletHjorth
        | features.WaveletFeatures
        | models.PhaseClassifier
        | models.NightScorer
        | deep.RickerScalogram
        | deep.ScalogramClassifier
        | deep.KComplexDetector
        | deep.REMClassifier
    )

FORMAT_VERSION = 4
_FORMAT = "cap-features model"
_MANIFEST = "model.json"
_LARGEST_BYTES = 4 << 30
# Fitted models pack to a tenth at best. Small ones, such as test samples, may do better.
_MOST_EXPANSION = 30
_ALWAYS_UNPACKED_BYTES = 128 << 20
_LARGEST_MANIFEST_BYTES = 16 << 20
_LARGEST_COMPRESSED_BYTES = 4 << 20
# What earlier formats lack. Each has a class default that keeps their results as they were.
_SINCE_FORMAT_2 = ("_channels", "_sample", "_phase_rates", "_transforms_input")
_SINCE_FORMAT_3 = ("_transformer", "_names", "_rate", "_input_scale", "_window_s")
# These may also be a model's parameter, and are then kept unfitted.
_TRANSFORMERS = ("WaveletHjorth", "WaveletFeatures")
_OPTIONAL = ("training_", "feature_names_in_")
_USE_JOBLIB = (
    "use joblib.dump(model, path). Loading such a file runs code, so open only your own, with the "
    "same scikit-learn version."
)
# A file can name only these; nothing in it is ever imported or called.
_TYPES = {
    "WaveletHjorth": "features",
    "WaveletFeatures": "features",
    "PhaseClassifier": "models._phase_classifier",
    "NightScorer": "models._night_scorer",
    "Neighbours": "models._neighbours",
    "Forest": "models._forest",
    "KernelMachine": "models._svm",
    "ScalogramClassifier": "deep",
    "RickerScalogram": "deep",
    "KComplexDetector": "deep",
    "REMClassifier": "deep",
}


def save_model(model: Savable, path: PathLike) -> None:
    """Save a fitted estimator of this package as arrays and JSON.

    Parameters
    ----------
    model : estimator
        Fitted. From a search, give its ``best_estimator_``.
    path : str or Path
        By custom it ends in ``.capmodel``. It is written whole or not at all.

    Raises
    ------
    TypeError
        If the model, or a classifier, transformer or function inside it, is not one of this
        package's. Those are saved with ``joblib.dump``.

    Examples
    --------
    >>> import cap_features as cf
    >>> X, y = cf.make_epochs(*cf.simulate_night(hours=0.5, rate=128), rate=64)
    >>> cf.save_model(cf.PhaseClassifier("bagged_trees").fit(X, y), "trees.capmodel")
    """
    from sklearn.exceptions import NotFittedError

    if type(model).__name__ not in _TYPES or not isinstance(model, Savable):
        raise TypeError(
            f"cannot save a {type(model).__name__}; only this package's estimators can be saved. "
            f"From a search, save its best_estimator_. Otherwise {_USE_JOBLIB}"
        )
    if not all(hasattr(model, key) for key in model.__cap_saved__):
        raise NotFittedError(f"this {type(model).__name__} is not fitted; call fit before saving.")
    arrays: list[np.ndarray] = []
    manifest = {
        "format": _FORMAT,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "preprocessing": model.__cap_preprocessing__(),
        "model": _encode(model, arrays),
    }
    with writing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        # A bare ZipInfo has a fixed date, so that equal models give equal files.
        archive.writestr(zipfile.ZipInfo(_MANIFEST), json.dumps(manifest), zipfile.ZIP_DEFLATED)
        for index, array in enumerate(arrays):
            member = zipfile.ZipInfo(f"{index}.npy")
            if array.nbytes < _LARGEST_COMPRESSED_BYTES or array.dtype != np.float32:
                member.compress_type = zipfile.ZIP_DEFLATED
            with archive.open(member, "w") as file:
                np.lib.format.write_array(file, array, allow_pickle=False)


def load_model(path: PathLike) -> "SavedModel":
    """Open a file written by ``save_model``. Nothing in it is run.

    Parameters
    ----------
    path : str or Path
        A model file of this release or an earlier one.

    Returns
    -------
    estimator
        Fitted, and of the class that was saved.

    Raises
    ------
    InputError
        If the file is damaged, or from a newer release.

    Examples
    --------
    >>> import cap_features as cf
    >>> X, y = cf.make_epochs(*cf.simulate_night(hours=0.5, rate=128), rate=64)
    >>> cf.save_model(cf.PhaseClassifier("bagged_trees").fit(X, y), "trees.capmodel")
    >>> cf.load_model("trees.capmodel")
    PhaseClassifier(classifier='bagged_trees')
    """
    with reading(path) as file, file.open("rb") as stream:
        try:
            with zipfile.ZipFile(stream) as archive:
                _check_size(archive, file.stat().st_size)
                return _decode(_read_manifest(archive)["model"], archive)
        except (InputError, MissingExtraError):
            raise
        except Exception as error:  # zip, zlib, JSON and NumPy each fail in ways of their own
            raise InputError(
                f"this is not a cap-features model, or it is damaged ({error}). "
                "Copy it again, or train it again."
            ) from None


def _check_size(archive: zipfile.ZipFile, packed: int) -> None:
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > min(_LARGEST_BYTES, _ALWAYS_UNPACKED_BYTES + _MOST_EXPANSION * packed):
        raise ValueError(f"its {packed / 1e6:.1f} MB would unpack to {unpacked / 1e6:,.0f} MB")
    if archive.getinfo(_MANIFEST).file_size > _LARGEST_MANIFEST_BYTES:
        raise ValueError(f"its {_MANIFEST} is far too large")


def _read_manifest(archive: zipfile.ZipFile) -> dict[str, Any]:
    text = read_member(archive, archive.getinfo(_MANIFEST))
    named: list[str] = []
    manifest = json.loads(text, object_hook=lambda item: _noting_array(item, named))
    if len(set(named)) < len(named):
        raise ValueError("it names an array twice")
    if manifest["format"] != _FORMAT or manifest["format_version"] < 1:
        raise ValueError("its format is unknown")
    if manifest["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"it has format version {manifest['format_version']}, from a newer release; this one "
            f"reads up to {FORMAT_VERSION}. Upgrade cap-features."
        )
    if not {"parameters", "state"} <= set(manifest["model"]):
        raise ValueError("it holds no estimator")
    return manifest


def _noting_array(item: dict[str, Any], named: list[str]) -> dict[str, Any]:
    """Return a JSON object unchanged. If it stands for an array, add its file to ``named``."""
    if item.get("type") == "array":
        named.append(item["file"])
    return item


def _encode(value: Any, arrays: list[np.ndarray]) -> object:
    """Return the JSON form of a value. Its arrays go into ``arrays``, and are named by index."""
    import pywt

    from cap_features.features import GivesWavelet, as_wavelet

    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, os.PathLike):
        return Path(value).name
    if isinstance(value, list):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, tuple):
        return {"type": "tuple", "items": _encode(list(value), arrays)}
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {"type": "dict", "items": _encode_each(value, arrays)}
    if isinstance(value, dict):  # JSON would turn its keys into text
        return {"type": "pairs", "items": _encode([list(pair) for pair in value.items()], arrays)}
    if isinstance(value, np.ndarray):
        arrays.append(np.array(value.tolist()) if value.dtype == object else value)
        return {"type": "array", "file": f"{len(arrays) - 1}.npy"}
    if isinstance(value, pywt.Wavelet | GivesWavelet):
        wavelet = as_wavelet(value)
        return {
            "type": "wavelet",
            "name": wavelet.name,
            "filters": np.array(wavelet.filter_bank).tolist(),
        }
    name = type(value).__name__
    is_unfitted = not all(hasattr(value, key) for key in getattr(value, "__cap_saved__", ()))
    if name not in _TYPES or (is_unfitted and name not in _TRANSFORMERS):
        raise TypeError(
            f"cannot save this model: its {getattr(value, '__name__', name)} has no form as plain "
            f"arrays. Instead {_USE_JOBLIB}"
        )
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {"type": name, "parameters": _encode_each(fields, arrays)}
    if is_unfitted:
        return {"type": name, "parameters": _encode_each(value.get_params(deep=False), arrays)}
    kept = [*value.__cap_saved__, *(key for key in _OPTIONAL if hasattr(value, key))]
    return {
        "type": name,
        "parameters": _encode_each(value.get_params(deep=False), arrays),
        "state": _encode_each({key: getattr(value, key) for key in kept}, arrays),
    }


def _encode_each(values: dict[str, Any], arrays: list[np.ndarray]) -> dict[str, Any]:
    return {key: _encode(value, arrays) for key, value in values.items()}


def _decode(value: Any, archive: zipfile.ZipFile) -> Any:
    if isinstance(value, list):
        return [_decode(item, archive) for item in value]
    if not isinstance(value, dict):
        return value
    match value["type"]:
        case "tuple":
            return tuple(_decode(value["items"], archive))
        case "dict":
            return _decode_each(value["items"], archive)
        case "pairs":
            return dict(_decode(value["items"], archive))
        case "array":
            # Reading the member whole makes zipfile verify its checksum before NumPy sees it.
            return np.lib.format.read_array(
                io.BytesIO(read_member(archive, archive.getinfo(value["file"]))), allow_pickle=False
            )
        case "wavelet":
            import pywt

            return pywt.Wavelet(value["name"], filter_bank=value["filters"])
    kind = getattr(import_module(f"cap_features.{_TYPES[value['type']]}"), value["type"])
    built = kind(**_decode_each(value["parameters"], archive))
    is_unfitted = value["type"] in _TRANSFORMERS and "state" not in value
    if not dataclasses.is_dataclass(kind) and not is_unfitted:
        state = value["state"]
        for key in (*kind.__cap_saved__, *_OPTIONAL):
            if key in state or key not in (*_OPTIONAL, *_SINCE_FORMAT_2, *_SINCE_FORMAT_3):
                setattr(built, key, _decode(state[key], archive))
        built.__cap_check_loaded__()
    return built


def _decode_each(values: dict[str, Any], archive: zipfile.ZipFile) -> dict[str, Any]:
    return {key: _decode(value, archive) for key, value in values.items()}
