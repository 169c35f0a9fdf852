"""Recordings with other references, and in formats other than plain EDF."""

import gzip
import sys

import mne
import numpy as np
import pytest
from builders import channel, edf_bytes, rows, wave
from scipy.io import savemat

import cap_features as cf


def test_a_common_reference_drops_out(tmp_path):
    common = wave(hertz=7)
    (path := tmp_path / "n.edf").write_bytes(
        edf_bytes([channel("C4-G2", wave() + common), channel("A1-G2", common)])
    )
    np.testing.assert_allclose(cf.read_recording(path).signal, wave(), atol=0.11)


def test_numbered_eeg_outside_mesa_warns(tmp_path):
    (path := tmp_path / "n.edf").write_bytes(edf_bytes([channel(f"EEG{n}") for n in (1, 2, 3)]))
    with pytest.warns(cf.InputWarning, match="'EEG3' was taken for C4-M1"):
        cf.read_recording(path)


@pytest.mark.filterwarnings("ignore:.*the header says")
@pytest.mark.parametrize("records", [20, -1])
def test_gzipped_edf(tmp_path, records):
    content = edf_bytes(annotations=[(0, 20, "N2")], records=records)
    (path := tmp_path / "n.edf.gz").write_bytes(gzip.compress(content))
    recording = cf.read_recording(path)
    np.testing.assert_allclose(recording.signal, wave(), atol=0.11)
    assert rows(cf.read_scoring(path, recording).stages) == [(0, 20, "N2")]


@pytest.mark.parametrize(
    "damage", [lambda z: z[:-40], lambda z: z[:-8] + b"\0" * 4 + z[-4:]], ids=["cut", "checksum"]
)
def test_damaged_gzip_is_refused(tmp_path, damage):
    (path := tmp_path / "n.edf.gz").write_bytes(damage(gzip.compress(edf_bytes())))
    with pytest.raises(cf.InputError, match=r"n\.edf\.gz.*gzip"):
        cf.read_recording(path)


def brainvision(folder, microvolts, markers=""):
    (folder / "n.eeg").write_bytes(microvolts.astype("<f4").tobytes())
    (folder / "n.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nDataFile=n.eeg\n"
        f"[Marker Infos]\nMk1=New Segment,,1,1,0,20210203235900000000\n{markers}"
    )
    (folder / "n.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=n.eeg\n"
        "MarkerFile=n.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=1\n"
        "SamplingInterval=7812.5\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\nCh1=C4-M1,,1,uV\n"
    )
    return folder / "n.vhdr"


def fif(folder, microvolts):
    raw = mne.io.RawArray(
        microvolts[None] * 1e-6, mne.create_info(["C4-M1"], 128, "eeg"), verbose="error"
    )
    raw.save(folder / "n_raw.fif", verbose="error")
    return folder / "n_raw.fif"


def eeglab(folder, microvolts):
    fields = {
        "nbchan": 2,
        "pnts": len(microvolts),
        "trials": 1,
        "srate": 128.0,
        "xmin": 0.0,
        "event": [],
    }
    places = np.array([("C4-M1",), ("ECG",)], dtype=[("labels", "O")])
    savemat(
        folder / "n.set", {"EEG": fields | {"data": np.array([microvolts] * 2), "chanlocs": places}}
    )
    return folder / "n.set"


@pytest.mark.parametrize("write", [brainvision, fif, eeglab])
def test_formats_of_mne_are_read_found_and_scored(write, tmp_path, people, cli):
    signal = people[0][0].signal[: 128 * 600]
    (folder := tmp_path / "in").mkdir()
    recording = cf.read_recording(write(folder, signal))
    np.testing.assert_allclose(recording.signal, signal, atol=1e-3)
    assert (recording.channel, recording.rate) == ("C4-M1", 128)
    (folder / "n.txt").write_text("N2\n" * 20)
    assert (
        "1 of 1" in cli("check", folder).out
        and "CAP rate" in cli("score", folder, "--out", "out").out
    )


def test_brainvision_triggers_are_no_stages_and_breaks_warn(tmp_path):
    triggers = "".join(f"Mk{n}=Stimulus,S  {n - 1},{300 * n},1,0\n" for n in (2, 3, 4))
    path = brainvision(
        tmp_path, wave(), triggers + "Mk5=New Segment,,1281,1,0,20210204000000000000\n"
    )
    with pytest.warns(cf.InputWarning, match="interrupted 1 time"):
        recording = cf.read_recording(path)
    with pytest.raises(cf.InputError, match="no sleep stages"):
        cf.read_scoring(path, recording)


def test_without_mne_or_the_data_file_the_remedy_is_named(tmp_path, monkeypatch):
    path = brainvision(tmp_path, wave())
    (tmp_path / "n.eeg").unlink()
    with pytest.raises(cf.InputError, match="companion files"):
        cf.read_recording(path)
    monkeypatch.setitem(sys.modules, "mne", None)
    with pytest.raises(cf.InputError, match="pip install mne"):
        cf.read_recording(path)
