"""The whole of healthy.py, beside a plain script that does its sums."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import cap_features as cf
from cap_features.nights import simulate_files
from experiments.benchmarks._measure import Row, command, fastest
from experiments.healthy import study
from filterbank_design import design_filter_bank

_HERE = Path(__file__).parent


def healthy(work: Path) -> Iterator[Row]:
    data = _write_nights(work / "healthy")
    runs = []
    for _ in range(2):
        with tempfile.TemporaryDirectory() as out:
            script = _HERE.parent / "healthy.py"
            runs.append(command([sys.executable, script, "--data", data, "--out", out]))
            result = json.loads(Path(out, "healthy.json").read_text(encoding="utf-8"))
    peer = command([sys.executable, "-m", "experiments.benchmarks._plain_study", data])
    theirs = json.loads(peer.value)
    difference = max(
        abs(row["accuracy"] - theirs[f"{task} {row['model']} {row['split']}"])
        for task in ("phase", "subtype")
        for row in result[task]
    )
    yield Row(
        "healthy.py, six nights of 8 h, with its report",
        fastest(runs),
        peer,
        "PyWavelets, antropy, scikit-learn and shap",
        f"accuracies within {difference:.3f}",
        difference < 0.01,
    )


def _write_nights(folder: Path) -> Path:
    """Simulate the nights, and hand the peer their epochs' places and our wavelet."""
    filters = folder / "wavelet.filters"
    if not filters.exists():
        simulate_files(list(study.records or ()), folder, hours=8)
        for path in folder.glob("*.edf"):
            scoring = cf.read_scoring(path.with_suffix(".txt"), cf.read_recording(path))
            cf.phase_epochs(scoring).to_csv(path.with_suffix(".epochs"), index=False)
        np.savetxt(filters, design_filter_bank().to_pywt().filter_bank)
    return folder
