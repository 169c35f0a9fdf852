"""joblib's Dask backend, for clusters whose size changes."""

from joblib._dask import DaskDistributedBackend

_JOBS_IN_FLIGHT = 1000


class ElasticDaskBackend(DaskDistributedBackend):
    """joblib counts the workers once, and with only one it runs everything locally instead.

    Queued workers arrive one by one, so the scheduler is kept supplied whatever their number.
    """

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        return _JOBS_IN_FLIGHT
