import pickle
from datetime import UTC, datetime

import mne
import numpy as np
import pytest
from builders import channel, edf_bytes, wave

import cap_features as cf


def raw_of(labels, bads=()):
    info = mne.create_info(labels, 128, "eeg")
    info["bads"] = list(bads)
    volts = [wave(60, hertz=3 + index) * 1e-6 for index in range(len(labels))]
    return mne.io.RawArray(volts, info, verbose="error")


@pytest.mark.parametrize("date", [None, datetime(2021, 3, 4, 23, tzinfo=UTC)])
def test_bad_spans_follow_a_crop_and_the_channels_in_use(date, tmp_path):
    raw = raw_of(["C4", "A1", "O1"]).set_meas_date(date)
    marks = [
        (1, 2, "BAD_cropped_off", ()),
        (8, 4, "bad", ()),
        (15, 0, "BAD boundary", ()),
        (20, 3, "Bad_pop", ("A1", "O1")),
        (25, 3, "BAD_pop", ("O1",)),
        (30, 5, "not bad", ()),
        (48, 9, "BAD_end", ()),
    ]
    onsets, durations, texts, names = zip(*marks, strict=True)
    raw.set_annotations(mne.Annotations(onsets, durations, texts, ch_names=names))
    raw.crop(10, 50, include_tmax=False).save(path := tmp_path / "x_raw.fif", verbose="error")
    for recording in (cf.Recording.from_mne(raw), cf.read_recording(path)):
        np.testing.assert_allclose(recording.bad_spans, [(0, 2), (10, 3), (38, 2)], atol=1e-4)


def test_a_pickle_without_bad_spans_loads():
    recording = cf.Recording(wave(), 128)
    del vars(recording)["bad_spans"]
    assert pickle.loads(pickle.dumps(recording)).bad_spans == ()


@pytest.mark.parametrize("bad", ["C4", "A1"])
def test_a_bad_channel_is_passed_over(bad):
    raw = raw_of(["C4", "A1", "C3", "A2", "ECG1", "ECG2"], [bad, "ECG1"])
    recording = cf.Recording.from_mne(raw)
    assert (recording.channel, recording.ecg.channel, recording.warnings) == ("C3-A2", "ECG2", ())
    with pytest.warns(cf.InputWarning, match=f"'{bad}' is marked as bad"):
        assert len(cf.Recording.from_mne(raw, "C4-A1").warnings) == 1


def test_the_only_eeg_is_used_though_bad_and_named_once(tmp_path):
    raw_of(["C4-A1", "EMG"], ["C4-A1"]).save(path := tmp_path / "x_raw.fif", verbose="error")
    with pytest.warns(cf.InputWarning, match="x_raw.fif: 'C4-A1' is marked as bad") as told:
        assert cf.read_recording(path).warnings == tuple(str(each.message) for each in told)


@pytest.mark.parametrize("pair", [("ECG1", "ECG2"), ("A1", "A2")])
def test_an_ecg_of_two_electrodes_is_their_difference(pair, tmp_path):
    raw, name = raw_of(["C4-A1", *pair]), "-".join(pair)
    signals = raw.get_data() * 1e6
    (tmp_path / "x.edf").write_bytes(edf_bytes(list(map(channel, raw.ch_names, signals))))
    for read, source in ((cf.Recording.from_mne, raw), (cf.read_recording, tmp_path / "x.edf")):
        ecg = read(source, ecg=name).ecg
        assert ecg.channel == name
        expected = wave(60, ecg.rate, hertz=4) - wave(60, ecg.rate, hertz=5)
        np.testing.assert_allclose(ecg.signal[100:-100], expected[100:-100], atol=0.5)
