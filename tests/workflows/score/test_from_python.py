import json
import shutil
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from builders import rows

import cap_features as cf
from cap_features._intervals import labels_per_second


@pytest.fixture(scope="module")
def scored(folder):
    recording = cf.read_recording(folder / "a.edf")
    recording.signal[128 * 700 : 128 * 775] = 0
    stages = cf.read_scoring(folder / "a.txt", recording)
    with pytest.warns(cf.InputWarning, match="flat"):
        return recording, cf.score_night(recording, stages)


def test_paths_give_what_the_command_gives(cli, folder, tmp_path, scorer):
    cli("score", folder / "a.edf", "--out", "out")
    for hypnogram in (str(folder / "a.txt"), None):
        cf.write_scoring(cf.score_night(str(folder / "a.edf"), hypnogram), "a.tsv")
        assert (tmp_path / "a.tsv").read_text() == (tmp_path / "out/a_events.tsv").read_text()
    cf.save_model(scorer, "model")
    assert cf.score_night(folder / "a.edf", model="model", channel="C4-A1").source == "NightScorer"
    with pytest.raises(cf.InputError, match="Pz"):
        cf.score_night(folder / "a.edf", channel="Pz")
    with pytest.raises(cf.InputError, match="folder"):
        cf.score_night(folder)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".edf", ".txt", ".annot", ".TXT"])
@pytest.mark.parametrize("has_start", [True, False])
@pytest.mark.filterwarnings("ignore:.*taken to start together")
def test_scorings_come_back_whole(scored, tmp_path, suffix, has_start):
    recording, scoring = scored if has_start else (replace(x, start=None) for x in scored)
    cf.write_scoring(scoring, path := tmp_path / f"marks{suffix}")
    cf.write_scoring(scoring, path)
    for back in (cf.read_scoring(path), cf.read_scoring(path, recording)):
        assert rows(back.a_phases) == rows(scoring.a_phases) and back.simulated
        assert rows(back.excluded) == rows(scoring.excluded) != []
        np.testing.assert_array_equal(
            *(labels_per_second(s.stages, 1800, "?") for s in (back, scoring))
        )
        assert cf.cap_statistics(back) == cf.cap_statistics(scoring)
    assert b"Model-labelled by built-in detector" in path.read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".tsv", ".edf", ".txt", ".annot"])
@pytest.mark.filterwarnings("ignore::cap_features.InputWarning")
def test_experts_scorings_come_back_whole(shared, tmp_path, suffix):
    for source in sorted((shared / "capslpdb").rglob("n*.txt"))[:40:6]:
        scoring = cf.read_scoring(source)
        cf.write_scoring(scoring, path := tmp_path / f"marks{suffix}")
        back = cf.read_scoring(path)
        assert rows(back.a_phases) == rows(scoring.a_phases) != [] and not back.simulated
        assert suffix == ".tsv" or cf.cap_statistics(back) == cf.cap_statistics(scoring)
        assert b"Model-labelled" not in path.read_bytes()


def test_other_programs_read_the_files(tmp_path):
    scoring = cf.Scoring([(60, 90, "N2")], [(70.5, 6.25, "A2")])
    for suffix in (".edf", ".tsv", ".txt"):
        cf.write_scoring(scoring, tmp_path / f"marks{suffix}")
    last = mne.read_annotations(tmp_path / "marks.edf")[-1]
    assert (last["onset"], last["duration"], last["description"]) == (70.5, 6.25, "A2")
    assert pd.read_csv(tmp_path / "marks.tsv", sep="\t").iloc[0, :4].tolist() == [
        70.5,
        6.25,
        "A2",
        "N2",
    ]
    events = pd.read_csv(tmp_path / "marks.txt", sep="\t", skiprows=5)
    assert events["Duration[s]"].tolist() == [30, 30, 30, 6.25, 30, 30]


@pytest.mark.parametrize("name", ["a.edf", "a.txt"])
def test_a_recording_or_hypnogram_is_never_written_over(scored, folder, tmp_path, name):
    shutil.copy(folder / name, tmp_path)
    with pytest.raises(cf.InputError, match="would be lost"):
        cf.write_scoring(scored[1], tmp_path / name)
    with pytest.raises(cf.InputError, match=r"\.html"):
        cf.write_report(*scored, tmp_path / name)
    with pytest.raises(cf.InputError, match=r"\.annot"):
        cf.write_scoring(scored[1], tmp_path / "marks.csv")
    assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()


@pytest.mark.slow
def test_the_report_is_the_commands(cli, folder, tmp_path):
    cli("score", folder / "a.edf", "--out", "out")
    night, marks = folder / "a.edf", folder / "a.txt"
    cf.write_report(night, cf.score_night(night), "a.html", expert=marks)
    ours, commands = ((tmp_path / p).read_text() for p in ("a.html", "out/a_report.html"))
    assert ours.split("<h2>Method")[0] == commands.split("<h2>Method")[0]
    cf.write_report(night, marks, "given.html")
    text = (tmp_path / "given.html").read_text()
    rate = json.loads(cli("stats", marks, "--json").out)[0]["cap_rate_percent"]
    assert f"{rate:.1f} %" in text and "Source of the marks: a.txt" in text
    assert "decoded" not in text


def test_the_plot_shows_every_mark(scored):
    scoring = scored[1]
    figure = scoring.plot()
    lanes = [label.get_text() for label in figure.axes[1].get_yticklabels()]
    boxes = dict(zip(lanes, (len(c.get_paths()) for c in figure.axes[1].collections), strict=True))
    statistics = cf.cap_statistics(scoring)
    assert boxes.pop("CAP") == statistics["sequence_count"] and boxes.pop("No signal") == 1
    assert boxes == scoring.a_phases["label"].value_counts().to_dict()
    assert figure.get_supxlabel().endswith("simulated data")
    assert "undefined" in cf.Scoring([]).plot().axes[0].get_title("left")


@pytest.mark.filterwarnings("ignore::cap_features.InputWarning")
def test_the_report_keeps_the_verdict(scored, tmp_path):
    recording, scoring = scored
    cf.write_scoring(scoring, tmp_path / "marks.edf")
    for marks in (scoring, tmp_path / "marks.edf"):
        cf.write_report(recording, marks, tmp_path / "night.html")
        assert scoring.quality == "cleaned" and ">Cleaned<" in (tmp_path / "night.html").read_text()
