"""What differs on Windows and macOS, as far as it can be played here."""

import builtins
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import cap_features as cf
from cap_features._parallel import _wait_for_end_of
from cap_features.nights._file_kinds import is_recording


def test_on_windows_a_worker_waits_on_its_commands_handle(monkeypatch):
    waited = []
    windows = SimpleNamespace(
        SYNCHRONIZE=1,
        INFINITE=2,
        OpenProcess=lambda access, inherit, number: f"handle of {number}",
        WaitForSingleObject=lambda *arguments: waited.append(arguments),
    )
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "_winapi", windows)
        patch.setattr(sys, "platform", "win32")
        _wait_for_end_of(77)
    assert waited == [("handle of 77", 2)]


def test_a_header_in_capitals_is_the_recording_on_a_disk_that_ignores_case(monkeypatch):
    monkeypatch.setattr(Path, "is_file", lambda path: path.name.lower() in ("n.vhdr", "n.eeg"))
    assert is_recording(Path("N.VHDR")) and not is_recording(Path("N.EEG"))


def test_staging_without_openmp_names_libomp(monkeypatch, people):
    real_import = builtins.__import__

    def importing(name, *arguments, **options):
        if name == "lightgbm":
            raise OSError("dlopen(lib_lightgbm.dylib): Library not loaded\nand much more")
        return real_import(name, *arguments, **options)

    monkeypatch.setattr(builtins, "__import__", importing)
    with pytest.raises(cf.InputError, match="brew install libomp"):
        cf.score_night(people[0][0])


@pytest.mark.slow
def test_staging_asks_lightgbm_for_one_thread(monkeypatch, people):
    import lightgbm

    predict, asked = lightgbm.Booster.predict, []

    def noting(booster, *arguments, **options):
        asked.append(options["num_threads"])
        return predict(booster, *arguments, **options)

    monkeypatch.setattr(lightgbm.Booster, "predict", noting)
    with pytest.warns(cf.InputWarning):
        cf.score_night(people[0][0])
    assert set(asked) == {1}
