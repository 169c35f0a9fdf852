import pytest

from cap_features.studies._run import start_run


@pytest.fixture
def compute(tmp_path):
    """A study's results, without its report. Calls in one test share their kept work."""

    def results_of(study, data, out=tmp_path, hours=0.3, jobs=1):
        with start_run(study, data, out, jobs) as run:
            return study._compute(run, hours)

    return results_of
