"""Whole processes: scoring a night or a cohort, finding K-complexes, and starting up."""

import json
import shutil
import sys
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

import cap_features as cf
from experiments.benchmarks._measure import Row, Run, command, fastest

_CAP_FEATURES = [sys.executable, "-m", "cap_features"]
_YASA = """
import sys, mne, yasa
raw = mne.io.read_raw_edf(sys.argv[1], include=["C4-A1"], preload=True, verbose="error")
print(len(yasa.SleepStaging(raw, eeg_name="C4-A1").predict().hypno))
"""
_FIRST_USE = """
import numpy as np, cap_features as cf
X = np.random.default_rng(0).normal(size=(40, 1024))
for kind in ("knn", "bagged_trees"):
    print(cf.PhaseClassifier(kind).fit(X[:30], np.arange(30) % 2).predict_proba(X[30:]).round(9))
"""


def _write_night(path: Path, hours: int, repeats: int = 1, channels: int = 1) -> Path:
    import edfio

    if not path.exists():
        recording, scoring = cf.simulate_night(hours=hours)
        signal = np.tile(recording.signal, repeats)
        labels = ["C4-A1", *(f"Other {number}" for number in range(1, channels))]
        signals = [
            edfio.EdfSignal(signal, 512, label=label, physical_dimension="uV") for label in labels
        ]
        path.with_suffix(".txt").write_text("\n".join([*scoring.stages["label"]] * repeats))
        edfio.Edf(signals).write(path)
    return path


def _score(path: Path, repeats: int) -> Run:
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as out:
            run = command(
                [
                    *_CAP_FEATURES,
                    "score",
                    path,
                    "--hypnogram",
                    path.with_suffix(".txt"),
                    "--out",
                    out,
                ]
            )
            run.value = json.loads((Path(out) / f"{path.stem}_summary.json").read_text())
            runs.append(run)
    return fastest(runs)


def score(work: Path) -> Iterator[Row]:
    path = _write_night(work / "psg.edf", 8, channels=13)
    ours = _score(path, 3)
    peer = fastest([command([sys.executable, "-c", _YASA, path]) for _ in range(3)])
    expected = cf.cap_statistics(cf.score_night(cf.read_recording(path), path.with_suffix(".txt")))
    agrees = ours.value.items() >= expected.items() and int(peer.value) == 960
    yield Row(
        "score, 8 h, 512 Hz, 13 channels",
        ours,
        peer,
        "YASA staging",
        "equals score_night; both cover 8 h",
        agrees,
    )
    faults = ["--ecg", "--fault", "ecg", "--fault", "sweat", "--fault", "pops"]
    command([*_CAP_FEATURES, "simulate", "--hours", "8", "--out", work / "faulty", *faults])
    path = work / "faulty/night1.edf"
    ours = _score(path, 3)
    peer = fastest([command([sys.executable, "-c", _YASA, path]) for _ in range(3)])
    is_cleaned = ours.value["quality"] == "cleaned"
    yield Row(
        "score, removing ECG, sweat and pops", ours, peer, "YASA staging", "cleaned", is_cleaned
    )


def growth(work: Path) -> Iterator[Row]:
    short, long = (_score(_write_night(work / f"{7 * n}h.edf", 7, n), 2) for n in (1, 10))
    more = long.value["a_count"] / short.value["a_count"]
    yield Row(
        "score, 7 h",
        short,
        long,
        "the same night ten times, 70 h",
        f"{more:.2f} times the A-phases",
        abs(more - 10) < 0.2,
    )


def throughput(work: Path) -> Iterator[Row]:
    night, runs = _write_night(work / "8h.edf", 8), []
    for count, jobs in ((32, 2), (8, 2), (8, 1)):
        with tempfile.TemporaryDirectory(dir=work) as folder:
            for number, suffix in product(range(count), (".edf", ".txt")):
                shutil.copy(night.with_suffix(suffix), Path(folder, f"p{number}{suffix}"))
            out = Path(folder, "out")
            runs.append(command([*_CAP_FEATURES, "score", folder, "--out", out, "--jobs", jobs]))
            runs[-1].value = len(list(out.glob("*_summary.json")))
            runs[-1].seconds /= count
    many, few, alone = runs
    for peer, name in ((few, "8 nights on two cores"), (alone, "8 nights on one core")):
        check = f"{60 / many.seconds:.0f} and {60 / peer.seconds:.0f} nights a minute"
        is_whole = (many.value, peer.value) == (32, 8)
        yield Row("score, per night of 32 on two cores", many, peer, name, check, is_whole)


def k_complexes(work: Path) -> Iterator[Row]:
    path = _write_night(work / "8h.edf", 8)
    with tempfile.TemporaryDirectory() as out:
        arguments = [*_CAP_FEATURES, "k-complexes", path, "--out", out]
        ours = fastest([command(arguments) for _ in range(2)])
        count = len(Path(out, "8h_k_complexes.tsv").read_text().splitlines()) - 1
    peer = fastest([command([sys.executable, "-c", _YASA, path]) for _ in range(2)])
    yield Row("k-complexes, 8 h", ours, peer, "YASA staging", f"{count} found", count > 0)


def startup(work: Path) -> Iterator[Row]:
    ours, peer = (
        fastest([command(arguments) for _ in range(5)])
        for arguments in ([*_CAP_FEATURES, "--help"], [sys.executable, "-c", "import pandas"])
    )
    yield Row(
        "cap-features --help",
        ours,
        peer,
        "import pandas",
        "lists the commands",
        "score" in ours.value,
    )
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (
            command([sys.executable, "-c", _FIRST_USE], {"NUMBA_CACHE_DIR": cache})
            for _ in range(2)
        )
    yield Row(
        "Second fit and predict, KNN and trees",
        warm,
        cold,
        "first use, compiling",
        "same output",
        cold.value == warm.value,
    )
