"""A user's own column keeps working after we have taken its name."""

import pytest

import cap_features as cf
from cap_features.io import read_manifest


def manifest(folder, title, cells):
    rows = [f"n{number}.edf,{cell}" for number, cell in enumerate(cells)]
    (path := folder / "nights.csv").write_text("\n".join([f"recording,{title}", *rows]))
    return path


@pytest.mark.parametrize("title", ["lights_off", "Lights on"])
@pytest.mark.parametrize("cells", [["yes", "no"], ["1", "0"], ["late", ""]])
def test_lights_without_times_are_passed_on(tmp_path, title, cells):
    with pytest.warns(cf.InputWarning, match="holds no times"):
        entries = read_manifest(manifest(tmp_path, title, cells))
    assert [entry.own[title] for entry in entries] == cells


@pytest.mark.parametrize("cells", [["0", "0"], ["0", "120"], ["22:30", "soon"]])
def test_lights_with_times_are_ours(tmp_path, cells):
    entries = read_manifest(manifest(tmp_path, "lights_off", cells))
    assert [entry.known["lights_off"] for entry in entries] == cells
