"""The features and classifiers of the studies that classify 2 s epochs of scored nights."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import cap_features as cf
from cap_features import evaluation, features, models, report, workflows
from cap_features._settings import PAPER_FOLDS, PAPER_RATE, TASKS
from cap_features.errors import InputError
from cap_features.nights import NightFiles
from cap_features.studies._preparation import epoch_words
from cap_features.studies._run import fold_count, subject_count
from cap_features.studies._sharma_tables import PUBLISHED, Published

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

    from cap_features.studies._all_cohorts import AllCohortsStudy
    from cap_features.studies._cross_cohort import CrossCohortStudy
    from cap_features.studies._phase import PhaseStudy

Classifiers: TypeAlias = "Sequence[str | BaseEstimator] | Mapping[str, str | BaseEstimator]"


class PhaseMethod:
    """A study's settings, checked, as its ``classifiers`` and the ``subbands`` that they share.

    Subband features depend on their epoch alone, so ``load_epochs`` computes them once for each
    night. Any other transformer may learn, so it is fitted inside each fold, and ``subbands`` is
    None.
    """

    def __init__(self, study: PhaseStudy | AllCohortsStudy | CrossCohortStudy) -> None:
        if study.features is not None and study.wavelet is not None:
            raise InputError(
                "features= replaces the wavelet-Hjorth features, so the study's wavelet would not "
                "be used. Remove it, and give it to the transformer."
            )
        features.Preparation.checked(study.rate, study.scaling, study.repair)
        self._study = study
        transformer = cf.WaveletHjorth(study.wavelet) if study.features is None else study.features
        if isinstance(transformer, features.SubbandTransformer):
            features.filters_of(transformer)  # refuse a wrong wavelet before any night is read
            self.subbands: features.SubbandTransformer | None = transformer
            self.classifiers = study_classifiers(study.classifiers, study)
        else:
            self.subbands = None
            self.classifiers = study_classifiers(study.classifiers, study, transformer)

    @property
    def title(self) -> str:
        is_papers = self._study.features is None
        return "Wavelet-Hjorth phase classification" if is_papers else "Own features"

    @property
    def facts(self) -> dict[str, object]:
        """The settings that a page shows."""
        facts: dict[str, object] = {}
        if self.subbands is not None:
            wavelet = features.wavelet_of(self.subbands)
            facts = {"wavelet": wavelet.name, "filter_length": wavelet.dec_len}
        log_scale = "yes" if self._study.log_scale else "no"
        return facts | {"rate_hz": self._study.rate, "log_scale": log_scale}

    def add_facts(self, page: report.Page, about: str) -> None:
        page.facts(self.facts, caption=f"Settings of the features ({about}). {self.preparation}")
        if self._study.features is None:
            page.text(self._differences)

    @property
    def _differences(self) -> str:
        sentences = [
            "How ours differs from Sharma et al. (2023). The paper states neither its filter, its "
            "padding, its rule for cutting epochs nor its tuned classifiers' settings, so those "
            "are ours. Our named classifiers start from MATLAB's presets, and are tuned only on "
            "request, inside the training folds. Our bagged trees split on 256 quantiles. We "
            "leave out epochs without usable signal, and take SHAP values on held-out people. The "
            "paper speaks of NREM sleep, but its counts are of A-phases in any stage, as ours are."
        ]
        if self._study.log_scale:
            sentences.append("We take the features' logarithm, which the paper does not.")
        if self._study.folds != PAPER_FOLDS:
            sentences.append(f"It has {PAPER_FOLDS} pooled folds, and we {self._study.folds}.")
        if self._study.rate != PAPER_RATE:
            sentences.append(f"Its epochs are at {PAPER_RATE} Hz, ours at {self._study.rate} Hz.")
        return " ".join(sentences)

    @property
    def preparation(self) -> str:
        return epoch_words([self._study.rate], self._study.scaling, self._study.repair)

    def published(self, task: str, cohort: str | None) -> Published | None:
        """Return the paper's result, if the study is of one of its cohorts and has its features."""
        if (task, cohort) not in PUBLISHED or self._study.features is not None:
            return None
        published = PUBLISHED[task, str(cohort)]
        classifiers = named_classifiers(self._study.classifiers)
        names = [name for name, kind in classifiers.items() if kind == published.classifier]
        return published._replace(models=tuple(names))

    @property
    def fits_per_fold(self) -> int:
        tune = self._study.tune
        return sum(evaluation.fits_per_fold(model, tune) for model in self.classifiers.values())

    def fit_count(self, nights: Sequence[NightFiles]) -> int:
        """Count the fits of both tasks' folds."""
        subjects = subject_count(nights)
        splits = workflows.splits_for(subjects, self._study.tune)
        folds = fold_count(self._study.folds, subjects, splits)
        return len(TASKS) * self.fits_per_fold * folds


def study_classifiers(
    classifiers: Classifiers, study: Any, transformer: BaseEstimator | None = None
) -> dict[str, cf.PhaseClassifier]:
    """Make each a ``PhaseClassifier`` with the study's scale and seed, under its name in tables.

    It takes a table of features, or with a ``transformer`` the epochs' samples.
    """
    from sklearn.base import clone

    by_name = {}
    for name, classifier in named_classifiers(classifiers).items():
        if not isinstance(classifier, cf.PhaseClassifier):
            model = cf.PhaseClassifier(classifier)
        elif models.has_own_wavelet(classifier) or classifier.features is not None:
            raise ValueError(
                "a study's classifiers share its features; give them, or the wavelet, to the study."
            )
        else:
            model = clone(classifier)
        model.set_params(
            precomputed=transformer is None,
            features=transformer,
            log_scale=study.log_scale and model.log_scale,
            random_state=model.random_state or study.random_state,
        )
        models.check_settings(model)
        by_name[name] = model
    if not by_name:
        raise ValueError("there are no classifiers; give one or more.")
    return by_name


def named_classifiers(classifiers: Classifiers) -> dict[str, str | BaseEstimator]:
    if isinstance(classifiers, Mapping):
        return {str(name): classifier for name, classifier in classifiers.items()}
    return {_name_of(classifier): classifier for classifier in classifiers}


def _name_of(classifier: str | BaseEstimator) -> str:
    if isinstance(classifier, str):
        return report.caption(classifier)
    return " ".join(repr(classifier).split())
