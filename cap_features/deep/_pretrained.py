"""Pretrained weights: torchvision's download, a Hugging Face repository, or a file."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import nn

from cap_features.deep._architectures import ARCHITECTURES, torchvision_models
from cap_features.deep._timm_layout import TIMM_NAMES, as_torchvision
from cap_features.errors import InputError

_HUB_NAME = re.compile(r"hf:[/\\]{1,2}([^@]+)(?:@(.+))?")  # a Path drops one of the slashes
_IMAGENET_MEAN, _IMAGENET_STD = np.array([0.485, 0.456, 0.406]), np.array([0.229, 0.224, 0.225])
_WAYS_ON = (
    "Give weights= (--weights) torchvision's or timm's file of this network, or an hf:// name;"
    " or train from scratch with weights=None (--weights none)."
)


class Pretrained(NamedTuple):
    source: str
    state: dict[str, torch.Tensor]
    # Shape (2, 3): each colour's gain and shift, from ImageNet's normalisation to the weights' own.
    # None where they state none.
    input_scale: np.ndarray | None


def weights_files(weights: str | Path | None) -> list[Path]:
    """Return the file of these weights, downloaded if need be, and its config.json if it has one.

    The list is empty for None, and for "imagenet", which torchvision's version settles.
    """
    if weights is None or weights == "imagenet":
        return []
    if hub := _HUB_NAME.fullmatch(str(weights)):
        from huggingface_hub import hf_hub_download

        with _refusing(f"the weights {weights}"):
            return [
                Path(hf_hub_download(hub[1].replace("\\", "/"), file, revision=hub[2]))
                for file in ("model.safetensors", "config.json")
            ]
    path, config = Path(weights), Path(weights).with_name("config.json")
    return [path, config] if path.suffix.lower() == ".safetensors" and config.is_file() else [path]


@contextmanager
def _refusing(what: str) -> Iterator[None]:
    """Turn any failure in the block into an ``InputError`` that says ``what`` cannot be had."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the network, the disk and each loader fail differently
        cause = str(error).strip().partition("\n")[0][:200]
        raise InputError(f"{what} cannot be had: {cause}. {_WAYS_ON}") from None


def read_pretrained(name: str, weights: str | Path) -> Pretrained:
    """Read weights for the architecture ``name``. Nothing in them is run."""
    with _refusing(f"the {name} weights ({weights})"):
        state, config = _read(name, weights)
        stated = config.get("pretrained_cfg", {})
        scale = None
        if "mean" in stated:
            own_mean, own_std = (np.array(stated[key], float) for key in ("mean", "std"))
            with np.errstate(all="raise"):
                scale = np.array([_IMAGENET_STD, _IMAGENET_MEAN - own_mean]) / own_std
    # Variants of a network can have the same layers, and differ in a stride.
    made_for = config.get("architecture", name)
    if stated and made_for not in (name, TIMM_NAMES.get(name)):
        raise InputError(f"{weights}: these are weights of {made_for}, not of {name}. {_WAYS_ON}")
    return Pretrained(str(weights), state, scale)


def load_pretrained(network: nn.Module, name: str, pretrained: Pretrained) -> None:
    """Load the weights into every layer of the network but the last, whose classes differ."""
    head, own = ARCHITECTURES[name].head + ".", network.state_dict()
    body = [key for key in own if not key.startswith(head)]
    # DenseNet's published file still has keys such as "norm.1" for today's "norm1".
    state = {
        re.sub(r"(denselayer\d+\.(?:norm|conv))\.([12])\.", r"\1\2.", key): value
        for key, value in as_torchvision(pretrained.state, body).items()
        if not key.startswith((head, "AuxLogits."))
    }
    kept = {k: v for k, v in own.items() if k.startswith(head) or "num_batches_tracked" in k}
    state = kept | state
    misfits = [
        key
        for key in own | state
        if key not in own or getattr(state.get(key), "shape", None) != own[key].shape
    ]
    if misfits:
        raise InputError(
            f"{pretrained.source}: these are not weights of {name}; {len(misfits)} layers do not "
            f"fit, such as {misfits[0]}. {_WAYS_ON}"
        )
    network.load_state_dict(state)


def _read(name: str, weights: str | Path) -> tuple[dict[str, torch.Tensor], dict[str, Any]]:
    """Return the tensors, and the contents of timm's config.json if there is one."""
    if weights == "imagenet":
        published = torchvision_models().get_model_weights(name).IMAGENET1K_V1
        return dict(published.get_state_dict(check_hash=True, weights_only=True)), {}
    path, *config = weights_files(weights)
    if path.suffix.lower() != ".safetensors":
        return dict(torch.load(path, map_location="cpu", weights_only=True)), {}
    from safetensors.torch import load_file

    return load_file(path), json.loads(config[0].read_bytes()) if config else {}
