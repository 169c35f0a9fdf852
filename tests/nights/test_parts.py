from dataclasses import replace

import mne
import numpy as np
import pytest
from builders import channel, edf_bytes

import cap_features as cf
from cap_features.nights import NightFiles, find_nights
from cap_features.nights._parts import with_parts_noted

FIRST, NEXT = "03.02.21 23.55.00", "04.02.21 00.06.00"


def night(path, start, seconds=600, **more):
    date, time = start.split()
    flat = channel(microvolts=np.zeros(seconds), rate=1)
    path.write_bytes(edf_bytes([flat], date=date, time=time, **more))
    return NightFiles(path, path.stem)


@pytest.mark.parametrize(
    ("names", "starts"),
    [
        ("n4_1 n4_2", (FIRST, NEXT)),
        ("n4(1) n4(2)", (FIRST, NEXT)),
        ("n4 n4_[2]", (FIRST, NEXT)),
        ("n4(part1) n4(part2)", (FIRST, NEXT)),
        ("n4part9 n4part10", (FIRST, NEXT)),
        ("n4 n4-1", ("01.01.85 23.55.00", "01.01.85 00.05.00")),
    ],
)
def test_parts_are_one_person_with_a_note(tmp_path, names, starts):
    nights = list(map(night, (tmp_path / f"{name}.edf" for name in names.split()), starts))
    with pytest.warns(cf.InputWarning, match="parts of one night"):
        second, first = with_parts_noted(nights[::-1])
    assert first.person == second.person and first.notes == second.notes != ()
    assert first.refusal is None


@pytest.mark.parametrize(
    ("later", "seconds"),
    [("04.02.21 23.55.00", 600), ("04.02.21 23.55.00", 86400), (FIRST, 60)],
)
def test_different_nights_are_left_alone(tmp_path, later, seconds):
    nights = [night(tmp_path / "p1_1.edf", FIRST, seconds), night(tmp_path / "p1_2.edf", later)]
    nights.append(NightFiles(tmp_path / "p1_3.edf", "absent"))
    assert with_parts_noted(nights) == nights


def test_only_a_part_without_stages_is_refused_beside_the_whole_nights_hypnogram(tmp_path):
    (whole := tmp_path / "n4.txt").write_text("W\nN2\nN2\n")
    nights = [
        replace(night(tmp_path / "n4_1.edf", FIRST), hypnogram=whole, subject="p7"),
        night(tmp_path / "n4_2.edf", NEXT, annotations=[(0, 600, "Sleep stage N2")]),
        night(tmp_path / "n4_3.edf", "04.02.21 00.16.00"),
    ]
    with pytest.warns(cf.InputWarning, match="parts of one night"):
        found = with_parts_noted(nights)
    assert [part.person for part in found] == ["p7"] * 3
    assert found[0].refusal is found[1].refusal is None and "n4.txt" in found[2].refusal


@pytest.mark.parametrize(("name", "naming"), [("x_raw", "neuromag"), ("sub-1_eeg", "bids")])
def test_a_fif_that_mne_split_is_one_night(tmp_path, name, naming):
    raw = mne.io.RawArray(np.zeros((1, 30_000)), mne.create_info(["C4"], 1000), verbose="error")
    paths = raw.save(
        tmp_path / f"{name}.fif", split_size=2**20 + 60_000, split_naming=naming, verbose="error"
    )
    for other in ("y.fif", "y-1.fif"):
        raw.save(tmp_path / other, verbose="error")
    found = find_nights([tmp_path])
    assert len(paths) > 2
    assert [each.recording.name for each in found] == [paths[0].name, "y-1.fif", "y.fif"]
