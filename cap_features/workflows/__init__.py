"""The commands' work: joining files, models and reports."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.workflows._results import Outcome, write_result
else:
    __getattr__ = lazy_door(__name__)
