"""timm's weights under torchvision's names, for the networks whose layers it names otherwise."""

import re
from collections.abc import Iterable

import torch

State = dict[str, torch.Tensor]

TIMM_NAMES = {"mobilenet_v2": "mobilenetv2_100"}
_BLOCK = re.compile(r"blocks\.(\d+)\.(\d+)\.(.+)")
_SQUEEZE = ("se.conv_reduce", "se.conv_expand")
# The layers of a block in the order in which they run. The first stage's does not expand.
_FIRST_STAGE = ("conv_dw", "bn1", *_SQUEEZE, "conv_pw", "bn2")
_LATER_STAGE = ("conv_pw", "bn1", "conv_dw", "bn2", *_SQUEEZE, "conv_pwl", "bn3")
_VGG_LAYERS = {"pre_logits.fc1": "classifier.0", "pre_logits.fc2": "classifier.3"}


def as_torchvision(state: State, own_keys: Iterable[str]) -> State:
    """Rename timm's MobileNetV2, EfficientNet or VGG, without its last layer. Others stay.

    ``own_keys`` are those of torchvision's network, in its order and without its last layer.
    """
    if "pre_logits.fc1.weight" in state:
        return _vgg(state)
    if "conv_stem.weight" not in state:
        return state
    state = {key: value for key, value in state.items() if not key.startswith("classifier.")}
    theirs = sorted(_layers(state), key=_place_in_network)
    ours = _layers(own_keys)
    if len(theirs) != len(ours):
        return state
    return _renamed(state, dict(zip(theirs, ours, strict=True)))


def _vgg(state: State) -> State:
    """timm has the dense layers as convolutions."""
    kept = {
        key: value.flatten(1) if key.startswith("pre_logits.") and value.ndim == 4 else value
        for key, value in state.items()
        if not key.startswith("head.")
    }
    return _renamed(kept, _VGG_LAYERS)


def _layers(keys: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(key.rpartition(".")[0] for key in keys))


def _renamed(state: State, layers: dict[str, str]) -> State:
    parts = ((key.rpartition("."), value) for key, value in state.items())
    return {f"{layers.get(layer, layer)}.{name}": value for (layer, _, name), value in parts}


def _place_in_network(layer: str) -> tuple[int, ...]:
    """A safetensors file sorts its tensors by name, so their order must be found again."""
    block = _BLOCK.fullmatch(layer)
    if block is None:
        return ({"conv_stem": 0, "bn1": 1, "conv_head": 3}.get(layer, 4),)
    order = _LATER_STAGE if int(block[1]) else _FIRST_STAGE
    return 2, int(block[1]), int(block[2]), order.index(block[3]) if block[3] in order else -1
