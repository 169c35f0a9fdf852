"""The six torchvision networks, and their ImageNet weights."""

import re
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import torch
from torch import nn

from cap_features.errors import InputError, MissingExtraError, check_choice


class Architecture(NamedTuple):
    head: str
    last_layer: str
    fine_layer: str  # the last whose map is at least 8 × 8
    image_size: int = 64


ARCHITECTURES = {
    "vgg19": Architecture("classifier.6", "features.35", "features.26"),
    "resnet50": Architecture("fc", "layer4", "layer2"),
    "inception_v3": Architecture("fc", "Mixed_7c", "Mixed_7c", 299),
    "densenet121": Architecture("classifier", "features.norm5", "features.transition2.relu"),
    "mobilenet_v2": Architecture("classifier.1", "features.18", "features.7.conv.0"),
    "efficientnet_b0": Architecture("classifier.1", "features.8", "features.4.0.block.0"),
}
_WAYS_ON = (
    "Download torchvision's weights file elsewhere and give its path as weights= (--weights), "
    "or train from scratch with weights=None (--weights none)."
)


def build_network(name: str, class_count: int, *, transform_input: bool = False) -> nn.Module:
    check_choice("architecture", name, ARCHITECTURES)
    inception = {"aux_logits": False, "init_weights": False, "transform_input": transform_input}
    options = inception if name == "inception_v3" else {}
    network = _models().get_model(name, weights=None, num_classes=class_count, **options)
    return network.to(memory_format=torch.channels_last)


def load_pretrained(network: nn.Module, name: str, weights: str | Path) -> None:
    """Everything but the last layer, whose classes differ."""
    head = ARCHITECTURES[name].head + "."
    # DenseNet's published file still has keys such as "norm.1" for today's "norm1".
    state = {
        re.sub(r"(denselayer\d+\.(?:norm|conv))\.([12])\.", r"\1\2.", key): value
        for key, value in _read_weights(name, weights).items()
        if not key.startswith((head, "AuxLogits."))
    }
    own_head = {key: value for key, value in network.state_dict().items() if key.startswith(head)}
    try:
        network.load_state_dict(state | own_head)
    except RuntimeError:
        raise InputError(f"{weights}: these are not weights of {name}. {_WAYS_ON}") from None


def _read_weights(name: str, weights: str | Path) -> dict[str, torch.Tensor]:
    try:
        if weights == "imagenet":
            published = _models().get_model_weights(name).IMAGENET1K_V1
            return dict(published.get_state_dict(check_hash=True, weights_only=True))
        return dict(torch.load(weights, map_location="cpu", weights_only=True))
    except Exception as error:  # the network, the disk and torch's loader each fail differently
        cause = str(error).partition("\n")[0][:200]
        raise InputError(
            f"the {name} weights ({weights}) cannot be had: {cause}. {_WAYS_ON}"
        ) from None


def _models() -> ModuleType:
    try:
        from torchvision import models
    except ImportError as error:
        raise MissingExtraError("ScalogramClassifier", "deep") from error
    return models
