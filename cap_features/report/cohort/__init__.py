"""The report on many nights."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.report.cohort._groups import GroupComparison
    from cap_features.report.cohort._page import cohort_page
else:
    __getattr__ = lazy_door(__name__)
