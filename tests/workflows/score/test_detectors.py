"""A study can stay on one built-in detector, and never mixes two unawares."""

import json
import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest
from builders import rows

import cap_features as cf
from cap_features.nights import simulate_files

SAVED = Path(__file__).parents[2] / "saved"
pytestmark = pytest.mark.filterwarnings("ignore::cap_features.InputWarning")


def summary_of(path):
    return json.loads(Path(path).read_text())


def test_detector_0_2_gives_the_marks_that_its_release_saved(cli, tmp_path):
    simulate_files(["night"], tmp_path / "in", hours=0.3, rate=100, jobs=1)
    cli("score", "in", "--detector", "0.2", "--out", "out")
    then, now = (
        pd.read_csv(folder / "night_events.tsv", sep="\t").drop(columns="source")
        for folder in (SAVED / "v2", tmp_path / "out")
    )
    # The two EDF writers round the night's samples differently, which reaches this last digit.
    assert now.pop("confidence").tolist() == pytest.approx(then.pop("confidence"), abs=0.0011)
    pd.testing.assert_frame_equal(then, now)


@pytest.mark.slow
@pytest.mark.parametrize("detector", ["0.2", "0.3"])
def test_every_output_names_its_detector(cli, folder, tmp_path, detector):
    cli("score", folder / "a.edf", "--detector", detector, "--out", "out")
    assert summary_of("out/a_summary.json")["detector"] == detector
    assert pd.read_csv("out/cohort.csv", dtype=str)["detector"].tolist() == [detector]
    for page in ("a_report.html", "cohort.html"):
        assert f"uilt-in detector {detector}" in Path("out", page).read_text(encoding="utf-8")
    scoring = cf.score_night(folder / "a.edf", detector=detector)
    assert rows(scoring.a_phases) == rows(cf.read_scoring("out/a_events.tsv").a_phases)
    for suffix in ("edf", "tsv", "txt", "annot"):
        cf.write_scoring(scoring, path := tmp_path / f"marks.{suffix}")
        assert cf.read_scoring(path).detector == detector


def test_marks_of_people_and_trained_models_name_none(people, scorer, folder, tmp_path):
    trained = cf.score_night(*people[5], scorer)
    cf.write_scoring(trained, tmp_path / "marks.edf")
    read = map(cf.read_scoring, (tmp_path / "marks.edf", folder / "a.txt"))
    assert [scoring.detector for scoring in (trained, *read)] == [None] * 3


def test_results_from_before_detectors_had_names_are_those_of_0_2(people):
    assert {cf.read_scoring(p).detector for p in SAVED.glob("v[12]/night_[ae]*")} == {"0.2"}
    old = cf.score_night(*people[0], detector="0.2")
    del vars(old)["detector"]
    assert pickle.loads(pickle.dumps(old)).detector == "0.2"


@pytest.mark.slow
def test_another_detector_scores_again_and_says_so(cli, folder, tmp_path):
    cli("score", folder, "--detector", "0.2", "--out", "out", "--jobs", 1)
    old = summary_of("out/a_summary.json")
    result = cli("score", folder / "a.edf", "--detector", "0.3", "--out", "out")
    assert "3 night(s) in out had been scored by detector 0.2" in result.err
    assert "1 of them" in result.err and "--detector 0.2" in result.err
    assert summary_of("out/a_summary.json")["a_count"] != old["a_count"]

    table = Path("out/cohort.csv").read_bytes()
    assert "do not compare" in cli("stats", "out").err
    assert "one --detector" in cli("stats", "out", "--out", "tables", status=1).err
    assert not Path("tables").exists() and Path("out/cohort.csv").read_bytes() == table


def test_a_folder_of_an_earlier_release_is_not_replaced_unsaid(cli, folder, tmp_path):
    shutil.copytree(SAVED / "v2", "out", ignore=shutil.ignore_patterns("*.capmodel"))
    assert "by detector 0.2" in cli("score", folder / "a.edf", "--detector=0.3", "--out=out").err


def test_a_detector_is_refused_beside_a_model_or_unknown(cli, folder, people, scorer):
    cli("score", folder, "--detector", "0.2", "--model", "m.capmodel", "--out", "out", status=2)
    with pytest.raises(ValueError, match="not both"):
        cf.score_night(*people[0], scorer, detector="0.2")
    with pytest.raises(ValueError, match=r"choose from '0\.2', '0\.3'"):
        cf.score_night(*people[0], detector=0.2)
