"""A page's tables and figures as files that go into a paper."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.report.takeaways._files import write_takeaways
else:
    __getattr__ = lazy_door(__name__)
