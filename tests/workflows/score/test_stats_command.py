import json

import cap_features as cf


def test_stats(cli, folder):
    result = cli(
        "stats",
        folder / "a.txt",
        "absent.txt",
        folder / "b.txt",
        "--json",
        "--rules",
        "physionet",
        status=1,
    )
    first, _ = json.loads(result.out)
    assert (
        first.items() >= cf.cap_statistics(cf.read_scoring(folder / "a.txt"), "physionet").items()
    )
    assert "absent.txt" in result.err
    assert "CAP rate" in cli("stats", folder / "a.txt").out


def test_a_manifest_joins_stages_and_marks_without_their_recording(cli, tmp_path):
    (tmp_path / "stages.txt").write_text("N2\n" * 10)
    marks = "".join(f"{onset}\t5\tA1\n" for onset in (10, 40, 70))
    (tmp_path / "marks.tsv").write_text("onset\tduration\ttrial_type\n" + marks)
    (tmp_path / "list.csv").write_text(
        "recording,hypnogram,expert\naway.edf,stages.txt,marks.tsv\n"
    )
    (night,) = json.loads(cli("stats", "list.csv", "--json").out)
    assert (night["cap_time_s"], night["nrem_time_s"]) == (60, 300)


def test_compare_names_a_night_that_only_one_folder_has(cli, folder, tmp_path):
    (tmp_path / "two").mkdir()
    for name in ("a.txt", "b.txt"):
        (tmp_path / "two" / name).write_bytes((folder / name).read_bytes())
    assert "No partner was found for: c" in cli("compare", folder, "two").err


def test_a_result_without_a_phases_is_not_sent_to_be_scored(cli, folder, tmp_path):
    (tmp_path / "awake.txt").write_text("W\n" * 60)
    cli("score", folder / "a.edf", "--hypnogram", "awake.txt", "--out", "out")
    assert "score finds them" not in cli("stats", "out").err
    assert "score finds them" in cli("stats", "awake.txt").err
