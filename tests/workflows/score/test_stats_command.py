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
