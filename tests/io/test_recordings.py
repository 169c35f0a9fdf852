import csv
import tracemalloc
from datetime import datetime

import edfio
import mne
import numpy as np
import pytest
from builders import channel, edf_bytes, wave

import cap_features as cf
from cap_features._channels import choose_derivation


@pytest.fixture
def read(tmp_path):
    def read(*channels, options=None, cut=None, **fields):
        path = tmp_path / "night.edf"
        path.write_bytes(edf_bytes(list(channels) or None, **fields)[:cut])
        return cf.read_recording(path, **(options or {}))

    return read


def assert_is_wave(recording, **options):
    np.testing.assert_allclose(recording.signal, wave(**options), atol=0.11)


@pytest.mark.parametrize(
    ("unit", "limit"),
    [
        ("V", "0.0032"),
        ("mV", "3.2"),
        ("uV", "3200"),
        ("UV", "3200"),
        (b"\xb5V", "3200"),
        ("µV", "3200"),
        ("μV", "3200"),
    ],
)
def test_units_give_the_same_microvolts(read, unit, limit):
    assert_is_wave(read(channel(unit=unit, low=f"-{limit}", high=limit)))


@pytest.mark.parametrize("unit", ["", "counts", "V"])
def test_doubtful_unit_warns_and_can_be_given(read, unit):
    with pytest.warns(cf.InputWarning, match="--unit"):
        read(channel(unit=unit))
    assert_is_wave(read(channel(unit=unit), options={"unit": "uV"}))


@pytest.mark.parametrize(
    "label", ["C4-A1", "C4A1", "EEG C4-M1", "c4:m1", "C4 - A1", "EEG C4-A1-Ref"]
)
@pytest.mark.parametrize("asked", [None, "C4-A1", "c4m1"])
def test_spellings_of_a_channel(read, label, asked):
    recording = read(channel("C3-A2", wave(hertz=9)), channel(label), options={"channel": asked})
    assert_is_wave(recording)
    assert recording.channel == label


@pytest.mark.parametrize(
    ("labels", "chosen"),
    [
        (["F4-C4", "C3-A2", "Cz-A1"], "C3-A2"),
        (["F4-C4", "O2-A1", "C3-M1"], "C3-M1"),
        (["ECG", "EEG Pz-Oz", "EEG Fpz-Cz"], "EEG Fpz-Cz"),
        (["ECG", "LOC-A1", "O2-A1"], "O2-A1"),
        (["EMG", "EEG"], "EEG"),
        (["EEG C3-Ref", "EEG A2-Ref"], "EEG C3-Ref-EEG A2-Ref"),
    ],
)
def test_order_of_preference(labels, chosen):
    assert choose_derivation(labels).name == chosen


@pytest.mark.parametrize("rate", [128, 256])
def test_derivation_is_computed(read, rate):
    reference = channel("M1", wave(hertz=1, rate=rate), rate, unit="mV", low="-3.2", high="3.2")
    recording = read(channel("C4", wave() + wave(hertz=1)), reference)
    np.testing.assert_allclose(recording.signal[64:-64], wave()[64:-64], atol=0.2)


@pytest.mark.parametrize("labels", [("ECG", "EMG"), ("C4-A1", "C4-A1"), ("F3-A2", "O2-A1")])
def test_no_single_channel_lists_them_and_takes_an_index(read, labels):
    channels = channel(labels[0], wave(hertz=9)), channel(labels[1])
    with pytest.raises(cf.InputError, match=f"night.edf.*--channel.*0: '{labels[0]}', 1: "):
        read(*channels)
    assert_is_wave(read(*channels, options={"channel": 1}))
    assert_is_wave(read(*channels, options={"channel": "1"}))


@pytest.mark.parametrize(("record", "rate"), [(0.5, 128), (10, 199.7), (30, 100)])
@pytest.mark.parametrize("bdf", [False, True])
def test_channel_keeps_its_own_rate(read, record, rate, bdf):
    other = channel("ECG", wave(60, 500), 500)
    recording = read(other, channel("C4-A1", wave(60, rate), rate), record=record, bdf=bdf)
    assert recording.rate == rate
    assert_is_wave(recording, seconds=60, rate=rate)


def test_another_channel_may_be_broken(read):
    assert_is_wave(read(channel(b"\xff\xfe\0", low="abc", dlow="5", dhigh="5"), channel()))


def test_decimal_comma_and_inverted_range(read):
    assert_is_wave(read(channel(low="-3200,0", high="3200,0")))
    assert_is_wave(read(channel(low="3200", high="-3200")), microvolts=-50)


@pytest.mark.parametrize(
    "fields", [{"low": "abc"}, {"high": "nan"}, {"low": "3200"}, {"dhigh": "-32000"}]
)
def test_unusable_range_is_refused(read, fields):
    with pytest.raises(cf.InputError, match="C4-A1"):
        read(channel(**fields))


@pytest.mark.parametrize(
    ("fields", "seconds"),
    [({"records": -1}, 20), ({"records": 99999999}, 20), ({"records": 3}, 20), ({"cut": -7}, 19)],
)
def test_whole_records_are_read_with_a_warning(read, fields, seconds):
    with pytest.warns(cf.InputWarning, match="record"):
        assert_is_wave(read(**fields), seconds=seconds)


@pytest.mark.parametrize(
    ("fields", "start"),
    [
        (
            {"patient": b"M\xfcller", "annotations": [(1, 0, b"\xc9veil")]},
            datetime(2021, 2, 3, 23, 59),
        ),
        ({"date": "00.00.00"}, datetime(1985, 1, 1, 23, 59)),
        ({"date": "xx.xx.xx", "time": "4:05:06"}, datetime(1985, 1, 1, 4, 5, 6)),
        ({"time": "99.99.99"}, None),
        ({"stamps": [n + 0.25 for n in range(20)]}, datetime(2021, 2, 3, 23, 59, 0, 250000)),
    ],
)
def test_start_is_kept_where_known(read, fields, start):
    assert read(**fields).start == start


def test_gaps_are_nan(read):
    with pytest.warns(cf.InputWarning, match="1 gap"):
        signal = read(reserved="EDF+D", stamps=[*range(5), *range(15, 30)]).signal
    assert np.isnan(signal[5 * 128 : 15 * 128]).all()
    np.testing.assert_allclose(signal[np.isfinite(signal)], wave(), atol=0.11)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"hello" * 200, "not an EDF"),
        (edf_bytes([channel(samples=99999999)]), "promises"),
        (edf_bytes(signals=9999), "cut short"),
        (edf_bytes(duration=0), "no sampling rate"),
        (edf_bytes(duration=99999), "72 h"),
        (edf_bytes(reserved="EDF+D", stamps=[*range(19), 10**9]), "72 h"),
        (edf_bytes(reserved="EDF+D", stamps=[0] * 20), "time stamps"),
        (edf_bytes([], annotations=[(0, 30, "W")]), "--hypnogram"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusal_names_the_file_and_allocates_little(tmp_path, content, cause):
    (path := tmp_path / "bad.edf").write_bytes(content)
    read_recording = cf.read_recording
    tracemalloc.start()
    with pytest.raises(cf.InputError, match=f"bad.edf.*{cause}"):
        read_recording(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


def test_folder_and_missing_file(tmp_path):
    with pytest.raises(cf.InputError, match="folder"):
        cf.read_recording(tmp_path)
    with pytest.raises(cf.InputError, match="no such file"):
        cf.read_recording(tmp_path / "absent.edf")


def test_from_mne_follows_a_crop(tmp_path):
    (path := tmp_path / "night.edf").write_bytes(
        edf_bytes([channel("C4", 2 * wave()), channel("M1")])
    )
    recording = cf.Recording.from_mne(mne.io.read_raw_edf(path, verbose="error").crop(tmin=5))
    assert_is_wave(recording, seconds=15)
    assert recording.start == datetime(2021, 2, 3, 23, 59, 5)


@pytest.mark.filterwarnings("ignore::cap_features.InputWarning")
def test_format_samples_equal_other_readers(shared):
    paths = [path for path in (shared / "formats/edf").iterdir() if path.name != "edfPlusD.edf"]
    assert len(paths) == 8
    for path in paths:
        if path.name == "test.bdf":
            signals = [(s.data, s.sampling_frequency) for s in edfio.read_bdf(path).signals]
        else:
            with pytest.importorskip("pyedflib").EdfReader(str(path)) as file:
                signals = [
                    (file.readSignal(i), file.getSampleFrequency(i))
                    for i in range(file.signals_in_file)
                ]
        for index, (samples, rate) in enumerate(signals):
            recording = cf.read_recording(path, index, unit="uV")
            np.testing.assert_allclose(recording.signal, samples, atol=1e-6)
            assert recording.rate == pytest.approx(rate)
    raw = mne.io.read_raw_bdf(shared / "formats/edf/test.bdf", verbose="error")
    ours = cf.read_recording(shared / "formats/edf/test.bdf")
    np.testing.assert_allclose(ours.signal, cf.Recording.from_mne(raw).signal, atol=1e-6)
    start = cf.read_recording(shared / "formats/edf/test_subsecond.edf").start
    assert start == datetime(2020, 1, 24, 4, 5, 56, 394531)


def test_real_discontinuous_file(shared):
    whole = cf.read_recording(shared / "formats/edf/edfPlusC.edf", "noise").signal.reshape(20, -1)
    with pytest.warns(cf.InputWarning, match="5 gap"):
        gapped = cf.read_recording(shared / "formats/edf/edfPlusD.edf", "noise").signal
    whole[np.setdiff1d(range(20), [0, 2, *range(4, 10), 12, 15, 19])] = np.nan
    np.testing.assert_array_equal(gapped, whole.ravel())


def test_every_cap_record_resolves(shared):
    with (shared / "capslpdb/channels.csv").open() as file:
        chosen = {
            row["record"]: choose_derivation(row["channels"].split(";"))
            for row in csv.DictReader(file)
        }
    special = dict.fromkeys(("n13", "n14", "n15"), "C4A1") | dict.fromkeys(
        ("n6", "n7", "n8", "n9"), "C3-A2"
    )
    assert len(chosen) == 108
    for record, derivation in chosen.items():
        assert derivation.name == special.get(record, "C4-A1")
        assert (derivation.reference is not None) == (record in ("nfle25", "nfle33"))
