"""Train the detector that ``KComplexDetector.pretrained()`` loads, on simulated EEG alone.

python experiments/train_default_k_complex.py cap_features/deep/k_complex.capmodel
"""

from pathlib import Path

import typer

import cap_features as cf
from cap_features.deep import KComplexDetector
from cap_features.workflows import prepare_excerpts, simulated_marked, train_on_excerpts


def main(out: Path) -> None:
    """Train on 60 simulated people, and print the subject-wise results.

    Example: python experiments/train_default_k_complex.py k_complex.capmodel
    """
    model = train_on_excerpts(
        prepare_excerpts(simulated_marked(60, hours=0.5)), KComplexDetector(batch_size=256)
    )
    cf.save_model(model, out)
    print(vars(model)["training_"])


if __name__ == "__main__":
    typer.run(main)
