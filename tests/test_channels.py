"""Channel names beyond the 10-20 spellings."""

import pytest

import cap_features as cf
from cap_features._channels import choose_derivation

BIOSEMI = [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]
DEPTH = [f"{shaft}{number}" for shaft in ("A", "B", "C", "TP") for number in range(1, 7)]
TEN_TEN = ["FC1", "C5", "C3", "C1", "Cz", "C2", "C4", "C6", "CP1", "M1", "M2"]


@pytest.mark.parametrize(
    ("labels", "chosen"),
    [
        (["EEG F4-LER", "EEG C3-LER", "EEG C4-LER"], "EEG C4-LER"),
        (["PSG_F3", "PSG_C3", "PSG_C4", "PSG_EOG", "HB_1"], "PSG_C4"),
        (["EEG(sec)", "ECG", "EEG"], "EEG"),
        (["EEG 2", "EEG", "EOG(L)"], "EEG"),
        (["EKG", "EOG-L", "EOG-R", "EEG1", "EEG2", "EEG3"], "EEG3"),
        (["C4-G2", "A1-G2", "C3-G2"], "C4-G2-A1-G2"),
        (["C4-Fpz", "M1-Fpz"], "C4-Fpz-M1-Fpz"),
        (["EEG C4-X9", "EEG A1-X9"], "EEG C4-X9-EEG A1-X9"),
        (["C4-G2", "A1-Cz"], "C4-G2"),
        (TEN_TEN, "C4-M1"),
        ([*BIOSEMI, "Cz"], "Cz"),
        ([*DEPTH, "C4-M1"], "C4-M1"),
        (["A1", "A2", "A3", "A4", "C4"], "C4"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_central_channel(labels, chosen):
    assert choose_derivation(labels).name == chosen


@pytest.mark.parametrize(
    "labels",
    [
        BIOSEMI,
        DEPTH,
        [f"EEG {name}-Ref" for name in DEPTH],
        [f"C{n}-C{n + 1}" for n in range(1, 8)],
        [f"{name}-A1" for name in BIOSEMI[1:]],
    ],
    ids=["biosemi", "depth", "referenced depth", "bipolar depth", "re-referenced"],
)
def test_numbered_contacts_are_not_10_20_sites(labels):
    with pytest.raises(cf.InputError, match="--channel"):
        choose_derivation(labels)
    assert choose_derivation(labels, labels[3]).channel == 3


def test_contacts_never_make_a_derivation():
    with pytest.raises(cf.InputError, match="no channel 'C4-A1'"):
        choose_derivation(BIOSEMI, "C4-A1")


@pytest.mark.parametrize(
    ("labels", "chosen"),
    [
        ("C4-Imp,M1-Imp,C3-M2", "C3-M2"),
        ("POL C4,POL A1,POL $A1", "POL C4-POL A1"),
        ("EKG,EOG-L,EOG-R,EEG1,EEG2,EEG3,EEG1_Off,EEG3_Off", "EEG3"),
        ("EEG EKG1-REF,EEG", "EEG"),
        ("Fp1,C1,C2,C3,C4,C5,C6,Cz,M1,M2", "C4-M1"),
    ],
)
def test_what_only_bears_an_electrodes_name_is_passed_over(labels, chosen):
    assert choose_derivation(labels.split(",")).name == chosen
