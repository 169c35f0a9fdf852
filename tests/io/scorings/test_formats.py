"""The rules of single formats, and the files that those formats' own tools write."""

import gzip
import json
import re
import shutil
from datetime import UTC, datetime
from pathlib import Path

import mne
import pytest
from builders import rows
from scoring_samples import REMLOGIC, STAGES, night
from scoring_writers import Night, domino, philips, twin, visbrain, wonambi

import cap_features as cf
from cap_features._intervals import labels_per_second

NIGHT = Night(["W", "N2", "N3", "R"], datetime(2021, 2, 3, 23, 59))
REMEDIES = {
    "elapsed_hms_not_from_zero.csv": {"times": "elapsed"},
    "seconds_dropped_by_spreadsheet.csv": {"columns": {"onset": "none"}},
    "stage_plus_artefact_column.csv": {"columns": {"label": 1}},
}


@pytest.mark.filterwarnings("ignore:blank_epochs.txt")
def test_every_sample_export(shared):
    expected = json.loads((shared / "exports/expected.json").read_text())
    assert len(expected) >= 22
    for name, case in expected.items():
        seconds, path = case["recording_duration_s"], shared / "exports" / name
        recording = night(seconds, datetime.fromisoformat(case["recording_start"]))
        if name in REMEDIES:
            with pytest.raises(cf.InputError, match=f"--{next(iter(REMEDIES[name]))}"):
                cf.read_scoring(path, recording, **case["options"])
            assert case["may_refuse"]
        found = cf.read_scoring(path, recording, **case["options"], **REMEDIES.get(name, {}))
        ours, right = (
            labels_per_second(s.stages, seconds, "?") for s in (found, cf.Scoring(case["stages"]))
        )
        assert ours.tolist() == right.tolist(), name


def test_real_remlogic_scoring_with_its_header_in_french(shared, read):
    text = (shared / "capslpdb/scorings/n1.txt").read_text()
    header = "Stade de sommeil\tPosition\tHeure [hh:mm:ss]\tEvénement\tDurée[s]\tEmplacement"
    french = re.sub("^Sleep Stage.*", header, text, flags=re.MULTILINE).encode("cp1252")
    assert cf.cap_statistics(read(french)) == cf.cap_statistics(read(text))
    assert cf.cap_statistics(read(french))["cap_rate_percent"] > 40


@pytest.mark.parametrize("date", [None, datetime(2021, 2, 3, 23, 59, tzinfo=UTC)])
@pytest.mark.parametrize(("suffix", "name"), [("csv", "MNE CSV"), ("txt", "MNE text")])
def test_files_that_mne_itself_writes(tmp_path, date, suffix, name):
    mne.Annotations(*zip(*STAGES[1:], strict=True), orig_time=date).save(
        path := tmp_path / f"n.{suffix}"
    )
    scoring = cf.read_scoring(path, night())
    assert (rows(scoring.stages), scoring.stage_format) == (STAGES[1:], name)


def test_gzipped_scoring(read):
    assert rows(read(gzip.compress(REMLOGIC.encode())).stages) == STAGES


def test_domino_artefact_and_early_first_epoch(read):
    text = domino(NIGHT).replace("; Wach", "; A")
    with pytest.warns(cf.InputWarning, match="16 s before"):
        scoring = read(text, night(104, datetime(2021, 2, 3, 23, 59, 16)))
    assert rows(scoring.stages)[:2] == [(0, 14, "?"), (14, 30, "N2")]


def test_philips_says_when_only_the_machine_has_staged(read):
    with pytest.warns(cf.InputWarning, match="machine's were used"):
        scoring = read(re.sub("<UserStaging>.*</UserStaging>", "", philips(NIGHT)), night())
    assert rows(scoring.stages) == [(0, 120, "R")]
    with pytest.raises(cf.InputError, match="2 sessions"):
        read(philips(NIGHT).replace("</Sessions>", "<Session/></Sessions>"))


def test_twin_pause_may_shift_everything_after_it(read):
    text = twin(NIGHT) + "3,00:00:05.00,PAUSED\n3,00:00:20.00,RECORDING RESUMED\n"
    with pytest.raises(cf.InputError, match="--times clock"):
        read(text, night())
    assert rows(read(text, night(), times="clock").stages) == STAGES


def test_wonambi_raters_that_differ(read):
    text = wonambi(NIGHT).replace("</epoch_end></epoch>", "</epoch_end><stage>REM</stage></epoch>")
    with pytest.raises(cf.InputError, match="label=new or --columns label=r1"):
        read(text)
    assert rows(read(text, columns={"label": "r1"}).stages) == STAGES


def test_visbrain_saved_twice_or_with_a_description(read, tmp_path):
    with pytest.raises(cf.InputError, match="saves twice"):
        read(visbrain(NIGHT) * 2)
    (tmp_path / "h_description.txt").write_text("time 20.0\nW 5\nN2 1\nArt -1\n")
    assert rows(read("5\n1\n-1\n", name="h.txt").stages) == [
        (0, 20, "W"),
        (20, 20, "N2"),
        (40, 20, "?"),
    ]


@pytest.fixture
def edited(tmp_path):
    for path in (Path(__file__).parents[2] / "saved/v1").glob("night_[ae]*"):
        shutil.copy(path, tmp_path)
    path = tmp_path / "night_events.tsv"
    original, text = cf.read_scoring(path), path.read_text()

    def edit(old, new, message):
        path.write_text(text.replace(old, new, 1))
        with pytest.warns(cf.InputWarning, match=message) as caught:
            scoring = cf.read_scoring(path)
        assert len(caught) == 1 and rows(scoring.stages) == rows(original.stages)
        return rows(original.a_phases), rows(scoring.a_phases)

    return edit


@pytest.mark.parametrize("label", ["artifact", "none", "A1?", "N2"])
def test_our_events_with_a_row_relabelled(edited, label):
    before, after = edited("172\t2\tA1", f"172\t2\t{label}", f"'{re.escape(label)}' on line 3")
    assert after == [row for row in before if row[0] != 172]


def test_our_events_with_a_thousands_separator(edited):
    before, after = edited("172\t", "0,172\t", "line 3.*172 s")
    assert after == before
    before, after = edited("172\t", "5,910\t", "line 3 could not be read")
    assert after == [row for row in before if row[0] != 172]
