"""What is checked after every reader, for files and for objects in memory."""

import io
from dataclasses import replace
from datetime import UTC, datetime

import mne
import numpy as np
import openpyxl
import pandas as pd
import pytest
import yasa
from builders import edf_bytes, epochs_of, rows
from scoring_samples import REMLOGIC, STAGES, night, nsrr

import cap_features as cf
from cap_features.io.scorings import as_scoring

CHANGES = [(0, "W"), (60, "N2"), (150, "N2"), (300, "N3"), (420, "R")]
UNKNOWN = [(0, 60, "Wake"), (60, 90, "Stage X"), (150, 90, "N2")]


def text_of(marks):
    return "".join(",".join(map(str, mark)) + "\n" for mark in marks)


@pytest.mark.parametrize(
    "content",
    [
        "onset,event\n" + text_of([*CHANGES, (45, "Lights off"), (331, "Movement")]),
        edf_bytes([], annotations=[(onset, 0, f"Sleep stage {label}") for onset, label in CHANGES]),
    ],
    ids=["table", "edf"],
)
def test_marks_of_changes_last_until_the_next_and_then_the_end(read, content):
    assert rows(read(content, night(600)).stages) == [
        (0, 60, "W"),
        (60, 90, "N2"),
        (150, 150, "N2"),
        (300, 120, "N3"),
        (420, 180, "R"),
    ]


@pytest.mark.parametrize(
    "content",
    [
        "onset,duration,event\n" + text_of(UNKNOWN),
        "onset,event\n" + text_of((onset, label) for onset, _, label in UNKNOWN),
        "".join(f"{label}\n" * (length // 30) for _, length, label in UNKNOWN),
        edf_bytes([], annotations=UNKNOWN),
        "<a>" + "".join(nsrr(onset, label, length) for onset, length, label in UNKNOWN) + "</a>",
        '["W", "W", "Stage X", "Stage X", "Stage X", "N2", "N2", "N2"]',
    ],
    ids=["table", "changes", "list", "edf", "nsrr", "json"],
)
def test_unknown_stage_is_quoted_with_its_time_and_can_be_explained(read, content):
    with pytest.warns(cf.InputWarning, match="'Stage X'.* 90 s"):
        assert cf.cap_statistics(read(content, night(240)))["nrem_time_s"] == 90
    assert cf.cap_statistics(read(content, night(240), coding="Stage X=N1"))["nrem_time_s"] == 180


def test_unknown_stage_in_mne_annotations():
    annotations = mne.Annotations(*zip(*UNKNOWN, strict=True))
    for take in (cf.Scoring.from_mne, lambda given: as_scoring(given, night(240))):
        with pytest.warns(cf.InputWarning, match="'Stage X'.* 90 s"):
            take(annotations)


def test_a_word_that_fills_a_hole_is_taken_for_a_stage(read):
    with pytest.warns(cf.InputWarning, match="'Kevyt'.* 90 s"):
        read("onset,duration,event\n" + text_of(UNKNOWN).replace("Stage X", "Kevyt"), night(240))


@pytest.mark.parametrize(
    "form",
    [
        cf.Scoring,
        lambda r: pd.DataFrame(r, columns=["onset", "duration", "label"]),
        lambda r: mne.Annotations(*zip(*r, strict=True)),
    ],
    ids=["Scoring", "DataFrame", "Annotations"],
)
def test_objects_are_checked_like_files(form):
    with pytest.warns(cf.InputWarning, match="only 120 s of the recording's 1000 s"):
        as_scoring(form(STAGES), night(1000))
    with pytest.raises(cf.InputError, match="last 1 s each"):
        as_scoring(form([(onset, 1, label) for onset, _, label in STAGES]), night())
    with pytest.raises(cf.InputError, match="same night"):
        as_scoring(form([(500, 30, "N2")]), night())


def test_a_stage_for_every_second_is_no_fault(read):
    text = "onset,stage\n" + text_of((second, STAGES[second // 30][2]) for second in range(120))
    assert cf.cap_statistics(read(text, night()))["nrem_time_s"] == 60


def test_one_stage_of_many_hours_warns(read):
    with pytest.warns(cf.InputWarning, match="N2 from 600 s, lasts 7.8 h"):
        read("onset,stage\n0,W\n600,N2\n", night(8 * 3600))


def test_objects_with_their_own_start_are_aligned():
    late, labels = datetime(2021, 2, 3, 23, 59, 30), ["N2", "N3", "REM"]
    for hypnogram in (
        cf.Scoring(epochs_of("N2", "N3", "R"), start=late),
        yasa.Hypnogram(labels, start=str(late)),
        pd.Series(labels, pd.date_range(late, periods=3, freq="30s")),
        mne.Annotations([0, 30, 60], 30, labels, orig_time=late.replace(tzinfo=UTC)),
    ):
        assert rows(as_scoring(hypnogram, night()).stages) == STAGES[1:]


def test_training_data_is_aligned_too(people):
    recording, scoring = people[0]
    later = cf.Recording(
        recording.signal[128 * 600 :], 128, start=recording.start + pd.Timedelta("10min")
    )
    with pytest.warns(cf.InputWarning, match="600 s before"):
        X, y = cf.make_epochs(later, scoring, rate=64)
    whole, labels = cf.make_epochs(recording, scoring, rate=64)
    assert y[-50:].tolist() == labels[-50:].tolist()
    assert np.corrcoef(X[-50:].ravel(), whole[-50:].ravel())[0, 1] > 0.999


@pytest.mark.parametrize("date", [None, datetime(2021, 2, 3, 23, 59, tzinfo=UTC)])
@pytest.mark.parametrize("form", ["annotations", "with recording", "without recording"])
@pytest.mark.filterwarnings("ignore:.*before the signal")
def test_cropped_raw_is_aligned(date, form):
    raw = mne.io.RawArray(
        np.zeros((1, 1200)), mne.create_info(["C4-A1"], 10, "eeg"), verbose="error"
    )
    raw.set_meas_date(date).set_annotations(mne.Annotations(*zip(*STAGES, strict=True)))
    recording = cf.Recording.from_mne(raw.crop(tmin=30))
    given = raw.annotations
    if form != "annotations":
        given = cf.Scoring.from_mne(
            given, recording=recording if form == "with recording" else None
        )
    assert rows(as_scoring(given, recording).stages) == epochs_of("N2", "N3", "R")


def test_another_nights_date_warns(read):
    with pytest.warns(cf.InputWarning, match="dated 2021-02-03 and the recording 2021-06-20"):
        read(REMLOGIC, night(120, datetime(2021, 6, 20, 23, 59)))


def test_nsrr_start_that_differs_warns(read):
    start = "<ScoredEvent><ClockTime>00.00.00 22.10.00</ClockTime></ScoredEvent>"
    with pytest.warns(cf.InputWarning, match="22:10:00.*23:59:00"):
        assert rows(read(f"<a>{start}{nsrr(0, 'Wake|0', 120)}</a>", night()).stages) == [
            (0, 120, "W")
        ]


@pytest.mark.parametrize(
    "text",
    [
        "N2\n" * 10800,
        "onset,duration,stage\n0,324000,N2\n",
        "onset,duration,stage\n0,250000,W\n250000,74000,N2\n",
    ],
    ids=["list", "one row", "two rows"],
)
def test_ninety_hours_are_refused(read, text):
    with pytest.raises(cf.InputError, match=r"90\.0 h, and the limit is 72 h"):
        read(text)


def test_one_wild_time_is_a_damaged_row(read):
    with pytest.warns(cf.InputWarning, match="line 6"):
        assert (
            rows(read("onset,duration,stage\n" + text_of([*STAGES, (9e8, 30, "W")])).stages)
            == STAGES
        )


def test_a_far_cell_does_not_widen_a_workbook(read):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in [("onset", "duration", "stage"), *STAGES]:
        book.active.append(row)
    book.active["XFD1000000"] = "stray"
    book.save(buffer)
    assert rows(read(buffer.getvalue()).stages) == STAGES


@pytest.mark.parametrize(
    "content",
    ["<a>" + "<b/>" * 1_000_001 + "</a>", "[" + "0," * 4_000_001 + "0]"],
    ids=["xml", "json"],
)
def test_floods_are_refused_unparsed(read, content):
    with pytest.raises(cf.InputError, match="unlike any scoring"):
        read(content)


@pytest.mark.parametrize(
    "index", [[30, 60, 90], pd.period_range("2021-02-03 23:59:30", periods=3, freq="30s")]
)
def test_a_series_is_placed_by_its_index(index):
    scoring = as_scoring(pd.Series(["N2", "N3", "R"], index=index), night())
    assert rows(scoring.stages) == STAGES[1:]


def test_a_whole_nights_list_is_refused_for_a_cropped_recording(read):
    recording = replace(night(), cropped_s=150)
    with pytest.raises(cf.InputError, match="first 150 s were cropped"):
        read("N2\n" * 9, recording)
    assert rows(read("W\nN2\nN3\nR\n", recording).stages) == STAGES
