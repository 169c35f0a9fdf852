import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import f1_score

import cap_features as cf
from cap_features import deep
from cap_features._intervals import interval_table as table_of, labels_per_second, rows_of, within
from cap_features.cli import main
from cap_features.evaluation import SENSITIVITIES, best_sensitivity
from cap_features.features import NIGHT_FEATURE_LEVELS, decomposition_filters
from cap_features.io.scorings import read_review
from cap_features.marking import checked_lead
from cap_features.models import TrainingNight
from cap_features.nights import fullest_review

HEADER = "onset\tduration\ttrial_type"
FILTERS = decomposition_filters(None, NIGHT_FEATURE_LEVELS)
SPAN = table_of([(300, 900, "blind")])


def write_review(path, marks, spans=SPAN, more=()):
    rows = [(*row, "n/a") for row in [*rows_of(within(marks, spans)), *more]]
    rows += [
        (at, length, "reviewed", "yes" if kind == "blind" else "no")
        for at, length, kind in rows_of(spans)
    ]
    columns = ["onset", "duration", "trial_type", "blind"]
    pd.DataFrame(rows, columns=columns).to_csv(path, sep="\t", index=False)


def summary_of(name):
    return json.loads(Path(f"out/{name}_summary.json").read_text())


@pytest.fixture(scope="module")
def lab(folder, tmp_path_factory):
    """Three nights with stages alone, of which two are partly reviewed."""
    root = tmp_path_factory.mktemp("lab")
    (root / "out").mkdir(), (root / "nights").mkdir()
    for name in "abc":
        truth = cf.read_scoring(folder / f"{name}.txt", cf.read_recording(folder / f"{name}.edf"))
        shutil.copy(folder / f"{name}.edf", root / "nights")
        truth.stages.to_csv(root / f"nights/{name}.csv", index=False)
        if name != "c":
            write_review(root / f"out/{name}_reviewed.tsv", truth.a_phases)
    with pytest.raises(SystemExit, match="0"):
        main(["score", str(root / "nights"), "--out", str(root / "out"), "--jobs", "1"])
    return root


@pytest.fixture
def run(cli, lab, tmp_path):
    shutil.copytree(lab, tmp_path, dirs_exist_ok=True)
    return cli


def per_second(scoring):
    return labels_per_second(scoring.a_phases, 1800, "")


def test_persons_marks_hold_inside_the_spans_and_the_models_outside(run):
    final, own, review = (
        cf.read_scoring(f"out/a_{end}")
        for end in ("annotations.edf", "model_events.tsv", "reviewed.tsv")
    )
    assert (per_second(final)[300:1200] == per_second(review)[300:1200]).all()
    outside = np.r_[:298, 1202:1800]
    assert (per_second(final)[outside] == per_second(own)[outside]).all()
    assert rows_of(final.reviewed) == rows_of(SPAN)
    assert final.a_phases["by_person"].sum() == len(review.a_phases) > 0
    in_nrem = np.isin(labels_per_second(own.stages, 1800, ""), ["N1", "N2", "N3"])
    summary, judged = summary_of("a"), in_nrem & (np.abs(np.arange(1800) - 749.5) < 450)
    assert summary["reviewed_percent"] == pytest.approx(100 * judged.sum() / in_nrem.sum())
    f1 = f1_score(per_second(review)[judged] != "", per_second(own)[judged] != "")
    assert summary["review"]["agreement"]["blind"]["f1"] == pytest.approx(f1)
    assert summary["review"]["agreement"]["corrected"] is None
    assert (pd.read_csv("out/cohort.csv")["reviewed_percent"] > 0).tolist() == [True, True, False]


@pytest.mark.slow
def test_the_sweep_is_what_each_sensitivity_gives(run):
    swept = summary_of("a")["review"]["seconds_by_sensitivity"]["blind"]
    result = run("score", "nights", "--out", "out", "--sensitivity", 0.8, "--jobs", 1)
    assert (
        summary_of("a")["review"]["seconds"]["blind"]
        == swept[SENSITIVITIES.index(0.8)]
        != swept[10]
    )
    assert "Best sensitivity" in result.out and "Held-out F1" in Path("out/cohort.html").read_text(
        "utf-8"
    )


def test_sensitivity_is_judged_on_people_who_did_not_choose_it():
    counts = np.tile([1, 9, 9], (3, len(SENSITIVITIES), 1))
    counts[:2, 4], counts[2, 16] = [10, 0, 0], [10, 0, 0]
    found = best_sensitivity(counts, ["ann", "ann", "bo"])
    assert (found["best_sensitivity"], found["least_chosen"], found["most_chosen"]) == (
        0.2,
        0.2,
        0.8,
    )
    assert found["held_out_f1"] == pytest.approx(0.1)
    assert best_sensitivity(counts, ["ann"] * 3)["best_sensitivity"] is None


def test_a_changed_or_withdrawn_review_redoes_its_night(run):
    command = ("score", "nights", "--out", "out", "--jobs", 1)
    before = summary_of("b")
    write_review("out/b_reviewed.tsv", table_of(), more=[(600, 30, "artefact")])
    Path("out/a_reviewed.tsv").unlink()
    write_review("out/stranger_reviewed.tsv", table_of())
    told = run(*command).err
    assert "1 of 3 nights were already" in told and "out/stranger_reviewed.tsv" in told
    assert summary_of("a")["reviewed_percent"] == 0 and not list(Path("out").glob("a_model*"))
    assert summary_of("b")["excluded_time_s"] == before["excluded_time_s"] + 30
    assert (per_second(cf.read_scoring("out/b_events.tsv"))[300:1200] == "").all()


@pytest.mark.parametrize(
    "command",
    [
        ("score", "nights/a.edf", "--out", "out"),
        ("stats", "out/a_reviewed.tsv"),
        ("train", "nights/a.edf", "out", "--jobs", 1),
    ],
)
def test_another_nights_review_is_refused_and_left(run, command):
    table = pd.read_csv(path := Path("out/a_reviewed.tsv"), sep="\t")
    table.assign(night="-".join(summary_of("b")["resume"]["night"][1:])).to_csv(
        path, sep="\t", index=False
    )
    content = path.read_bytes()
    assert re.search("another recording.*exported again", run(*command, status=1).err)
    run("features", "nights/b.edf", "out/b_reviewed.tsv", "--out", path, status=1)
    assert path.read_bytes() == content


def with_fingerprint(name):
    table = pd.read_csv(path := f"out/{name}_reviewed.tsv", sep="\t", keep_default_na=False)
    table = table.assign(night="-".join(summary_of(name)["resume"]["night"]))
    table.to_csv(path, sep="\t", index=False)
    return table


@pytest.mark.slow
@pytest.mark.parametrize("place", ["nights/a_reviewed(2).tsv", "out/anna/scoring.tsv"])
def test_a_review_counts_under_any_name_in_reach(run, place):
    rate, _ = summary_of("a")["cap_rate_percent"], with_fingerprint("a")
    Path("out/anna").mkdir(), Path("out/a_reviewed.tsv").rename(place)
    for path in Path("nights").glob("a.*"):
        path.rename(path.with_stem("z"))
    assert "a is now named z" in run("score", "nights", "--out", "out", "--jobs", 1).err
    assert summary_of("z")["cap_rate_percent"] == rate != summary_of("z")["model_cap_rate_percent"]
    assert [row["name"] for row in json.loads(run("stats", "out", "--json").out)] == [*"bcz"]
    run("features", "nights", "out", "--rate", 64, "--jobs", 1)
    assert set(pd.read_csv("features.csv")["name"]) == {"b", "z"}


@pytest.mark.slow
def test_a_review_without_a_fingerprint_follows_the_night_that_used_it(run):
    rates = [summary_of(name)["cap_rate_percent"] for name in "ba"]
    for old, new in ("ax", "ba", "xb"):
        for path in Path("nights").glob(f"{old}.*"):
            path.rename(path.with_stem(new))
    for _ in range(2):
        run("score", "nights", "--out", "out", "--jobs", 1)
        assert pd.read_csv("out/cohort.csv")["cap_rate_percent"][:2].tolist() == pytest.approx(
            rates
        )


@pytest.mark.slow
def test_of_two_reviews_the_fuller_counts_and_two_that_disagree_are_refused(run):
    command, rate = ("score", "nights/a.edf", "--out", "out"), summary_of("a")["cap_rate_percent"]
    whole = with_fingerprint("a")
    whole.to_csv("out/a_reviewed (1).tsv", sep="\t", index=False)
    earlier = whole[whole["onset"] + whole["duration"] < 700]
    last = earlier["onset"].max() + earlier["duration"].iloc[-1]
    earlier = pd.concat([earlier, whole[-1:].assign(duration=last - 300)])
    earlier.to_csv("out/a_reviewed.tsv", sep="\t", index=False)
    assert "a_reviewed (1).tsv was used" in run(*command).err
    assert summary_of("a")["cap_rate_percent"] == rate

    earlier[1:].to_csv("out/bo.tsv", sep="\t", index=False)
    assert "may lack the work in" in run("stats", "out").err
    compared = json.loads(run("compare", "out/a_reviewed.tsv", "out/bo.tsv", "--json").out)
    assert compared["event_precision"] == 1 > compared["event_recall"]
    refusal = run(*command, status=1).err
    assert re.search(r"\(1\).tsv and .*bo.tsv are both reviews.*cap-features compare", refusal)


@pytest.mark.slow
@pytest.mark.parametrize("marks", ["a_reviewed.tsv", "a_events.tsv", "a_annotations.edf"])
def test_a_reviewers_artefacts_count_beside_another_hypnogram(run, marks):
    write_review("out/a_reviewed.tsv", table_of(), more=[(600, 200, "artefact"), (900, 9, "A1")])
    run("score", "nights/a.edf", "--out", "out")
    Path("list.csv").write_text(
        f"recording,hypnogram,expert\nnights/a.edf,nights/a.csv,out/{marks}"
    )
    listed, alone = (
        json.loads(run("stats", x, "--json").out)[0] for x in ("list.csv", f"out/{marks}")
    )
    assert listed["excluded_time_s"] == 200 and listed["nrem_time_s"] == alone["nrem_time_s"]
    run("features", "list.csv", "--rate", 64)
    onsets = pd.read_csv("features.csv")["onset"]
    assert len(onsets) and not onsets.between(599, 799).any()


def test_stats_and_compare_use_the_reviewed_spans_alone(run):
    expected = summary_of("a")["review"]["agreement"]["blind"]
    (stats,) = json.loads(run("stats", "out/a_reviewed.tsv", "--json").out)
    assert stats["nrem_time_s"] == expected["compared_time_s"] and stats["reviewed_percent"] == 100
    for reference in ("reviewed.tsv", "events.tsv"):
        found = json.loads(
            run("compare", f"out/a_{reference}", "out/a_model_events.tsv", "--json").out
        )
        keys = ("f1", "event_f1", "reference_cap_rate_percent", "other_cap_rate_percent")
        assert [found[key] for key in keys] == [expected[key] for key in keys]
    assert found["reference_cap_rate_percent"] == stats["cap_rate_percent"]
    assert "_model_events" in run("compare", "out/a_reviewed.tsv", "out/a_events.tsv", status=1).err
    result = run("compare", "out", "out", "--json")
    assert [(n["name"], n["f1"]) for n in json.loads(result.out)["nights"]] == [
        (name, summary_of(name)["review"]["agreement"]["blind"]["f1"]) for name in "ab"
    ]


@pytest.mark.slow
def test_trains_on_the_reviewed_spans_alone(run, folder):
    assert "recordings as well" in run("train", "out", status=1).err
    result = run("train", "nights", "out", "--jobs", 1)
    assert "no review were left out, such as c" in result.err
    model = cf.load_model("model.capmodel")
    assert [night["compared_time_s"] for night in model.training_["subject_wise"]["nights"]] == [
        summary_of(name)["review"]["agreement"]["blind"]["compared_time_s"] for name in "ab"
    ]
    run("score", "nights", "--out", "out", "--model", "model.capmodel", "--jobs", 1)
    assert summary_of("a")["review"]["was_trained_on"]
    assert "no test of it" in Path("out/cohort.html").read_text("utf-8")
    truth = cf.read_scoring(folder / "c.txt")
    assert cf.agreement(truth, cf.read_scoring("out/c_annotations.edf"))["f1"] > 0.6


def test_no_learner_sees_what_was_not_reviewed(people):
    recording, truth = people[0]
    spans = table_of([(300, 600, "blind"), (920, 300, "corrected")])
    truth = replace(truth, excluded=[(400, 30, "artefact")])
    scoring = replace(truth, reviewed=spans)
    allowed = np.r_[300:400, 430:900, 920:1220]
    onsets = cf.phase_epochs(scoring)["onset"]
    assert len(onsets) > 100 and np.isin([onsets, onsets + 1], allowed).all()
    assert (
        deep.make_scalogram_windows(recording, scoring)[0].index[:, 1].tolist() == allowed.tolist()
    )
    nights = [TrainingNight.of(checked_lead(recording, s), FILTERS) for s in (truth, scoring)]
    kept = np.isin(np.flatnonzero(nights[0].stage >= 0), allowed)
    np.testing.assert_array_equal(nights[1].features, nights[0].features[kept])
    np.testing.assert_array_equal(nights[1].targets, nights[0].targets[kept])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("10\t5\tA1", "where they hold"),
        ("0\t60\treviewed\n10\t5\tA4", "line 3 needs a trial_type"),
        ("0\t60\treviewed\n10\t\tA1", "line 3 needs an onset"),
        ("0\t60\treviewed\n10\t5\tA1\n12\t5\tA2", "line 4 needs an A-phase that does not overlap"),
        ("900\t600\treviewed\n1,200\t5\tA1", "thousands separator"),
        ("1.100\t600\treviewed\n1.200\t5\tA1", "thousands separator"),
    ],
)
def test_a_doubtful_row_is_refused_by_its_line(tmp_path, rows, cause):
    (path := tmp_path / "a_reviewed.tsv").write_text(f"{HEADER}\n{rows}\n")
    with pytest.raises(cf.InputError, match=cause):
        read_review(path)


def test_marks_outside_the_spans_are_named(tmp_path):
    (path := tmp_path / "a_reviewed.tsv").write_text(
        f"{HEADER}\n0\t60\tReviewed\n10,5\t5\ta1\n90\t5\tA2\n"
    )
    with pytest.warns(cf.InputWarning, match="line 4 lie in no reviewed span"):
        assert rows_of(cf.read_scoring(path).a_phases) == [(10.5, 5, "A1")]


def test_a_hypnogram_of_that_name_is_still_a_hypnogram(tmp_path):
    (path := tmp_path / "a_reviewed.tsv").write_text(
        f"{HEADER}\n0\t30\tW\n30\t30\tN2\n0\t60\treviewed\n"
    )
    assert cf.read_scoring(path).stages["label"].tolist() == ["W", "N2"]


def test_a_review_of_the_first_editor_still_opens():
    scoring = cf.read_scoring(Path(__file__).parents[2] / "saved/review1/night_reviewed.tsv")
    assert rows_of(scoring.a_phases) == [(10, 5, "A1"), (30.5, 4, "A3")]
    assert scoring.a_phases["by_person"].tolist() == [False, True] and scoring.simulated
    assert rows_of(scoring.reviewed) == [(0, 60, "corrected"), (120, 180, "blind")]
    assert rows_of(scoring.excluded) == [(200, 9, "artefact")]


def test_reviews_with_a_lineage_still_open_and_know_each_other():
    folder = Path(__file__).parents[2] / "saved/review2"
    path, _ = fullest_review([folder / "night_reviewed.tsv", folder / "later_reviewed.tsv"])
    scoring = cf.read_scoring(path)
    assert rows_of(scoring.a_phases) == [(20, 5, "A1"), (40, 5, "A3"), (185, 7, "A1")]
    assert rows_of(scoring.reviewed) == [(0, 60, "corrected"), (180, 60, "blind")]
