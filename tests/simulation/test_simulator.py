import numpy as np
import pytest
from builders import rows
from scipy.signal import welch

import cap_features as cf


def spectra(recording, scoring):
    """Median log power at 1, 2, 4, 8, 13 and 18 Hz, by stage."""
    epochs = recording.signal.reshape(-1, 3840)
    power = welch(epochs, 128, nperseg=128 * 4)[1][:, [4, 8, 16, 32, 52, 72]]
    labels = np.where(epochs.std(axis=1) > 1, scoring.stages["label"], "")
    return np.log10([np.median(power[labels == stage], axis=0) for stage in ("W", "N2", "N3", "R")])


def test_spectra_resemble_the_real_nights(people, real_nights):
    simulated = np.array([spectra(*night) for night in people])
    real = np.mean([spectra(*night) for night in real_nights.values()], axis=0)
    assert np.abs(simulated.mean(axis=0) - real).max() < 0.5
    assert simulated.std(axis=0).mean() > 0.1, "people must differ"


def test_seed_decides_the_files(cli, tmp_path):
    for out, seed in (("one", 1), ("same", 1), ("other", 2)):
        cli("simulate", "--out", out, "--hours", 0.1, "--seed", seed)
    one, same, other = (
        (tmp_path / out / "night1.edf").read_bytes() for out in ("one", "same", "other")
    )
    assert one == same != other
    with pytest.importorskip("pyedflib").EdfReader(str(tmp_path / "one/night1.edf")) as file:
        assert (file.getLabel(0), file.getSampleFrequency(0), file.file_duration) == (
            "C4-A1",
            512,
            360,
        )


def test_follows_a_given_scoring(cli, folder, tmp_path):
    cli("simulate", folder / "a.txt", "--out", "copy", "--rate", 100)
    recording = cf.read_recording(tmp_path / "copy/a.edf")
    copy, given = (
        cf.read_scoring(tmp_path / "copy/a.txt", recording),
        cf.read_scoring(folder / "a.txt"),
    )
    assert rows(copy.a_phases) == [(onset + 30, *rest) for onset, *rest in rows(given.a_phases)]
    assert recording.simulated and cf.agreement(copy, cf.score_night(recording, copy))["auc"] > 0.8


@pytest.mark.parametrize("name", ["night1.edf", "night1.txt"])
def test_never_overwrites_real_files(cli, tmp_path, name):
    (tmp_path / name).write_text("precious")
    assert "would be lost" in cli("simulate", "--out", ".", status=1).err
    assert (tmp_path / name).read_text() == "precious"
