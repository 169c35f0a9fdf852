"""The one training loop, on skorch, that all the networks share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from scipy.special import softmax
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupShuffleSplit
from skorch import NeuralNet
from skorch.callbacks import Callback, EarlyStopping
from skorch.helper import predefined_split
from torch import nn
from tqdm import tqdm

from cap_features.errors import InputError, warn_all
from cap_features.rules import ratio

# From row numbers to the network's input, so that no caller has to hold all inputs at once.
Inputs = Callable[[np.ndarray], torch.Tensor]
Split = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Schedule:
    optimiser: type[torch.optim.Optimizer]
    optimiser_options: dict[str, float]
    batch_size: int
    max_epochs: int
    patience: int
    device: str
    verbose: bool
    balanced: bool = True


def choose_device(device: str) -> str:
    if device == "auto":
        return "cuda" if torch.cuda.is_available() else "cpu"
    try:
        torch.empty(1, device=device)
    except (RuntimeError, AssertionError) as error:
        raise InputError(f"the device {device!r} is not available ({error}). Use cpu.") from None
    return device


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed torch for the block, and give the caller's generator back afterwards."""
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        yield


def validation_split(
    classes: np.ndarray, groups: np.ndarray | None, fraction: float, seed: int
) -> Split:
    """Return the row numbers to train on, and those to validate on.

    Whole subjects are held out where there are several, and otherwise a share of each class.
    """
    if not 0 <= fraction < 1:
        raise ValueError(f"validation_fraction is {fraction!r}; give 0 or more, and under 1.")
    if groups is not None and len(groups) != len(classes):
        raise ValueError(f"groups has {len(groups)} rows, but y has {len(classes)}.")
    if fraction and groups is not None and (subjects := len(np.unique(groups))) > 1:
        held_out = min(max(1, round(fraction * subjects)), subjects - 1)
        splits = GroupShuffleSplit(30, test_size=held_out, random_state=seed).split(
            classes, groups=groups
        )
        complete = [split for split in splits if set(classes[split[0]]) == set(classes)]
        if complete:
            return max(complete, key=lambda split: len(set(classes[split[1]])))
        warn_all(["No subject can be held out without losing a class; validating on pooled rows."])
    rng = np.random.default_rng(seed)
    members = [rng.permutation(np.flatnonzero(classes == label)) for label in np.unique(classes)]
    validation = np.concatenate([rows[: int(fraction * len(rows))] for rows in members])
    return np.setdiff1d(np.arange(len(classes)), validation), validation


def train(
    network: nn.Module,
    inputs: Inputs,
    classes: np.ndarray,
    split: Split,
    schedule: Schedule,
    title: str,
    *,
    is_scored: bool = False,
) -> list[dict[str, float]]:
    """Train in place, ending on the weights of least validation loss. Returns the losses.

    With ``is_scored``, each pass also has its measures for the first of two classes.
    """
    training, validation = split
    counts = np.bincount(classes[training])
    weights = len(training) / (len(counts) * counts) if schedule.balanced else np.ones(len(counts))
    device = choose_device(schedule.device)

    def batch(rows: list[int]) -> tuple[torch.Tensor, torch.Tensor]:
        return inputs(np.array(rows)), torch.as_tensor(classes[rows], dtype=torch.long)

    # Batch normalisation cannot train on a last batch of one.
    drop_last = len(training) % schedule.batch_size == 1
    batches = (
        len(training) // schedule.batch_size
        if drop_last
        else -(-len(training) // schedule.batch_size)
    )
    with tqdm(
        desc=title, total=schedule.max_epochs * batches, disable=not schedule.verbose, unit="batch"
    ) as bar:
        stopping = [
            EarlyStopping(patience=schedule.patience, load_best=True, sink=bar.set_postfix_str)
        ]
        net = NeuralNet(
            network,
            criterion=nn.CrossEntropyLoss(torch.as_tensor(weights, dtype=torch.float32)),
            optimizer=schedule.optimiser,
            **{f"optimizer__{name}": value for name, value in schedule.optimiser_options.items()},
            batch_size=schedule.batch_size,
            max_epochs=schedule.max_epochs,
            train_split=predefined_split(_Rows(validation)) if len(validation) else None,
            iterator_train__shuffle=True,
            iterator_train__drop_last=drop_last,
            iterator_train__collate_fn=batch,
            iterator_valid__collate_fn=batch,
            callbacks=[
                *([_Scores()] if is_scored else []),
                progress := _Progress(bar),
                *(stopping if len(validation) else []),
            ],
            callbacks__print_log=None,
            device=device,
        )
        net.fit(_Rows(training))
    # skorch stops early by raising KeyboardInterrupt, and so swallows the user's too.
    if progress.is_mid_epoch:
        raise KeyboardInterrupt
    network.cpu().eval()
    if not all(parameter.isfinite().all() for parameter in network.parameters()):
        raise ValueError("training diverged. Lower learning_rate.")
    return [
        {key: float(row[key]) for key in ("train_loss", "valid_loss") if key in row}
        | row.get("scores", {})
        for row in net.history
    ]


def probabilities(
    network: nn.Module,
    inputs: Inputs,
    rows: np.ndarray,
    batch_size: int,
    device: str,
    verbose: bool = False,
) -> np.ndarray:
    """Run the network on these rows in batches, and return probabilities (rows, classes)."""
    device = choose_device(device)
    network.to(device).eval()
    firsts = tqdm(
        range(0, len(rows), batch_size), "Predicting", disable=not verbose, delay=2, unit="batch"
    )
    with torch.inference_mode():
        # Lists, since thousands of small tensors between large ones fragment the heap.
        logits = [network(inputs(rows[i : i + batch_size]).to(device)).tolist() for i in firsts]
    network.cpu()
    return softmax(np.concatenate(logits), axis=1)


class _Rows(torch.utils.data.Dataset):
    def __init__(self, rows: np.ndarray) -> None:
        self.rows = rows

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> int:
        return self.rows[index]


class _Scores(Callback):
    """Record each pass's measures from its batches as they go by, which needs no second pass."""

    def on_epoch_begin(self, net: NeuralNet, **details: object) -> None:
        self.seen: dict[str, list[tuple[bool, float]]] = {}

    def on_batch_end(self, net: NeuralNet, training: bool = False, **details: Any) -> None:
        first = details["y_pred"].detach().softmax(dim=1)[:, 0]
        rows = zip((details["batch"][1] == 0).tolist(), first.tolist(), strict=True)
        self.seen.setdefault("train" if training else "valid", []).extend(rows)

    def on_epoch_end(self, net: NeuralNet, **details: object) -> None:
        scores: dict[str, float] = {}
        for part, rows in self.seen.items():
            truth, first = map(np.array, zip(*rows, strict=True))
            if truth.all() or not truth.any() or not np.isfinite(first).all():
                continue
            found = first >= 0.5
            hits = (truth & found).sum()
            measures = {
                "accuracy": (truth == found).mean(),
                "precision": ratio(hits, found.sum()),
                "recall": hits / truth.sum(),
                "f1": 2 * hits / (truth.sum() + found.sum()),
                "auc": roc_auc_score(truth, first),
            }
            scores |= {f"{part}_{key}": float(v) for key, v in measures.items() if v is not None}
        net.history.record("scores", scores)


class _Progress(Callback):
    def __init__(self, bar: tqdm) -> None:
        self.bar = bar
        self.is_mid_epoch = False

    def on_epoch_begin(self, net: NeuralNet, **details: object) -> None:
        self.is_mid_epoch = True

    def on_batch_end(self, net: NeuralNet, training: bool = False, **details: object) -> None:
        self.bar.update(training)

    def on_epoch_end(self, net: NeuralNet, **details: object) -> None:
        self.is_mid_epoch = False
        if "valid_loss" in net.history[-1]:
            self.bar.set_postfix(validation_loss=net.history[-1, "valid_loss"])
