import csv
import re
from collections import Counter
from datetime import datetime, time

import mne
import numpy as np
import openpyxl
import pytest
import yasa
from builders import epochs_of, rows
from scoring_samples import REMLOGIC, SAME_STAGES, STAGES, night

import cap_features as cf
from cap_features.io.scorings._objects import as_scoring

covers_little = pytest.mark.filterwarnings("ignore:.*its stages cover only")


@pytest.mark.parametrize(
    "text",
    [
        REMLOGIC,
        REMLOGIC.replace("Position\tTime", "Time")
        .replace("Left\t", "")
        .replace("Unknown Position\t", ""),
        REMLOGIC.replace("Duration[s]", "Duration [s]"),
        REMLOGIC.replace("23:59:", "23.59.").replace("00:00:", "0.00."),
        re.sub(r"00:(00:\d\d)", r"12:\1 AM", re.sub(r"23:(59:\d\d)", r"11:\1 PM", REMLOGIC)),
        REMLOGIC.replace("\n", "\r\n"),
        REMLOGIC.replace("\t", ";"),
    ],
    ids=["plain", "no position", "spaced", "dots", "12 h", "crlf", "semicolons"],
)
def test_remlogic_dialects(read, text):
    scoring = read(text)
    assert rows(scoring.stages) == STAGES
    assert rows(scoring.a_phases) == [(58, 6, "A1")]


@pytest.mark.parametrize("content", SAME_STAGES.values(), ids=SAME_STAGES)
def test_formats_are_recognised_by_content(read, content):
    assert rows(read(content, night()).stages) == STAGES


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    sheet.append(["Start time", "Duration", "Stage"])
    for clock, (_, length, label) in zip(
        [(23, 59), (23, 59, 30), (0, 0), (0, 0, 30)], STAGES, strict=True
    ):
        sheet.append([time(*clock), length, label])
    book.save(tmp_path / "stages.xlsx")
    assert rows(cf.read_scoring(tmp_path / "stages.xlsx", night()).stages) == STAGES


def test_thousands_separators(read):
    scoring = read("onset\tduration\tstage\n990\t30\tN2\n1,000.5\t4.500\tA1\n1,020\t1,200\tN3\n")
    assert rows(scoring.stages) == [(990, 30, "N2"), (1020, 1200, "N3")]
    assert rows(scoring.a_phases) == [(1000.5, 4.5, "A1")]
    assert rows(read("onset;duration;label\n0;30;N2\n1,020;4,500;A1\n").a_phases) == [
        (1.02, 4.5, "A1")
    ]


@covers_little
def test_begins_hours_after_the_recording_whatever_its_date(read):
    scoring = read(REMLOGIC, night(30000, datetime(1985, 1, 1, 18, 5, 58)))
    assert rows(scoring.a_phases) == [(21182 + 58, 6, "A1")]


@covers_little
def test_date_picks_the_night_of_a_long_recording(read):
    scoring = read(REMLOGIC, night(200_000, datetime(2021, 2, 2, 23, 59)))
    assert scoring.stages["onset"][0] == 86400


def test_cut_to_the_signal(read):
    with pytest.warns(cf.InputWarning, match="before the signal|after the signal") as caught:
        scoring = read(REMLOGIC, night(60, datetime(2021, 2, 3, 23, 59, 40)))
    assert len(caught) == 2
    assert rows(scoring.stages) == [(0, 20, "N2"), (20, 30, "N3"), (50, 10, "R")]


def test_no_overlap_is_refused(read):
    with pytest.raises(cf.InputError, match="same night"):
        read(REMLOGIC, night(600, datetime(2021, 2, 3, 12)))


@covers_little
def test_missing_epochs_are_not_filled(read):
    scoring = read("onset,stage\n0,N2\n30,N2\n120,N2\n", night(600))
    assert cf.cap_statistics(scoring)["nrem_time_s"] == 90


@pytest.mark.parametrize(
    "damage",
    [
        ("23:59:30", "23:5x:30"),
        ("SLEEP-S2\t30\tEOG", "SLEEP-S2\t3O"),
        ("\tSLEEP-S2\t30\tEOG", ""),
        ("\tSLEEP-S2", "\tSLE#"),
    ],
)
def test_damaged_row_is_skipped_with_its_line(read, damage):
    with pytest.warns(cf.InputWarning, match="line 10"):
        scoring = read(REMLOGIC.replace(*damage))
    assert rows(scoring.stages) == [STAGES[0], *STAGES[2:]]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("W\nN@x\nN3\nR", "W ? N3 R"),
        ("#x\nW\nN2\n12\nR", "W N2 ? R"),
        ("Wx\nN2\nN3\nR", "? N2 N3 R"),
    ],
)
def test_damaged_epoch_keeps_its_place(read, text, labels):
    with pytest.warns(cf.InputWarning, match="line"):
        assert rows(read(text).stages) == epochs_of(*labels.split())


@pytest.mark.parametrize(
    ("text", "coding"),
    [
        ("0\n2\n3\n4", "aasm"),
        ("0\n2\n4\n5", "rk"),
        ("[Hypnogram]\n5\n2\n0\n4", "dreams"),
        ("stage\n7.0\n-2\n-3\n1", "7=W,-2=N2,-3=N3,1=R"),
    ],
)
def test_integer_stages_need_a_coding(read, text, coding):
    with pytest.raises(cf.InputError, match=r"--coding.*aasm.*rk.*dreams"):
        read(text)
    assert rows(read(text, coding=coding).stages) == STAGES


@pytest.mark.parametrize("length", [5, 20])
def test_epoch_length(read, length):
    with pytest.warns(cf.InputWarning) as caught:
        read("N2\n" * 40, night(40 * length))
    assert f"{length}.0 s each" in str(caught[-1].message)
    assert read("N2\n" * 40, night(40 * length), epoch_length=length).duration == 40 * length


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "N2">]><a>&b;</a>', "entities"),
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "absent.txt">]><a>&b;</a>', "entities"),
        ("<a>" * 5000 + "</a>" * 5000, "nested"),
        ("<a><b>", "damaged"),
        ("Dear colleague,\nhere is the night.\n", "no sleep stages"),
        ("W,N1,N2,N2,N2,N3,N3,N2,R,R\n", "one epoch on each line"),
        ("onset,duration,stage\n0,30000,W\n3000000,30000,N2\n6000000,30000,N2\n", "in seconds"),
        (b"PK\x03\x04 not a workbook", "workbook"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_refusals(read, content, cause):
    with pytest.raises(cf.InputError, match=f"scoring.dat.*{cause}"):
        read(content)


def test_size_limit(tmp_path):
    with (tmp_path / "big.txt").open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(cf.InputError, match="100 MB"):
        cf.read_scoring(tmp_path / "big.txt")


def test_hypnograms_in_memory(read):
    scoring = read(REMLOGIC)
    labels = ["W", "N2", "N3", "REM"]
    for hypnogram in (
        labels,
        np.array(labels),
        yasa.Hypnogram(labels),
        scoring.to_mne(),
        scoring.stages,
    ):
        assert rows(as_scoring(hypnogram, night()).stages) == STAGES
    with_artefact = scoring.to_mne() + mne.Annotations(35, 4, "Movement")
    assert rows(cf.Scoring.from_mne(with_artefact).stages) == STAGES
    assert rows(cf.Scoring.from_mne(scoring.to_mne()).a_phases) == [(58, 6, "A1")]
    with pytest.raises(cf.InputError, match="--coding"):
        as_scoring([0, 2, 3, 4], night())


@pytest.mark.slow
def test_all_real_scorings(real_scorings):
    scorings = real_scorings.values()
    assert len(scorings) == 108
    assert sum(len(scoring.stages) for scoring in scorings) == 108_720
    assert sum(len(scoring.a_phases) for scoring in scorings) == 51_822


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::cap_features.InputWarning")
def test_real_scorings_align_with_their_headers(shared):
    with (shared / "capslpdb/edf_headers.csv").open() as file:
        for row in csv.DictReader(file):
            recording = night(
                int(row["duration_s"]), datetime.fromisoformat(f"2007-06-05 {row['edf_start']}")
            )
            scoring = cf.read_scoring(shared / f"capslpdb/scorings/{row['record']}.txt", recording)
            assert scoring.stages["onset"][0] == int(row["first_txt_row_offset_s"])
            assert scoring.duration <= recording.duration


def test_real_hypnogram_samples(shared):
    def counts(name, **options):
        return Counter(
            cf.read_scoring(shared / "formats/hypnograms" / name, **options).stages["label"]
        )

    assert counts("mecsleep01_psg.txt") == {"W": 519, "N1": 34, "N2": 498, "N3": 276, "R": 118}
    assert counts("noxturnal_fr.csv") == {"W": 213, "N1": 66, "N2": 466, "N3": 364, "R": 249}
    with pytest.warns(cf.InputWarning, match=r"codes \[8\]"):
        bids = counts("sub-1_task-Sleep_acq-psg_events.tsv", coding="aasm")
    with (shared / "formats/hypnograms/sub-1_task-Sleep_acq-psg_events.tsv").open() as file:
        names = dict(zip("012348", ["W", "N1", "N2", "N3", "R", "?"], strict=True))
        assert bids == Counter(
            names[row["stage_hum"]] for row in csv.DictReader(file, delimiter="\t")
        )
    path = shared / "formats/hypnograms/SC4001EC-Hypnogram.edf"
    with pytest.warns(cf.InputWarning, match="no lights o"):
        ours, mnes = cf.read_scoring(path), cf.Scoring.from_mne(mne.read_annotations(path))
    assert rows(ours.stages) == rows(mnes.stages)
