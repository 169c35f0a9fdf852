"""Several studies may run into one folder at once, as the cohorts' scripts do by default."""

import json
import os
import subprocess
import sys
import uuid

import pytest

from cap_features.io import locked, writing
from cap_features.studies import PhaseStudy

pytestmark = pytest.mark.slow
STUDY = """
import sys
from cap_features.studies import PhaseStudy
study = PhaseStudy(["a", "b"], classifiers=["knn"], rate=64, folds=2, name=sys.argv[2])
study.run(None, sys.argv[1], hours=0.3, jobs=1)
"""


def test_a_study_leaves_anothers_half_written_file_alone(compute, folder, tmp_path):
    (tmp_path / "cache").mkdir()
    abandoned = tmp_path / f"cache/.{uuid.uuid4().hex}.partial"
    abandoned.touch()
    os.utime(abandoned, (0, 0))
    with writing(tmp_path / "cache/theirs.npz") as partial:
        partial.write_bytes(b"theirs")
        compute(PhaseStudy(["a", "b"], classifiers=["knn"], rate=64, folds=2), folder)
    assert (tmp_path / "cache/theirs.npz").read_bytes() == b"theirs" and not abandoned.exists()


def test_two_studies_at_once_wait_for_their_turn_to_write(tmp_path):
    command = [sys.executable, "-c", STUDY, tmp_path]
    with locked(tmp_path):
        runs = [subprocess.Popen([*command, n], stderr=subprocess.PIPE, text=True) for n in "xy"]
        for run in runs:
            assert any(f"writing into {tmp_path}." in line for line in run.stderr)
        assert not list(tmp_path.glob("*.json"))
    for run in runs:
        said = run.communicate()[1]
        assert run.returncode == 0, said
    first, second = (json.loads((tmp_path / f"{name}.json").read_text()) for name in "xy")
    assert first["phase"] == second["phase"]
    assert len(list(tmp_path.glob("x_files/*"))) == len(list(tmp_path.glob("y_files/*"))) > 20
