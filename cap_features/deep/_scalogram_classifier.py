"""The scalogram networks of Gupta et al. (2023)."""

import copy
import math
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted
from torch import nn

from cap_features._labels import SUBTYPES
from cap_features._training_record import forget_training
from cap_features.deep import _scalograms as scalograms
from cap_features.deep._architectures import ARCHITECTURES, build_network
from cap_features.deep._base import NetworkClassifier, check_length
from cap_features.deep._decisions import correct_isolated, geometric_mean_threshold
from cap_features.deep._grad_cam import grad_cam_plus_plus
from cap_features.deep._pretrained import load_pretrained, read_pretrained, weights_files
from cap_features.deep._scalograms import EpochScalograms, Scalograms, ScalogramWindows
from cap_features.deep._training import Inputs, probabilities, seeded, train
from cap_features.errors import InputError, check_choice
from cap_features.features import EpochWindows, as_column
from cap_features.io import sha256
from cap_features.marking import Lead, SecondScores
from cap_features.recording import Recording
from cap_features.signal import filter_and_resample
from cap_features.signal.quality import repaired


class ScalogramClassifier(NetworkClassifier):
    """An image network on Ricker scalograms. The training's defaults are the paper's.

    ``X`` is what ``make_scalogram_windows`` or ``load_epochs(window_s=31)`` gives, raw windows of
    shape (n, samples), or what ``RickerScalogram`` makes of those. Once fitted, the network refuses
    windows of another length.

    Parameters
    ----------
    architecture : str
        "vgg19", "resnet50", "inception_v3", "densenet121", "mobilenet_v2" or "efficientnet_b0".
    weights : "imagenet", "hf://OWNER/NAME", path or None
        Start from torchvision's download; from a Hugging Face repository, such as
        "hf://timm/resnet50.a1_in1k" (add @REVISION to pin it); from a torchvision or .safetensors
        file; or from scratch. Images get the normalisation that the config.json beside
        .safetensors weights states, and else ImageNet's.
    rate : float
        Of raw windows, in hertz. Those of ``load_epochs(window_s=...)`` know their own, which
        takes the place of the default.
    learning_rate, momentum, weight_decay, batch_size, max_epochs
        For SGD, with balanced class weights.
    patience : int
        Passes without a lower validation loss before training stops.
    validation_fraction : float
        Held out for stopping and for the threshold: whole subjects, when ``fit`` has groups.
    tune_threshold : bool
        With two classes, set the threshold by the geometric mean on the validation rows, and else
        leave it at 0.5, as the paper does for A against not-A. Subtype networks always tune it.
    device : str
        "cpu", "cuda", "mps", or "auto" for CUDA where there is one.
    verbose : bool
        Show progress.
    random_state : int, optional
        The same seed gives the same model.

    Attributes
    ----------
    classes_ : ndarray
        The labels, sorted.
    threshold_ : float
        With two classes, the probability of the second above which it is predicted.
    history_ : list of dict
        The losses of each pass.
    subtype_models_ : list of ScalogramClassifier
        A1, A2 and A3 against the rest, after ``fine_tune_subtypes``.

    References
    ----------
    Gupta et al. (2023), "Visual Explanations of Deep Learning Architectures in Predicting Cyclic
    Alternating Patterns Using Wavelet Transforms", Electronics 12, 2954.

    Examples
    --------
    >>> import numpy as np
    >>> from cap_features.deep import ScalogramClassifier
    >>> X, y = np.random.default_rng(0).normal(size=(8, 3100)), ["A", "not-A"] * 4
    >>> model = ScalogramClassifier(weights=None, max_epochs=1).fit(X, y)
    >>> model.predict_proba(X).shape, model.grad_cam(X[:1]).shape
    ((8, 2), (1, 64, 310))
    """

    __cap_saved__: ClassVar[tuple[str, ...]] = (
        "classes_",
        "threshold_",
        "history_",
        "subtype_models_",
        "_transforms_input",
        "_input_scale",
        "_rate",
        "_window_s",
        "_weights",
    )
    # Inception's ImageNet weights expect inputs rescaled so. Earlier models were trained without.
    _transforms_input = False
    _input_scale: np.ndarray | None = None
    _rate: float | None = None  # of the EpochWindows that it learned from
    _window_s: float | None = None
    tune_threshold = True  # for pickles from before it was a parameter

    def __init__(
        self,
        architecture: str = "mobilenet_v2",
        *,
        weights: str | Path | None = "imagenet",
        rate: float = 100,
        learning_rate: float = 0.001,
        momentum: float = 0.9,
        weight_decay: float = 0.0001,
        batch_size: int = 32,
        max_epochs: int = 50,
        patience: int = 20,
        validation_fraction: float = 0.2,
        tune_threshold: bool = True,
        device: str = "auto",
        verbose: bool = False,
        random_state: int | None = 0,
    ) -> None:
        self.architecture = architecture
        self.weights = weights
        self.rate = rate
        self.learning_rate = learning_rate
        self.momentum = momentum
        self.weight_decay = weight_decay
        self.batch_size = batch_size
        self.max_epochs = max_epochs
        self.patience = patience
        self.validation_fraction = validation_fraction
        self.tune_threshold = tune_threshold
        self.device = device
        self.verbose = verbose
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Train the network, and with two classes set its threshold.

        Parameters
        ----------
        X : array-like
            What ``make_scalogram_windows`` or ``load_epochs(window_s=31)`` gives, raw windows of
            shape (n, samples), or what ``RickerScalogram`` makes of those.
        y : array-like of shape (n,)
            The labels.
        groups : array-like of shape (n,), optional
            Each row's subject. Whole subjects are then held out for early stopping.

        Returns
        -------
        self
        """
        return self._fit(scalograms.as_scalograms(X, self.rate), y, groups, None)

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """The probability of each class.

        Parameters
        ----------
        X : array-like
            As in ``fit``.

        Returns
        -------
        ndarray of shape (n, classes)
            In the order of ``classes_``.
        """
        check_is_fitted(self)
        X = self._windows(X)
        return self._probabilities(self._network, self._inputs(X), np.arange(len(X)))

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The class of each row; with two classes, by ``threshold_``.

        Parameters
        ----------
        X : array-like
            As in ``fit``.

        Returns
        -------
        ndarray of shape (n,)
            Labels from ``classes_``.
        """
        best = self._decide(self.predict_proba(X))
        return self.classes_[best]

    def fine_tune_subtypes(
        self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None
    ) -> Self:
        """Train three copies of this A/not-A network, each for one subtype against the rest.

        ``score_night`` then takes its subtypes from them.

        Parameters
        ----------
        X : array-like
            As in ``fit``.
        y : array-like of shape (n,)
            A1, A2, A3 and not-A.
        groups : array-like of shape (n,), optional
            Each row's subject. Whole subjects are then held out for early stopping.

        Returns
        -------
        self
        """
        require_a_phases(self)
        X = self._windows(X)
        y = as_column(y, "y")
        if missing := [subtype for subtype in SUBTYPES if subtype not in y]:
            raise InputError(
                f"there is no {' or '.join(missing)} second to learn from. Add nights."
            )
        forget_training(self)
        self.subtype_models_ = [fine_tuned(self, X, y, groups, name) for name in SUBTYPES]
        return self

    def grad_cam(
        self, X: ArrayLike, target: str | int | None = None, *, layer: str = "fine"
    ) -> np.ndarray:
        """Grad-CAM++ maps of what speaks for a class.

        Parameters
        ----------
        X : array-like
            As in ``fit``.
        target : label, optional
            The class to explain. By default each row's predicted one.
        layer : {"fine", "last"}
            The last feature layer of 8 × 8, or the very last, as in the paper. In most networks
            that is 2 × 2 and each cell sees the whole window, so it cannot place an event.

        Returns
        -------
        ndarray of shape (n, 64, columns)
            From 0 to 1, lowest frequency first, with 10 columns a second.

        References
        ----------
        Chattopadhyay et al. (2018), "Grad-CAM++: Generalized gradient-based visual explanations
        for deep convolutional networks", WACV, 839-847.
        """
        check_is_fitted(self)
        check_choice("layer", layer, ("last", "fine"))
        X, spec = self._windows(X), ARCHITECTURES[self.architecture]
        if target is not None:
            check_choice("target", target, self.classes_.tolist())
        labels = self.predict(X) if target is None else np.full(len(X), target)
        targets = torch.as_tensor(np.searchsorted(self.classes_, labels))
        if layer == "fine":
            module = self._network.get_submodule(spec.fine_layer)
            offset = spec.fine_offset
        else:
            module = self._network.get_submodule(spec.last_layer)
            offset = 0  # the paper's map is plainly enlarged
        maps = []
        for rows in np.array_split(np.arange(len(X)), -(-len(X) // self.batch_size)):
            pictures = np.asarray(X[rows])
            images = self._images(pictures)
            size = pictures.shape[1:]
            maps.append(
                grad_cam_plus_plus(self._network, module, images, targets[rows], size, offset)
            )
        return torch.cat(maps).numpy()

    def _fit(
        self,
        X: Scalograms,
        y: ArrayLike,
        groups: ArrayLike | None,
        start: "ScalogramClassifier | None",
    ) -> Self:
        classes, split, seed = self._begin_fit(len(X), y, groups)
        options = {
            "lr": self.learning_rate,
            "momentum": self.momentum,
            "weight_decay": self.weight_decay,
        }
        schedule = self._schedule(torch.optim.SGD, options)
        with seeded(seed):
            network = self._first_network(start)
            title = f"{self.architecture} ({self.classes_[0]})"
            self.history_ = train(network, self._inputs(X), classes, split, schedule, title)
        self.threshold_, validation = 0.5, split[1]
        if self.tune_threshold and len(self.classes_) == 2 and len(validation):
            scores = self._probabilities(network, self._inputs(X), validation)[:, 1]
            self.threshold_ = geometric_mean_threshold(classes[validation] == 1, scores)
        self._network = network
        self._rate = X.windows.rate if isinstance(X, EpochScalograms) else None
        self._window_s = X.shape[2] / scalograms.COLUMNS_PER_S
        self.subtype_models_ = []
        return self

    def _first_network(self, start: "ScalogramClassifier | None") -> nn.Module:
        """Return the network that training starts from, and set how its images are normalised."""
        if start is not None:
            self._transforms_input, self._input_scale = start._transforms_input, start._input_scale
            return copy.deepcopy(start._network)
        self._transforms_input, self._input_scale = False, None
        if self.weights is None:
            return self._build()
        check_choice("architecture", self.architecture, ARCHITECTURES)
        pretrained = read_pretrained(self.architecture, self.weights)
        self._input_scale = pretrained.input_scale
        self._transforms_input = pretrained.input_scale is None
        load_pretrained(network := self._build(), self.architecture, pretrained)
        return network

    def _build(self) -> nn.Module:
        return build_network(
            self.architecture, len(self.classes_), transform_input=self._transforms_input
        )

    def _windows(self, X: ArrayLike) -> Scalograms:
        """Return the scalograms of ``X``, if they are as long as those that it learned from."""
        windows = scalograms.as_scalograms(X, self.rate, self._rate)
        is_plain = not isinstance(X, Scalograms | EpochWindows | scalograms.LazyMagnitudes)
        rate = self._rate or self.rate
        window_s = windows.shape[2] / scalograms.COLUMNS_PER_S
        check_length(window_s, self._window_s, rate if is_plain else None)
        return windows

    def _inputs(self, X: Scalograms) -> Inputs:
        return lambda rows: self._images(np.asarray(X[rows]))

    def _images(self, pictures: np.ndarray) -> torch.Tensor:
        images = scalograms.as_images(pictures, ARCHITECTURES[self.architecture].image_size)
        if self._input_scale is None:
            return images
        gain, shift = torch.tensor(self._input_scale, dtype=images.dtype).reshape(2, 3, 1, 1)
        return images * gain + shift

    def _probabilities(self, network: nn.Module, inputs: Inputs, rows: np.ndarray) -> np.ndarray:
        return probabilities(network, inputs, rows, self.batch_size, self.device, self.verbose)

    def _decide(self, scores: np.ndarray) -> np.ndarray:
        if len(self.classes_) == 2:
            return (scores[:, 1] > self.threshold_).astype(int)
        return scores.argmax(axis=1)

    def __cap_score_seconds__(self, lead: Lead) -> SecondScores:
        require_a_phases(self)
        probability, evidence = np.zeros(lead.seconds), np.full(lead.seconds, -1.0)
        seconds = np.flatnonzero(lead.scorable)
        if not len(seconds):
            return SecondScores(probability, evidence)
        X = windows_around(self, repaired(lead.recording, lead.clean), seconds)
        scores = first_class_scores(self, X)
        probability[seconds], evidence[seconds] = scores.probability, scores.evidence
        result = SecondScores(probability, correct_isolated(evidence), doubts=self._doubts())
        marked = result.evidence[seconds] > 0
        if not self.subtype_models_ or not marked.any():
            return result
        margins = np.column_stack(
            [first_class_scores(model, X[marked]).evidence for model in self.subtype_models_]
        )
        votes = np.zeros((lead.seconds, len(SUBTYPES)))
        votes[seconds[marked], margins.argmax(axis=1)] = 1
        return replace(result, subtype_probability=votes)

    def _doubts(self) -> list[str]:
        """Warn if it seems to have learned from arrays, which do not tell how they were made."""
        window_s = self._window_s or scalograms.WINDOW_S
        if self._rate or (window_s == scalograms.WINDOW_S and "B" not in self.classes_.tolist()):
            return []
        return [
            f"The network was given {window_s:g} s of unfiltered EEG around each second. If it "
            "learned from other windows, such as arrays of band-passed epochs, its marks are "
            "wrong. Fit it on the X of load_epochs(window_s=31) or of make_scalogram_windows, "
            "without making an array of it."
        ]

    def __cap_check_loaded__(self) -> None:
        super().__cap_check_loaded__()
        if any(value is not None and not value > 0 for value in (self._rate, self._window_s)):
            raise ValueError("the windows' rate or length is not positive")

    def __cap_key__(self) -> dict[str, object]:
        """Starting weights count by their content."""
        checksums = [sha256(path) for path in weights_files(self.weights) if path.is_file()]
        return super().__cap_key__() | {"weights": checksums or str(self.weights)}

    def __cap_preprocessing__(self) -> dict[str, Any]:
        return {
            "rate_hz": self._rate or scalograms.RATE,
            "window_s": self._window_s or scalograms.WINDOW_S,
            "band_pass_hz": (0.5, 30),
            "scaling": "z-score per recording, and per image",
        }


def windows_around(
    model: ScalogramClassifier, recording: Recording, seconds: np.ndarray
) -> Scalograms:
    """Return a window centred on each of these seconds, made like those that a model learned from.

    The scaling of ``load_epochs`` need not be known, since every window is z-scored.
    """
    window_s = model._window_s or scalograms.WINDOW_S
    columns = round(window_s * scalograms.COLUMNS_PER_S)
    nights = np.zeros_like(seconds)
    if model._rate is None:
        scalogram = scalograms.night_scalogram(recording, window_s)
        return ScalogramWindows([scalogram], np.column_stack([nights, seconds]), columns)
    rate = int(model._rate)
    width = math.ceil(columns * rate / scalograms.COLUMNS_PER_S)
    index = np.column_stack([nights, seconds * rate - (width - rate) // 2])
    return EpochScalograms(EpochWindows([filter_and_resample(recording, rate)], index, width, rate))


def fine_tuned(
    model: ScalogramClassifier,
    X: Scalograms,
    y: np.ndarray,
    groups: ArrayLike | None,
    name: str,
) -> ScalogramClassifier:
    """Return a copy of a fitted model, trained further to tell the subtype ``name`` from the rest.

    ``y`` (n,) holds A1, A2, A3 and not-A, and ``groups`` (n,) each row's subject.
    """
    subtype_model = clone(model).set_params(tune_threshold=True)
    return subtype_model._fit(X, np.where(y == name, name, f"not-{name}"), groups, model)


def require_a_phases(model: ScalogramClassifier) -> None:
    """Raise unless the model is fitted on two classes of which the first is A."""
    check_is_fitted(model)
    if len(model.classes_) != 2 or model.classes_[0] != "A":
        raise InputError(
            f"this network tells {model.classes_.tolist()} apart, not A from not-A. Train it "
            "on make_scalogram_windows(..., task='phase')."
        )


def first_class_scores(model: ScalogramClassifier, X: Scalograms) -> SecondScores:
    """Return each window's probability and evidence for the first of a model's two classes.

    That class is A, or a subtype. The evidence is positive where ``threshold_`` chooses it.
    """
    first, second = model.predict_proba(X).T
    # The threshold is on the second class, and one minus a tiny threshold would round to one.
    return SecondScores(first, -SecondScores.from_probability(second, model.threshold_).evidence)
