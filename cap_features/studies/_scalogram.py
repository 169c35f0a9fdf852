"""The study of Gupta et al. (2023): six networks on scalograms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cap_features import deep, marking, workflows
from cap_features._labels import SUBTYPES
from cap_features._settings import ArchitectureName
from cap_features.errors import InputError, check_choice
from cap_features.io import key_of
from cap_features.nights import NightFiles, trainable
from cap_features.studies._reading import NightStudy
from cap_features.studies._run import Folder, Records, Run, start_run, subject_count
from cap_features.studies._scalogram_page import PUBLISHED_PARAMETERS, write_scalogram_results


@dataclass(frozen=True)
class ScalogramStudy(NightStudy):
    """``ScalogramClassifier`` networks for A against not-A, tested on a quarter of the subjects.

    The first is also fine-tuned for the subtypes, and explained with Grad-CAM++.

    Parameters
    ----------
    records : sequence of str, or the name of a cohort, optional
        As in ``PhaseStudy``. The paper's cohort is "scalogram".
    architectures : sequence of str
        As in ``ScalogramClassifier``. All six need a GPU.
    weights : str, path or None, or a dict of them by architecture
        As in ``ScalogramClassifier``. A file or an hf:// name fits one architecture only.
    max_epochs, device
        As in ``ScalogramClassifier``.
    max_windows : int, optional
        Seconds sampled from each training night; twice as many are tested. By default all.
    parameters : dict, optional
        Further parameters of ``ScalogramClassifier``. As in the paper, ``tune_threshold`` is False
        unless given here, so that only the subtypes' thresholds are tuned.
    random_state : int
        Seeds the choice of test subjects, the sampled seconds and the networks.
    repair : bool
        First take out sweat, heartbeat and electrode pops. The paper does not.
    channel, unit, coding, epoch_length, columns, times, ecg, subject_column
        How the nights are read, as in ``load_epochs``.

    References
    ----------
    Gupta et al. (2023), "Visual Explanations of Deep Learning Architectures in Predicting Cyclic
    Alternating Patterns Using Wavelet Transforms", Electronics 12, 2954.

    Examples
    --------
    >>> from cap_features.studies import ScalogramStudy
    >>> ScalogramStudy("scalogram", ["mobilenet_v2"], weights=None).max_epochs
    50
    """

    records: Records = None
    architectures: Sequence[str] = tuple(
        dict.fromkeys(["mobilenet_v2", *map(str, ArchitectureName)])
    )
    _: KW_ONLY
    weights: str | Path | Mapping[str, str | Path | None] | None = "imagenet"
    max_epochs: int = 50
    max_windows: int | None = None
    device: str = "auto"
    parameters: Mapping[str, Any] | None = None
    random_state: int = 0
    repair: bool = True

    def run(
        self, data: Folder | None, out: Folder, *, hours: float = 1.0, jobs: int | None = None
    ) -> workflows.Outcome:
        """Run it, going on from whatever an earlier run finished in ``out``.

        Parameters
        ----------
        data : path or None
            A folder, BIDS dataset or manifest of scored nights. None runs on simulated nights.
        out : path
            The folder for the report, the JSON file and the kept fits.
        hours : float
            The length of each simulated night.
        jobs : int, optional
            Nights at once. By default one per core.

        Returns
        -------
        named tuple
            ``data`` ("real" or "simulated"), the main ``tables``, and the path of the ``report``.
        """
        with start_run(self, data, out, jobs) as run:
            results = self._compute(run, hours)
            return write_scalogram_results(self, run, results)

    def _compute(self, run: Run, hours: float) -> ScalogramResults:
        names = list(dict.fromkeys(map(str, self.architectures)))
        for name in names or [""]:
            check_choice("architecture", name, PUBLISHED_PARAMETERS)
        settings: dict[str, Any] = {
            "weights": self.weights,
            "max_epochs": self.max_epochs,
            "device": self.device,
            "random_state": self.random_state,
            "tune_threshold": False,
        }
        settings |= {"verbose": True, **(self.parameters or {})}
        weights = _weights_by_architecture(settings.pop("weights"), names)
        models = [deep.ScalogramClassifier(n, weights=weights[n], **settings) for n in names]
        nights = run.nights(self.records, hours)
        run.state_design(nights)
        nights = trainable(nights)
        if subject_count(nights) < 3:
            raise InputError("the study needs three subjects: to train, to validate and to test.")
        for name, source in weights.items():
            run.record_weights(source, "weights" if len(names) == 1 else f"{name} weights")
        run.announce(len(models) + len(SUBTYPES))
        windows = workflows.sample_windows(
            nights, run.options, self.max_windows, self.random_state, repair=self.repair
        )
        windows.check_subtypes()
        networks = _Networks(run, windows)
        first = networks.fitted(models[0])
        networks.add_subtypes(first)
        marked = {
            str(model.classes_[0]): networks.scores(model).evidence > 0
            for model in (first, *first.subtype_models_)
        }
        rows = [row for model in (first, *first.subtype_models_) for row in networks.results(model)]
        sizes = {names[0]: deep.parameter_count(first)}
        for model in map(networks.fitted, models[1:]):
            rows += networks.results(model)
            sizes[model.architecture] = deep.parameter_count(model)
        return ScalogramResults(
            nights,
            windows,
            first,
            networks.scores(first),
            marked,
            rows,
            sizes,
            networks.predictions,
            weights,
        )


def _weights_by_architecture(weights: Any, names: list[str]) -> dict[str, str | Path | None]:
    """Refuse now what would fail only after the first network's hours of training."""
    if isinstance(weights, Mapping):
        missing = [name for name in names if name not in weights]
    else:
        missing = [] if weights in (None, "imagenet") else names[1:]
        weights = dict.fromkeys(names, weights)
    if missing:
        raise InputError(
            f"there are no weights for {', '.join(missing)}. Give each architecture its own, as in "
            f'--weights {missing[0]}=SOURCE (weights={{"{missing[0]}": ...}} in Python).'
        )
    return {name: weights[name] for name in names}


@dataclass(frozen=True)
class ScalogramResults:
    """All that a ``ScalogramStudy`` computes."""

    nights: list[NightFiles]
    windows: workflows.SampledWindows
    first: deep.ScalogramClassifier  # with its subtype networks
    scores: marking.SecondScores  # of that one, for the test seconds
    marked: dict[str, np.ndarray]  # for A and each subtype, the test seconds taken for it
    rows: list[dict[str, object]]  # each network's measures
    sizes: dict[str, int]  # each architecture's number of parameters
    predictions: dict[str, pd.DataFrame]
    weights: dict[str, str | Path | None]  # that each architecture began with

    @property
    def start_words(self) -> str:
        pretrained = [name for name, source in self.weights.items() if source]
        if 0 < len(pretrained) < len(self.weights):
            return f"pretrained ({', '.join(pretrained)}) or else random"
        return "pretrained" if pretrained else "random"


class _Networks:
    """Fits on one set of windows, and their scores on its test seconds, each kept as it ends."""

    def __init__(self, run: Run, windows: workflows.SampledWindows) -> None:
        self._run = run
        self._windows = windows
        epochs = windows.epochs
        places = {"subject": epochs.groups, "night": epochs.nights, "onset": epochs.onsets}
        self._places = pd.DataFrame({name: column[windows.test] for name, column in places.items()})
        self.predictions: dict[str, pd.DataFrame] = {}
        self._content = key_of(windows.training_rows(), windows.test)
        self._scores: dict[str, marking.SecondScores] = {}

    def fitted(self, model: deep.ScalogramClassifier) -> deep.ScalogramClassifier:
        X, subtypes, subjects = self._windows.training_rows()
        return self._network(model, "A", partial(model.fit, X, deep.as_phase(subtypes), subjects))

    def add_subtypes(self, model: deep.ScalogramClassifier) -> None:
        fit = partial(deep.fine_tuned, model, *self._windows.training_rows())
        model.subtype_models_ = [
            self._network(model, name, partial(fit, name)) for name in SUBTYPES
        ]
        name = f"{model.architecture}-with-subtypes"
        self._run.networks.save(name, self._key(model, "all"), self._windows.epochs.origin, model)

    def scores(self, model: deep.ScalogramClassifier) -> marking.SecondScores:
        def compute() -> dict[str, np.ndarray]:
            scores = deep.first_class_scores(model, self._windows.epochs.X[self._windows.test])
            return {"probability": scores.probability, "evidence": scores.evidence}

        # A network that was trained anew on a GPU may differ, and its losses tell.
        key = key_of(self._key(model, str(model.classes_[0])), model.history_)
        if key not in self._scores:
            arrays = self._run.cache.arrays(key, compute)
            self._scores[key] = marking.SecondScores(arrays["probability"], arrays["evidence"])
        return self._scores[key]

    def results(self, model: deep.ScalogramClassifier) -> list[dict[str, object]]:
        """The network's measures. Its answer for each test second goes into ``predictions``."""
        name = model.classes_[0]
        scores = self.scores(model)
        seconds = workflows.held_out_seconds(model, self._windows, scores)
        seconds = seconds.map(lambda is_it: name if is_it else f"not-{name}")
        seconds = seconds.assign(**{f"score_{name}": scores.probability}, model=model.architecture)
        self.predictions[f"{name} {model.architecture}"] = self._places.join(seconds)
        return workflows.held_out_rows(model, self._windows, scores)

    def _network(
        self, model: deep.ScalogramClassifier, label: str, fit: Any
    ) -> deep.ScalogramClassifier:
        name = f"{model.architecture}-{label}"
        key = self._key(model, label)
        network = self._run.networks.fitted(name, key, self._windows.epochs.origin, fit)
        return network.set_params(device=model.device, weights=model.weights)

    def _key(self, model: deep.ScalogramClassifier, label: str) -> str:
        return key_of(model, self._content, label)
