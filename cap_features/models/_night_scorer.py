"""The trainable whole-night scorer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.dummy import DummyClassifier
from sklearn.metrics import f1_score
from sklearn.model_selection import GroupKFold
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from cap_features._intervals import labels_per_second
from cap_features._labels import SUBTYPES
from cap_features._review import is_truth
from cap_features._training_record import TrainingRecord
from cap_features.errors import InputError, warn_all
from cap_features.features import (
    NIGHT_FEATURE_BAND_HZ,
    NIGHT_FEATURE_LEVELS,
    NIGHT_FEATURE_RATE,
    NIGHT_FEATURE_WINDOW_S,
    SAMPLED_ROWS,
    WaveletLike,
    as_column,
    check_filters,
    decomposition_filters,
    night_feature_names,
    night_features,
)
from cap_features.io.scorings import Hypnogram, as_scoring
from cap_features.marking import (
    Lead,
    SecondScores,
    by_probability,
    checked_lead,
    decode_phases,
    learned_phase_rates,
    phase_rates,
    score_leads,
    subtype_per_second,
)
from cap_features.models._bagging import bagged_trees
from cap_features.models._counts import check_count
from cap_features.models._heads import seeded_copy
from cap_features.models._protocols import FeatureView, Head
from cap_features.recording import Recording, data_kind
from cap_features.scoring import Scoring

_THRESHOLDS = (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6)
_UNTUNED_THRESHOLD = 0.3
_THRESHOLD_FOLDS = 3
_MOST_THRESHOLD_NIGHTS = 8
_MOST_ROWS_PER_TREE = 100_000


@dataclass(frozen=True)
class TrainingNight:
    """All that training needs of one scored night, so that its signal can be freed.

    ``stage`` (seconds,) is 0-2 for N1-N3 in the seconds to learn from, and else -1. ``features``
    has a row for each of those seconds. ``subtype`` (seconds,) is 0-2 for A1-A3, and else -1.
    """

    features: np.ndarray
    stage: np.ndarray
    subtype: np.ndarray
    simulated: bool
    a_phases: pd.DataFrame

    @classmethod
    def of(cls, lead: Lead, filters: np.ndarray) -> "TrainingNight":
        """Measure a lead whose hypnogram has A-phases, with wavelet filters of shape (2, taps)."""
        scoring = lead.hypnogram
        stage = np.where(is_truth(scoring, np.arange(lead.seconds)), lead.stage, -1)
        if (scoring.a_phases.empty and scoring.reviewed is None) or (stage < 0).all():
            raise InputError(
                f"the scoring ({scoring.source}) lacks A-phases or usable NREM sleep, so "
                "nothing can be learned from it. Give a CAP scoring with stages."
            )
        return cls(
            night_features(lead, filters)[stage[lead.scorable] >= 0],
            stage,
            subtype_per_second(scoring, lead.seconds),
            lead.recording.simulated,
            scoring.a_phases,
        )

    @property
    def targets(self) -> np.ndarray:
        """The subtype of each row of ``features``: 0-2 for A1-A3, and -1 for not-A."""
        return self.subtype[self.stage >= 0]


class NightScorer(BaseEstimator):
    """Learn to mark whole nights from nights that experts have scored.

    Two forests, for A against not-A and for the subtype, judge each second by its wavelet-Hjorth
    features and the band evidence of detector 0.2, in context. Whole phases are then decoded
    as in the built-in detector, but with the training nights' durations and subtype mix as priors.

    Parameters
    ----------
    wavelet : str, pywt.Wavelet or FilterBank, optional
        As in ``WaveletHjorth``.
    n_estimators, min_samples_leaf : int
        Trees in each forest, and the fewest seconds in a leaf.
    random_state : int, optional
        The same seed gives the same model. It also seeds a classifier that has no seed of its own.
    classifier : scikit-learn classifier with probabilities, optional
        Two copies of it take the forests' place, and ``n_estimators`` and ``min_samples_leaf`` no
        longer apply. They see every second of NREM sleep, unscaled, labelled 0 and 1 (not-A, A)
        and 0 to 2 (A1 to A3). Save such a model with ``joblib.dump``.

    Attributes
    ----------
    threshold_ : float
        The probability at which a second is neutral, set on held-out subjects.
    classes_ : ndarray
        The classes of the first forest, as ``explain`` reports them.
    training_ : dict
        What it was trained on. ``cap-features train`` adds its subject-wise results.

    Examples
    --------
    >>> import cap_features as cf
    >>> nights = [cf.simulate_night(hours=0.5, rate=100, random_state=seed) for seed in range(3)]
    >>> recordings, scorings = zip(*nights)
    >>> model = cf.NightScorer(n_estimators=5).fit(recordings[:2], scorings[:2])
    >>> cf.score_night(recordings[2], scorings[2], model).source
    'NightScorer'
    """

    __cap_saved__: ClassVar[tuple[str, ...]] = (
        "classes_",
        "threshold_",
        "_filters",
        "_background",
        "_phase",
        "_subtype",
        "_subtype_weights",
        "_phase_rates",
    )
    _phase_rates: np.ndarray | None = None  # models from before it was learned use the experts'
    classifier: BaseEstimator | None = None

    def __init__(
        self,
        *,
        wavelet: WaveletLike = None,
        n_estimators: int = 60,
        min_samples_leaf: int = 15,
        random_state: int | None = 0,
        classifier: BaseEstimator | None = None,
    ) -> None:
        self.wavelet = wavelet
        self.n_estimators = n_estimators
        self.min_samples_leaf = min_samples_leaf
        self.random_state = random_state
        self.classifier = classifier

    def fit(
        self,
        recordings: Iterable[Recording],
        scorings: Iterable[Scoring],
        groups: ArrayLike | None = None,
    ) -> Self:
        """Train on scored nights.

        Parameters
        ----------
        recordings : iterable of Recording
            A generator keeps only one night's signal in memory.
        scorings : iterable of Scoring
            Each night's stages and A-phases.
        groups : array-like of shape (nights,), optional
            Each night's subject. By default each night is another person.

        Returns
        -------
        self
        """
        if self.classifier is not None and (
            isinstance(self.classifier, type) or not hasattr(self.classifier, "predict_proba")
        ):
            raise ValueError(
                f"classifier is {self.classifier!r}; give a scikit-learn classifier with "
                "predict_proba, or wrap it in CalibratedClassifierCV."
            )
        if self.classifier is None:
            check_count("n_estimators", self.n_estimators)
            check_count("min_samples_leaf", self.min_samples_leaf)
        filters = decomposition_filters(self.wavelet, NIGHT_FEATURE_LEVELS)
        nights = [
            TrainingNight.of(checked_lead(recording, as_scoring(scoring, recording)), filters)
            for recording, scoring in zip(recordings, scorings, strict=True)
        ]
        return self._fit_nights(nights, range(len(nights)) if groups is None else groups)

    def predict(
        self, recordings: Iterable[Recording], hypnograms: Iterable[Hypnogram]
    ) -> list[Scoring]:
        """Mark several nights, each as ``score_night(recording, hypnogram, model=self)`` does.

        Parameters
        ----------
        recordings : iterable of Recording
            The nights.
        hypnograms : iterable
            Each night's stages, in any form that ``score_night`` takes.

        Returns
        -------
        list of Scoring
        """
        return [
            score_leads([recording], as_scoring(hypnogram, recording), self)
            for recording, hypnogram in zip(recordings, hypnograms, strict=True)
        ]

    def _fit_nights(self, nights: Sequence[TrainingNight], groups: ArrayLike) -> Self:
        groups = as_column(groups, "groups")
        if not nights or len(groups) != len(nights):
            raise ValueError(f"got {len(nights)} nights and {len(groups)} groups; give one each.")
        rng = check_random_state(self.random_state)
        seed = int(rng.randint(2**31 - 1))
        self.threshold_ = self._choose_threshold(nights, groups, seed)
        features, targets = _stack(nights)
        marked = targets >= 0
        if not marked.any():
            raise InputError("no A-phase lies in usable NREM sleep; check the scorings' alignment.")
        self._phase = self._judge(features, marked.astype(int), 2, seed)
        self._subtype = self._judge(features[marked], targets[marked], len(SUBTYPES), seed)
        # A2 lies between the other two and is rarer, so unweighted it would almost never win.
        self._subtype_weights = (1 + np.bincount(targets[marked], minlength=len(SUBTYPES))) ** -0.5
        self._phase_rates = priors_of(nights)
        self._filters = decomposition_filters(self.wavelet, NIGHT_FEATURE_LEVELS)
        self._background = features[rng.permutation(len(features))[:SAMPLED_ROWS]].astype(float)
        self.classes_ = np.array(["not-A", "A"])
        self.training_: TrainingRecord = {
            "data": data_kind(any(night.simulated for night in nights)),
            "night_count": len(nights),
            "subject_count": len(set(groups)),
            "priors": "the training nights",
        }
        return self

    def _judge(self, features: np.ndarray, classes: np.ndarray, count: int, seed: int) -> Any:
        """Fit and return a classifier of seconds, whose classes run from 0 to ``count`` - 1."""
        if self.classifier is not None:
            # Most classifiers refuse a single class, as in nights that hold only A1.
            given = self.classifier if np.ptp(classes) else DummyClassifier()
            return seeded_copy(given, seed).fit(features, classes)
        return bagged_trees(
            features,
            classes,
            class_count=count,
            tree_count=int(self.n_estimators),
            smallest_leaf=int(self.min_samples_leaf),
            seed=seed,
            features_per_split=round(np.sqrt(features.shape[1])),
            most_rows=_MOST_ROWS_PER_TREE,
        )

    def _choose_threshold(
        self, nights: Sequence[TrainingNight], groups: np.ndarray, seed: int
    ) -> float:
        if len(set(groups)) < 2:
            warn_all(["With one subject none can be held out, so the threshold was not tuned."])
            return _UNTUNED_THRESHOLD
        scores = []
        folds = GroupKFold(min(_THRESHOLD_FOLDS, len(set(groups))))
        for training, held_out in folds.split(groups, groups=groups):
            seen = [nights[index] for index in training]
            (features, targets), rates = _stack(seen), priors_of(seen)
            judge = self._judge(features, (targets >= 0).astype(int), 2, seed)
            step = -(-len(held_out) // _MOST_THRESHOLD_NIGHTS)
            scores += [_f1_by_threshold(judge, rates, nights[index]) for index in held_out[::step]]
        return _THRESHOLDS[int(np.mean(scores, axis=0).argmax())]

    def __cap_score_seconds__(self, lead: Lead) -> SecondScores:
        return self._score_features(self._features(lead), lead.stage)

    def _score_features(self, features: np.ndarray, stage: np.ndarray) -> SecondScores:
        scores = SecondScores.from_probability(
            _per_second(self._phase, 2, features, stage)[:, 1],
            self.threshold_,
            _per_second(self._subtype, len(SUBTYPES), features, stage) * self._subtype_weights,
        )
        return replace(scores, phase_rates=self._phase_rates)

    def _features(self, lead: Lead) -> np.ndarray:
        check_is_fitted(self)
        return night_features(lead, self._filters)

    def __cap_feature_view__(self) -> FeatureView:
        check_is_fitted(self)
        return FeatureView(
            night_feature_names(),
            self.classes_,
            self._background,
            self._features,
            Head(self._phase),
        )

    def __cap_preprocessing__(self) -> dict[str, Any]:
        return {
            "rate_hz": NIGHT_FEATURE_RATE,
            "band_pass_hz": NIGHT_FEATURE_BAND_HZ,
            "window_s": NIGHT_FEATURE_WINDOW_S,
        }

    def __cap_check_loaded__(self) -> None:
        check_filters(self._filters, NIGHT_FEATURE_LEVELS)
        self._phase.check(len(night_feature_names()), 2)
        self._subtype.check(len(night_feature_names()), len(SUBTYPES))
        rates = self._phase_rates
        if rates is not None and not (rates.shape == phase_rates().shape and (rates > 0).all()):
            raise ValueError("the priors do not fit the model")


def fit_prepared(
    model: NightScorer, nights: Sequence[TrainingNight], groups: ArrayLike
) -> NightScorer:
    """Fit the model on nights whose features are already computed with its wavelet.

    ``groups`` (nights,) holds each night's subject.
    """
    return model._fit_nights(nights, groups)


def mark_prepared(model: NightScorer, night: TrainingNight) -> tuple[pd.DataFrame, np.ndarray]:
    """Return a prepared night's table of A-phases, and the probability of A of shape (seconds,)."""
    scores = model._score_features(night.features, night.stage)
    subtyper = by_probability(np.asarray(scores.subtype_probability))
    phases = decode_phases(
        scores.evidence, night.stage, subtyper, scores.probability, scores.phase_rates
    )
    return phases, scores.probability


def priors_of(nights: Sequence[TrainingNight]) -> np.ndarray:
    """Return the decoder's priors as these nights show them, in the form of ``phase_rates``."""
    return learned_phase_rates((night.stage, night.a_phases) for night in nights)


def _stack(nights: Sequence[TrainingNight]) -> tuple[np.ndarray, np.ndarray]:
    return (
        np.concatenate([night.features for night in nights]),
        np.concatenate([night.targets for night in nights]),
    )


def _per_second(judge: Any, count: int, features: np.ndarray, stage: np.ndarray) -> np.ndarray:
    """Return the class probabilities of every second, of shape (seconds, count).

    They are 0 outside usable NREM sleep, and for a class that was never seen in training.
    """
    probability = np.zeros((len(stage), count))
    if len(features):
        seen = getattr(judge, "classes_", np.arange(count))
        probability[np.ix_(stage >= 0, seen)] = judge.predict_proba(features)
    return probability


def _f1_by_threshold(judge: Any, rates: np.ndarray, night: TrainingNight) -> list[float]:
    probability = _per_second(judge, 2, night.features, night.stage)[:, 1]
    # The subtype sets a phase's duration prior; the stage's usual one is close enough here.
    usual = by_probability(np.eye(len(SUBTYPES))[2 - np.maximum(night.stage, 0)])
    scores = []
    for threshold in _THRESHOLDS:
        evidence = SecondScores.from_probability(probability, threshold).evidence
        phases = decode_phases(evidence, night.stage, usual, probability, rates)
        marked = labels_per_second(phases, len(night.stage), "")[night.stage >= 0] != ""
        scores.append(f1_score(night.targets >= 0, marked, zero_division=0))
    return scores
