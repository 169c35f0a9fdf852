import pandas as pd
import pytest
from builders import epochs_of, rows

import cap_features as cf
from cap_features._intervals import interval_table, join_touching, relabel, within
from cap_features._review import Review, corrected

STAGES = ["W", "N1", "N2", "N2", "N2", "N3", "?", "N3", "R", "N2"]
PHASES = [(62, 5, "A1"), (80, 4, "A2"), (92, 6, "A1"), (160, 5, "A3")]
EXCLUDED = interval_table([(25, 12, "flat"), (101, 7, "noise"), (170, 47, "gap"), (288, 12, "hum")])
each_format = pytest.mark.parametrize("suffix", [".edf", ".txt", ".annot"])


def reviewed_night():
    whole = cf.Scoring(epochs_of(*STAGES)).stages
    masked = relabel(whole, EXCLUDED, "?")
    scored = cf.Scoring(masked, PHASES, excluded=EXCLUDED, lost_stages=within(whole, EXCLUDED))
    artefacts = interval_table([(108, 5, "artefact"), (143.5, 9.25, "artefact")])
    marks = interval_table().assign(by_person=True)
    return corrected(scored, Review(marks, artefacts, interval_table([(100, 55, "corrected")])))


@each_format
@pytest.mark.parametrize(
    "build",
    [
        reviewed_night,
        lambda: cf.Scoring(epochs_of(*STAGES), PHASES, excluded=EXCLUDED),
        lambda: cf.Scoring([(60, 60, "N2"), (150, 30, "N3")], [*PHASES, (200, 5, "A1")]),
    ],
    ids=["lost stages", "stages kept under exclusions", "time without stages"],
)
def test_statistics_survive_a_round_trip(tmp_path, suffix, build):
    scoring = build()
    cf.write_scoring(scoring, path := tmp_path / f"marks{suffix}")
    back = cf.read_scoring(path)
    assert cf.sleep_statistics(back) == cf.sleep_statistics(scoring)
    assert cf.cap_statistics(back) == cf.cap_statistics(scoring)
    assert rows(join_touching(back.stages)) == rows(join_touching(scoring.stages))
    assert back.events.empty


def test_other_programs_see_whole_epochs(tmp_path):
    for suffix in (".annot", ".txt"):
        cf.write_scoring(reviewed_night(), tmp_path / f"marks{suffix}")
    luna = pd.read_csv(tmp_path / "marks.annot", sep="\t", skiprows=1)
    luna = luna[luna["class"].isin(STAGES)]
    assert luna["class"].tolist() == STAGES and luna["start"].tolist() == [*range(0, 300, 30)]
    remlogic = pd.read_csv(tmp_path / "marks.txt", sep="\t", skiprows=5)
    remlogic = remlogic[remlogic["Event"].str.startswith("SLEEP-")]
    assert " ".join(remlogic["Sleep Stage"]) == "W S1 S2 S2 S2 S3 MT S3 R S2"
    assert set(remlogic["Duration[s]"]) == {30}


def test_a_phase_at_an_artefacts_end_keeps_its_stage_despite_rounding():
    artefact = [(160.15, 35.24, "artefact")]
    scoring = cf.Scoring([(0, 300, "N2")], [(195.39, 4, "A1")], excluded=artefact)
    assert cf.cap_statistics(scoring, rules="physionet")["n2_a1_share_percent"] == 100
