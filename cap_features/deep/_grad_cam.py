"""Grad-CAM++ (Chattopadhay et al. 2018)."""

import torch
from torch import nn
from torch.nn import functional


def grad_cam_plus_plus(
    network: nn.Module,
    layer: nn.Module,
    images: torch.Tensor,
    targets: torch.Tensor,
    size: tuple[int, int],
    offset: float,
) -> torch.Tensor:
    """Return maps (n, *size), from 0 to 1, of what in ``layer`` speaks for each image's target.

    Each of the layer's cells is drawn ``offset`` pixels of the image before its middle.
    """
    captured = []

    def capture(module: nn.Module, inputs: object, output: torch.Tensor) -> torch.Tensor:
        captured.append(output.detach().requires_grad_())
        return captured[0].clone()  # the next layer may work in place

    with torch.enable_grad(), layer.register_forward_hook(capture):
        logits = network.eval()(images)
        # Only the lead over the other classes decides, so that is what is explained.
        lead = (logits - logits.mean(dim=1, keepdim=True)).gather(1, targets[:, None])
        (gradients,) = torch.autograd.grad(lead.sum(), captured)
    activations, gradients = captured[0].detach().relu().double(), gradients.relu().double()
    # The paper's g² / (2 g² + ΣA g³), with g² cancelled; cells with g <= 0 carry no weight.
    alphas = 1 / (2 + activations.sum(dim=(2, 3), keepdim=True) * gradients)
    weights = (alphas * gradients).sum(dim=(2, 3), keepdim=True)
    cells = (weights * activations).sum(dim=1, keepdim=True)
    maps = _enlarge_cells(cells, size, offset / images.shape[-1])[:, 0]
    maps = maps - maps.amin(dim=(1, 2), keepdim=True)
    return (maps / maps.amax(dim=(1, 2), keepdim=True).clamp(min=1e-300)).float()


def _enlarge_cells(cells: torch.Tensor, size: tuple[int, int], share: float) -> torch.Tensor:
    """Resize bilinearly, and move towards the origin by this ``share`` of each side."""
    shift = 2 * share  # the grid runs from -1 to 1
    transform = cells.new_tensor([[1, 0, shift], [0, 1, shift]]).expand(len(cells), 2, 3)
    grid = functional.affine_grid(transform, [len(cells), 1, *size], align_corners=False)
    return functional.grid_sample(cells, grid, padding_mode="border", align_corners=False)
