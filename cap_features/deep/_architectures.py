"""The six torchvision networks."""

from types import ModuleType
from typing import NamedTuple

import torch
from torch import nn

from cap_features.errors import MissingExtraError, check_choice


class Architecture(NamedTuple):
    """The names of a network's output layer and Grad-CAM layers, and its input size in pixels.

    A padded convolution with a stride of 2 is centred on the first of two pixels, not between
    them. So a cell of the fine layer looks at a point ``fine_offset`` pixels before its middle.
    """

    head: str
    last_layer: str
    fine_layer: str  # the last whose map is at least 8 × 8
    fine_offset: float
    image_size: int = 64


ARCHITECTURES = {
    "vgg19": Architecture("classifier.6", "features.35", "features.26", 0),
    "resnet50": Architecture("fc", "layer4", "layer2", 3.5),
    "inception_v3": Architecture("fc", "Mixed_7c", "Mixed_7c", 0, 299),
    "densenet121": Architecture("classifier", "features.norm5", "features.transition2.relu", 1.5),
    "mobilenet_v2": Architecture("classifier.1", "features.18", "features.7.conv.0", 3.5),
    "efficientnet_b0": Architecture("classifier.1", "features.8", "features.4.0.block.0", 3.5),
}


def build_network(name: str, class_count: int, *, transform_input: bool = False) -> nn.Module:
    check_choice("architecture", name, ARCHITECTURES)
    inception = {"aux_logits": False, "init_weights": False, "transform_input": transform_input}
    options = inception if name == "inception_v3" else {}
    network = torchvision_models().get_model(name, weights=None, num_classes=class_count, **options)
    return network.to(memory_format=torch.channels_last)


def torchvision_models() -> ModuleType:
    try:
        from torchvision import models
    except ImportError as error:
        raise MissingExtraError("ScalogramClassifier", "deep") from error
    return models
