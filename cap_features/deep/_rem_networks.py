"""The band CNNs and the BiGRU of Toban et al. (2023)."""

from typing import NamedTuple

import torch
from torch import nn


class Band(NamedTuple):
    level: int
    kernel: int


# For each band's CNN, the wavelet level of its input and its default kernel size in samples.
BANDS = {
    "delta": Band(5, 35),
    "theta": Band(4, 19),
    "alpha": Band(3, 10),
    "beta1": Band(2, 5),
    "beta2": Band(1, 2),
}


class BandNetwork(nn.Module):
    """One band's CNN, which judges an epoch by the mean and spread of its filters' pooled peaks."""

    def __init__(self, class_count: int, filters: int, kernel: int, pool: int, units: int) -> None:
        super().__init__()
        self.convolution = nn.Conv1d(1, filters, kernel)
        self.pool = nn.MaxPool1d(pool)
        self.scale = nn.BatchNorm1d(2 * filters)
        self.hidden = nn.Linear(2 * filters, units)
        self.output = nn.Linear(units, class_count)

    def summarise(self, epochs: torch.Tensor) -> torch.Tensor:
        # tanh is monotonic, so applying it after the pooling gives the same for less work.
        peaks = self.pool(self.convolution(epochs[:, None])).tanh()
        mean = peaks.mean(dim=2)
        spread = (peaks - mean[..., None]).abs().mean(dim=2)
        return self.hidden(self.scale(torch.cat([mean, spread], dim=1))).tanh()

    def forward(self, epochs: torch.Tensor) -> torch.Tensor:
        return self.output(self.summarise(epochs))


class ContextNetwork(nn.Module):
    """The BiGRU, which classifies the middle of three epochs from the band networks' outputs."""

    def __init__(self, inputs: int, class_count: int) -> None:
        super().__init__()
        self.first = nn.GRU(inputs, 104 // 2, batch_first=True, bidirectional=True)
        self.second = nn.GRU(104, 302 // 2, batch_first=True, bidirectional=True)
        self.dense = nn.Sequential(
            nn.Linear(302, 64),
            nn.Tanh(),
            nn.Linear(64, 32),
            nn.Tanh(),
            nn.Linear(32, 16),
            nn.Tanh(),
            nn.Linear(16, class_count),
        )

    def forward(self, outputs: torch.Tensor) -> torch.Tensor:
        return self.dense(self.second(self.first(outputs)[0])[0][:, 1])


class RemNetwork(nn.Module):
    def __init__(self, settings: dict[str, dict[str, int]], class_count: int) -> None:
        super().__init__()
        self.bands = nn.ModuleDict(
            {name: BandNetwork(class_count, **settings[name]) for name in BANDS}
        )
        self.context = ContextNetwork(sum(settings[name]["units"] for name in BANDS), class_count)
