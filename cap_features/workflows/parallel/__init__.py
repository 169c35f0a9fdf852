"""Jobs on this machine or on a cluster."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.workflows.parallel._jobs import cluster, run_jobs
else:
    __getattr__ = lazy_door(__name__)
