import json
from dataclasses import replace

import pytest

import cap_features as cf
from cap_features.nights import NightFiles
from cap_features.nights._participants import with_participants


@pytest.fixture
def dataset(tmp_path):
    def build(table, subjects="123", **sidecar):
        (tmp_path / "participants.tsv").write_text(table.replace(" ", "\t"))
        (tmp_path / "participants.json").write_text(json.dumps(sidecar))
        paths = (tmp_path / f"sub-{n}/ses-1/eeg/sub-{n}_ses-1_eeg.edf" for n in subjects)
        return [NightFiles(path, path.stem) for path in paths]

    return build


def test_each_night_gets_its_row_and_a_manifest_wins(dataset):
    nights = dataset("participant_id age group\nsub-1 34 a\nsub-2 89+ b\nsub-3 n/a n/a", "1231")
    nights[3] = replace(nights[3], age=35, own_columns=(("Group", "c"),))
    found = with_participants(nights)
    assert [night.age for night in found] == [34, 90, None, 35]
    assert found[1].own_columns == (("participant_id", "sub-2"), ("group", "b"))
    assert found[3].own_columns == (("Group", "c"), ("participant_id", "sub-1"))


def test_ages_in_months_become_years(dataset):
    nights = dataset("participant_id age\nsub-1 30", "1", age={"Units": "months"})
    assert with_participants(nights)[0].age == 2.5


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("participant_id age\nsub-10 30", "no row for sub-1,"),
        ("participant_id age\nsub-1 999", "age 999 on line 2"),
        ("participant_id age\nsub-1 30\nsub-1 31", "several rows for sub-1"),
        ("participant_id age\nsub-1 30 5", "line 2 has more cells"),
        ("participant_id age age\nsub-1 30 5", "two columns named age"),
        ("who age\nsub-1 30", "no column participant_id"),
    ],
)
def test_a_doubtful_table_warns_and_gives_no_age(dataset, table, cause):
    with pytest.warns(cf.InputWarning, match=cause):
        assert with_participants(dataset(table, "1"))[0].age is None


@pytest.mark.parametrize(("title", "text"), [("pid", ""), ("who", "Unique participant identifier")])
def test_one_person_under_several_subjects(dataset, title, text):
    table = f"participant_id sex {title}\nsub-1 F 89\nsub-2 F 89\nsub-3 F n/a\nsub-4 F n/a"
    nights = dataset(table, "1234", **{title: {"Description": text}})
    with pytest.warns(cf.InputWarning, match=f"sub-1, sub-2 have .* --subject-column {title}"):
        with_participants(nights)
    with_participants([*nights[1:], replace(nights[1], name="second_session")])
    people = [night.person for night in with_participants(nights, title.upper())]
    assert people == ["89", "89", "sub-3", "sub-4"]
    with pytest.raises(cf.InputError, match=f"participant_id, sex, {title}"):
        with_participants(nights, "absent")


def test_an_inner_dataset_does_not_take_an_outer_ones_table(dataset, tmp_path):
    dataset("participant_id age\nsub-1 30")
    for folder, age in ((tmp_path / "other", None), (tmp_path / "derivatives/clean", 30)):
        folder.mkdir(parents=True)
        (folder / "dataset_description.json").touch()
        assert with_participants([NightFiles(folder / "sub-1/sub-1_eeg.edf", "x")])[0].age == age
