import shutil
from dataclasses import dataclass, fields, replace
from pathlib import Path

import pytest

from cap_features.nights import NightFiles, ReadOptions
from cap_features.workflows.score import ScoreSettings
from cap_features.workflows.score._files import run_key

NIGHT, SETTINGS, REVIEWS = NightFiles(Path("n1.edf"), "n1"), ScoreSettings(), []
NO_BEARING_ON_ITS_RESULTS = {"subject", "own_columns"}


def changed(value, name):
    """With one field set to a file that exists, which differs from every default."""
    return replace(value, **{name: "other" if name == "name" else Path(__file__)})


@pytest.mark.parametrize("name", [field.name for field in fields(ScoreSettings)])
def test_every_setting_changes_the_key(name):
    assert run_key(NIGHT, changed(SETTINGS, name), REVIEWS) != run_key(NIGHT, SETTINGS, REVIEWS)


@pytest.mark.parametrize("name", [field.name for field in fields(ReadOptions)])
def test_every_option_for_reading_changes_the_key(name):
    settings = ScoreSettings(changed(ReadOptions(), name))
    assert run_key(NIGHT, settings, REVIEWS) != run_key(NIGHT, SETTINGS, REVIEWS)


@pytest.mark.parametrize("name", [field.name for field in fields(NightFiles)])
def test_every_field_of_the_night_changes_the_key_unless_it_cannot_matter(name):
    is_same = run_key(changed(NIGHT, name), SETTINGS, REVIEWS) == run_key(NIGHT, SETTINGS, REVIEWS)
    assert is_same == (name in NO_BEARING_ON_ITS_RESULTS)


def test_a_new_setting_counts_without_being_listed():
    @dataclass(frozen=True)
    class Later(ScoreSettings):
        smoothing: int = 0

    assert run_key(NIGHT, Later(), REVIEWS) != run_key(NIGHT, Later(smoothing=1), REVIEWS)


def test_a_resumed_run_tells_the_same_warnings_whatever_they_hold(cli, folder, tmp_path):
    for name in ("a.edf", "b.edf", "b.txt"):
        shutil.copy(folder / name, tmp_path)
    stages = tmp_path / "x | y.txt"
    stages.write_text("N2\n" * 30)
    Path("nights.csv").write_text(f"recording,hypnogram\na.edf,{stages.name}\nb.edf,b.txt\n")
    runs = [cli("score", "nights.csv", "--out", "out", "--jobs", 1).err for _ in range(2)]
    first, again = ([line for line in err.splitlines() if "Warning" in line] for err in runs)
    assert "already scored" in runs[1] and first == again
    assert any(line.startswith("Warning: x | y.txt: ") and line.endswith("(a)") for line in first)
