import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cap_features as cf
from cap_features.features import FEATURES, is_table
from cap_features.nights import ReadOptions
from cap_features.workflows import write_features

KNN = ("--classifier", "knn", "--folds", 3)
SAMPLES = np.random.default_rng(0).normal(size=(60, 128)).round(5)
LABELS = np.arange(60) % 2
EPOCHS = pd.DataFrame(np.column_stack([SAMPLES, LABELS]))
NAMED = pd.DataFrame(SAMPLES).add_prefix("t").assign(target=LABELS)


@pytest.fixture(scope="module")
def table(folder, tmp_path_factory):
    out = tmp_path_factory.mktemp("table") / "features.csv"
    write_features([folder], ReadOptions(), out, rate=64, scaling="minmax", jobs=1)
    return pd.read_csv(out)


def evaluation():
    return json.loads(Path("results/evaluation.json").read_text())


@pytest.mark.slow
def test_an_added_column_is_a_feature_and_is_named(cli, table):
    hint = (table["label"] == "B") + np.random.default_rng(0).normal(0, 0.05, len(table))
    table.to_csv("plain.csv", index=False)
    table.assign(hint=hint - 0.5, site="Parma").iloc[:, ::-1].to_csv("added.csv")
    assert "Warning" not in cli("evaluate", "plain.csv", *KNN).err
    before = evaluation()["results"][1]["kappa"]
    said = cli("evaluate", "added.csv", *KNN).err
    assert evaluation()["results"][1]["kappa"] > before + 0.1
    for text in (said, Path("results/evaluation.html").read_text(), str(evaluation())):
        assert "columns hint are used as features" in text and text.count("was not used") == 2
    cli("explain", "added.csv", "--classifier", "bagged_trees", "--max-rows", 10)
    assert pd.read_csv("results/shap_ranking.csv")["feature"][0] == "hint"
    assert "hint were not used" in cli("train", "added.csv", "--kind", "phase").err
    assert "lacks the added columns" in cli("evaluate", "added.csv", "plain.csv", status=1).err


@pytest.mark.slow
def test_an_added_column_with_a_gap_or_the_label(cli, table):
    table.assign(mine=table["onset"].mask(table.index == 7)).to_csv("gap.csv", index=False)
    assert "line 9 lacks a number for mine" in cli("evaluate", "gap.csv", status=1).err
    table.assign(is_a=(table["label"] != "B") * 1).to_csv("label.csv", index=False)
    assert "'is_a' is the label" in cli("evaluate", "label.csv", *KNN).err


WRITERS = {
    "bare": lambda path: EPOCHS.to_csv(path, header=False, index=False),
    "numbered heading": lambda path: EPOCHS.to_csv(path, index=False),
    "pandas": EPOCHS.to_csv,
    "named": lambda path: NAMED.to_csv(path, index=False),
    "label first": lambda path: (
        NAMED.rename(columns={"target": "Label"})
        .iloc[:, [128, *range(128)]]
        .to_csv(path, index=False)
    ),
    "R": lambda path: NAMED.to_csv(path, sep=" ", index_label=False, quoting=2),
    "numpy": lambda path: np.savetxt(path, EPOCHS, header="2 s epochs"),
    "German Excel": lambda path: Path(path).write_bytes(
        NAMED.to_csv(sep=";", decimal=",", index=False, lineterminator="\n")
        .replace("\n", ";\r\n")
        .encode("utf-16")
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", WRITERS)
def test_a_table_of_epochs_gives_their_features(cli, form):
    WRITERS[form]("epochs.csv")
    assert "60 epochs of unknown data" in cli("features", "epochs.csv", "--rate", 64).out
    written = pd.read_csv("features.csv")
    np.testing.assert_allclose(written[FEATURES], cf.WaveletHjorth().transform(SAMPLES), rtol=1e-8)
    assert written["label"].tolist() == LABELS.tolist()


@pytest.mark.slow
def test_epochs_without_subjects_get_pooled_folds_only(cli):
    WRITERS["bare"]("epochs.csv")
    cli("features", "epochs.csv", "--rate", 64)
    for given in ("epochs.csv", "features.csv"):
        run = cli("evaluate", given, "--rate", 64, *KNN)
        (result,) = evaluation()["results"]
        assert result["split"] == "pooled" and result["accuracy"] < 0.7
        for text in (run.err, Path("results/evaluation.html").read_text()):
            assert "only pooled folds are possible" in text
        assert evaluation()["data"] == "unknown" and "unknown origin" in run.out
    NAMED.assign(subject=np.arange(60) // 20).to_csv("people.csv", index=False)
    assert "only pooled" not in cli("evaluate", "people.csv", "--rate", 64, *KNN).err
    assert list(evaluation()["results"][1]["per_subject"]) == ["0", "1", "2"]


@pytest.mark.parametrize(
    ("rows", "rate", "cause"),
    [
        (EPOCHS, 512, "give --rate 64"),
        (EPOCHS.iloc[:, :-1], 64, "then one label"),
        (EPOCHS.iloc[:, ::-1], 64, "measurements, not labels"),
        (EPOCHS.mask(SAMPLES[6, 9] == EPOCHS), 64, "line 7 has a sample that is no number"),
        (EPOCHS.mask((EPOCHS == 1) & (EPOCHS.index == 9)[:, None]), 64, "line 10 has 128 cells"),
    ],
    ids=["rate", "no label", "label first", "gap", "short row"],
)
def test_refusals(cli, rows, rate, cause):
    rows.to_csv("epochs.csv", header=False, index=False)
    assert cause in cli("evaluate", "epochs.csv", "--rate", rate, status=1).err


def test_a_wide_manifest_is_no_table(tmp_path):
    NAMED.assign(recording="night.edf").to_csv(tmp_path / "manifest.csv", index=False)
    assert not is_table(tmp_path / "manifest.csv")


@pytest.mark.slow
@pytest.mark.parametrize(("task", "classes"), [("phase", "A B"), ("subtype", "A1 A2 A3")])
def test_labels_outside_the_task_are_left_out_and_named(cli, table, task, classes):
    labels = table["label"].str.lower()
    labels[[5, 50, 90]] = "artefact"
    table.assign(label=labels).to_csv("marked.csv", index=False)
    table.drop(index=[5, 50, 90]).to_csv("without.csv", index=False)
    expected = cli("evaluate", "without.csv", "--task", task, *KNN).out
    run = cli("evaluate", "marked.csv", "--task", task, *KNN)
    assert run.out == expected and "'artefact' (3)" in run.err
    assert list(evaluation()["results"][0]["per_class"]) == classes.split()
    assert "'artefact' (3)" in str(evaluation()["warnings"])


@pytest.mark.parametrize("command", ["evaluate --task", "explain --task", "train --kind"])
def test_a_task_is_never_ignored(cli, table, command):
    codes = table["label"].map({"B": 0, "A1": 1, "A2": 2, "A3": 3})
    table.assign(label=codes).to_csv("coded.csv", index=False)
    table.assign(label=table["label"].str[0]).to_csv("phases.csv", index=False)
    for task in ("phase", "subtype"):
        assert "B, A1, A2 and A3" in cli(*command.split(), task, "coded.csv", status=1).err
    assert "subtype task" in cli(*command.split(), "subtype", "phases.csv", status=1).err


def test_other_classes_stay_as_they_are(cli, table):
    stages = np.array(["W", "N2", "R"])[table.index % 3]
    table.assign(label=stages).to_csv("stages.csv", index=False)
    assert len(cf.load_epochs("stages.csv", task="subtype").y) == len(table)
    with pytest.warns(cf.InputWarning, match="as they stand"):
        assert (cf.load_epochs("stages.csv").y == stages).all()
    table.assign(label=table.index % 4).to_csv("coded.csv", index=False)
    cli("features", "coded.csv")
    assert (pd.read_csv("features.csv")["label"] == table.index % 4).all()


def test_subjects_spelt_in_two_ways_are_one_person(table, tmp_path):
    subjects = table["name"].map({"a": "p1", "b": "P1", "c": "p2"})
    table.assign(subject=subjects).to_csv(tmp_path / "features.csv", index=False)
    with pytest.warns(cf.InputWarning, match="'p1' and 'P1' were taken as one"):
        assert set(cf.load_epochs(tmp_path / "features.csv").groups) == {"p1", "p2"}


@pytest.mark.parametrize(("decimal", "thousands"), [(".", ","), (",", "."), (",", " ")])
def test_onsets_with_thousands_separators(table, tmp_path, decimal, thousands):
    onsets = table["onset"].map("{:,.0f}".format).str.replace(",", thousands)
    table.assign(onset=onsets).to_csv(tmp_path / "f.csv", sep=";", decimal=decimal, index=False)
    found = cf.load_epochs(tmp_path / "f.csv").onsets
    assert found.max() > 1000 and (found == table["onset"].round()).all()
