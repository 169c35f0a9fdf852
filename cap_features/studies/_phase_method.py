"""The features and classifiers of the studies that classify 2 s epochs of scored nights."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from cap_features import datasets, evaluation, models
from cap_features._settings import TASKS
from cap_features.errors import InputError
from cap_features.features import SubbandTransformer, WaveletHjorth, filters_of, wavelet_of
from cap_features.nights import NightFiles, ReadOptions, record_names
from cap_features.studies._run import Run, fold_count, subject_count
from cap_features.workflows import learn

if TYPE_CHECKING:
    from cap_features.studies._all_cohorts import AllCohortsStudy
    from cap_features.studies._cross_cohort import CrossCohortStudy
    from cap_features.studies._phase import PhaseStudy


class PhaseMethod:
    """A study's settings, checked, as its ``classifiers`` and the features that they are given.

    Subband features depend on their epoch alone, so they are computed once for each night. Any
    other transformer may learn, so the epochs are kept, and it is fitted inside each fold.
    """

    def __init__(self, study: PhaseStudy | AllCohortsStudy | CrossCohortStudy) -> None:
        if study.features is not None and study.wavelet is not None:
            raise InputError(
                "features= replaces the wavelet-Hjorth features, so the study's wavelet would not "
                "be used. Remove it, and give it to the transformer."
            )
        self._study = study
        self.classifiers = learn.on_features(
            study.classifiers, log_scale=study.log_scale, seed=study.random_state
        )
        given = WaveletHjorth(study.wavelet) if study.features is None else study.features
        self.subbands = given if isinstance(given, SubbandTransformer) else None
        if self.subbands is None:
            for model in self.classifiers.values():
                model.set_params(precomputed=False, features=given, rate=study.rate)
                models.check_settings(model)
        else:
            filters_of(self.subbands)  # refuse a wrong wavelet before any night is read

    @property
    def title(self) -> str:
        is_papers = self._study.features is None
        return "Wavelet-Hjorth phase classification" if is_papers else "Own features"

    @property
    def facts(self) -> dict[str, object]:
        """The settings that a page shows."""
        facts: dict[str, object] = {}
        if self.subbands is not None:
            bank = wavelet_of(self.subbands)
            facts = {"wavelet": bank.name, "filter_length": bank.dec_len}
        log_scale = "yes" if self._study.log_scale else "no"
        return facts | {"rate_hz": self._study.rate, "log_scale": log_scale}

    def features(self, run: Run, nights: list[NightFiles]) -> learn.FeatureSet:
        extraction = learn.Extraction(self._study.rate, self.subbands)
        return learn.collect_feature_sets(
            nights, ReadOptions(), [extraction], run.cache.folder, run.jobs
        )[0]

    def cross_validate(self, run: Run, features: learn.FeatureSet, task: str) -> learn.Results:
        folds, tune = self._study.folds, self._study.tune
        return learn.cross_validate(
            features,
            task,
            self.classifiers,
            folds=folds,
            tune=tune,
            cache=run.cache,
            seed=self._study.random_state,
        )

    @property
    def fits_per_fold(self) -> int:
        return sum(evaluation.fits_per_fold(m, self._study.tune) for m in self.classifiers.values())

    def fit_count(self, nights: Sequence[NightFiles]) -> int:
        """Count the fits of ``cross_validate`` for both tasks, with those that SHAP explains."""
        subjects = subject_count(nights)
        splits = learn.splits_for(subjects, self._study.tune)
        folds = fold_count(self._study.folds, subjects, splits)
        return len(TASKS) * (self.fits_per_fold * folds + 1)


def cohort_members(cohorts: Sequence[str] | Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """The records of each cohort, whether it is named or listed."""
    if isinstance(cohorts, Mapping):
        members = {name: record_names(records) for name, records in cohorts.items()}
    else:
        names = [cohorts] if isinstance(cohorts, str) else cohorts
        members = {name: datasets.cap_records([name]) for name in names}
    if not members or not all(members.values()):
        raise ValueError("give one or more cohorts, each with one or more records.")
    return members
