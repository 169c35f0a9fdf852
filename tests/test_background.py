"""One job beside the command's own work."""

import os
import time
from pathlib import Path

import psutil
import pytest

import cap_features as cf
from cap_features._parallel import in_background
from cap_features.errors import warn_all

pytestmark = pytest.mark.slow


def test_its_result_notes_and_refusal_reach_the_command():
    def work(is_refused):
        warn_all(["A doubt."])
        if is_refused:
            raise cf.InputError("a refusal.")
        return os.getpid()

    with in_background(work, False) as result, pytest.warns(cf.InputWarning, match="A doubt"):
        assert result() != os.getpid()
    with (
        in_background(work, True) as result,
        pytest.warns(cf.InputWarning, match="A doubt"),
        pytest.raises(cf.InputError, match="a refusal"),
    ):
        result()


def test_it_ends_when_the_command_fails(tmp_path):
    def work(folder):
        Path(folder, str(os.getpid())).touch()
        time.sleep(60)
        Path(folder, "finished").touch()

    folder = tmp_path / "worker"
    folder.mkdir()
    with pytest.raises(KeyboardInterrupt), in_background(work, folder):
        while not any(folder.iterdir()):
            time.sleep(0.05)
        raise KeyboardInterrupt
    (marker,) = folder.iterdir()
    assert not psutil.pid_exists(int(marker.name))
