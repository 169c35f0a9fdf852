"""The per-disorder study on a lab's own nights, people and disorders."""

import json
import re
import runpy
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from sklearn.naive_bayes import GaussianNB

import cap_features as cf
from cap_features import studies
from cap_features.nights import Equipment, simulate_files
from cap_features.studies import AllCohortsStudy, CrossCohortStudy, PhaseStudy
from cap_features.studies._reading import NightStudy

pytestmark = pytest.mark.slow
EXPERIMENTS = Path(__file__).parents[2] / "experiments"
DISORDERS = ["calm", "restless legs", "Ω-type"]
SMALL = {"classifiers": [GaussianNB()], "rate": 64, "folds": 2}


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    """Six people in three disorders, with two nights each, on two channels."""
    root = tmp_path_factory.mktemp("lab")
    names = [f"n{number}" for number in range(1, 13)]
    equipment = Equipment(("C4-A1", "C3-A2"))
    simulate_files(names, root / "eeg", hours=0.4, rate=100, jobs=1, equipment=equipment)
    rows = {
        "recording": [f"eeg/{name}.edf" for name in names],
        "subject": [f"p{index // 2}" for index in range(12)],
        "diagnosis": [DISORDERS[index // 4] for index in range(12)],
    }
    pd.DataFrame(rows).to_csv(root / "nights.csv", index=False)
    return root / "nights.csv"


def script(name):
    return runpy.run_path(str(EXPERIMENTS / f"{name}.py"))["study"]


def test_all_cohorts_by_a_manifests_column(cli, manifest, tmp_path):
    flags = ("--group", "diagnosis", "--rate", 64, "--classifier", "knn", "--scaling", "robust")
    run = cli("--data", manifest, *flags, "--jobs", 1, experiment=script("all_cohorts"))
    assert "restless legs: 4 night(s) of 2 people: p2, p3. Channel: C4-A1 (4)." in run.err
    result = json.loads((tmp_path / "results/all_cohorts.json").read_text(encoding="utf-8"))
    assert list(result["phase"]) == [*DISORDERS, "combined"]
    assert {(r["name"], r["subject"], r["channel"]) for r in result["records"]} >= {
        ("n4", "p1", "C4-A1")
    }
    tables = [pd.read_csv(path) for path in tmp_path.glob("results/*_files/predictions*.csv")]
    by_subject = [table for table in tables if set(table["split"]) == {"subject"}]
    assert len(by_subject) == 8
    for table in by_subject:
        assert (table.groupby("subject")["fold"].nunique() == 1).all()
        assert (table.groupby("subject")["night"].nunique() == 2).all()
    page = (tmp_path / "results/all_cohorts.html").read_text(encoding="utf-8")
    assert "(robust), unlike the paper. No artefact was removed" in page
    assert "Published" not in page and "Nothing names the people" not in page

    data = cf.load_epochs(
        manifest, ["n1", "n2", "n3", "n4"], scaling="robust", repair=False, n_jobs=1
    )
    expected = cf.evaluate(cf.PhaseClassifier(), data.X, data.y, data.groups).metrics["kappa"]
    assert result["phase"]["calm"][1]["kappa"] == pytest.approx(expected)


def test_cross_cohort_by_a_manifests_column(cli, manifest, tmp_path):
    flags = ("--group", "Diagnosis", "--rate", 64, "--classifier", "knn", "--jobs", 1)
    cli("--data", manifest, *flags, experiment=script("cross_cohort"))
    results = pd.DataFrame(
        json.loads((tmp_path / "results/cross_cohort.json").read_bytes())["results"]
    )
    assert results["tested_on"].unique().tolist() == DISORDERS
    assert set(results["test_people_count"]) == {2}
    is_own = results["trained_on"] == results["tested_on"]
    assert set(results["training_people_count"][is_own]) == {1}


def test_a_bids_dataset(compute, manifest, tmp_path):
    root = tmp_path / "bids"
    for number in range(8):
        stem = f"sub-{number // 2}_ses-{number % 2}_task-sleep"
        eeg = root / f"sub-{number // 2}/ses-{number % 2}/eeg"
        eeg.mkdir(parents=True)
        shutil.copy(manifest.parent / f"eeg/n{number + 1}.edf", eeg / f"{stem}_eeg.edf")
        shutil.copy(manifest.parent / f"eeg/n{number + 1}.txt", eeg / f"{stem}_eeg.txt")
    (root / "dataset_description.json").write_text("{}")
    rows = ["participant_id\tdiagnosis", "sub-0\tx", "sub-1\tx", "sub-2\ty", "sub-3\ty"]
    (root / "participants.tsv").write_text("\n".join(rows))
    results = compute(AllCohortsStudy(group="diagnosis", **SMALL), root)
    evaluation = results.assessments["phase", "y"].evaluations["GaussianNB()", "subject"]
    assert evaluation.per_subject.index.tolist() == ["sub-2", "sub-3"]
    assert len(results.cohorts["y"]) == 4


def test_the_design_names_what_is_left_out_or_in_two_cohorts(compute, manifest, tmp_path, capsys):
    table = pd.read_csv(manifest)[:9].assign(channel=["C3-A2"] + [""] * 8)
    table["recording"] = [manifest.parent / path for path in table["recording"]]
    table["diagnosis"] = ["x", "x", "x", "y", "y", "y", "y", "y", "n/a"]
    table.to_csv(tmp_path / "nights.csv", index=False)
    results = compute(CrossCohortStudy(group="diagnosis", **SMALL), tmp_path / "nights.csv")
    said = capsys.readouterr().err
    assert "x: 3 night(s) of 2 people: p0, p1. Channel: C3-A2 (1), C4-A1 (2)." in said
    assert "In more than one cohort: p1." in said and "Left out (no group): n9." in said
    across = results.table.query("trained_on == 'x' and tested_on == 'y'")
    assert set(across["training_people_count"]) == {1}


def test_a_folder_is_not_taken_for_different_people_unsaid(compute, manifest, capsys):
    with pytest.warns(cf.InputWarning, match=r"By nights\.csv, some of these nights are of one"):
        results = compute(PhaseStudy(["n1", "n2", "n3"], **SMALL), manifest.parent / "eeg")
    assert "Nothing names the people" in capsys.readouterr().err
    assert "published" not in results.counts


def test_reading_options_reach_the_epochs(compute, manifest):
    options = {"channel": "C3-A2", "unit": "uV", "scaling": "none", "repair": False}
    study = PhaseStudy(["n2", "n3"], features=cf.WaveletHjorth(), **SMALL, **options)
    expected = cf.load_epochs(
        manifest, ["n2", "n3"], features=cf.WaveletHjorth(), n_jobs=1, **options
    )
    pd.testing.assert_frame_equal(compute(study, manifest).epochs.X, expected.X)


@pytest.mark.parametrize(
    "name", [name for name in studies.__all__ if issubclass(getattr(studies, name), NightStudy)]
)
def test_every_study_of_nights_reads_the_channel_that_it_is_given(cli, manifest, name):
    flags = ["--group", "diagnosis"] if "Cohort" in name else []
    study = getattr(studies, name)()
    if hasattr(study, "weights"):
        study = replace(study, weights=None)
    flags += ["--jobs", 1] * (name != "FaultStudy")
    refusal = cli("--data", manifest, "--channel", "O9", *flags, experiment=study, status=1).err
    assert re.search(r"Error: .*n1\.edf.*O9", refusal)


def test_classifiers_by_name_keep_the_papers_figures_beside_its_own(compute):
    classifiers = {"Ours": "knn", "KNN": GaussianNB()}
    study = PhaseStudy("narcolepsy", classifiers=classifiers, rate=64, folds=2)
    overview = compute(study, None, hours=0.2).overview
    assert overview["model"].unique().tolist() == ["Ours", "KNN"]
    assert set(overview.dropna(subset="published_kappa")["model"]) == {"Ours"}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [((), "--group COLUMN"), (("--group", "disease"), "(diagnosis)")],
)
def test_refusals_name_the_remedy(cli, manifest, flags, cause):
    assert cause in cli("--data", manifest, *flags, experiment="all_cohorts", status=1).err
    assert "--data" in cli("--simulated", "--group", "x", experiment="all_cohorts", status=1).err
