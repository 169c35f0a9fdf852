"""Figures of what the networks see and learn."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cap_features._labels import SUBTYPES
from cap_features._plotting import BLUE, COLOURS, panels
from cap_features.signal import SCALOGRAM_HZ


def grad_cam_figure(pictures: dict[str, tuple[np.ndarray, np.ndarray]], seconds: float) -> Figure:
    """For each title, a scalogram above the same under its map."""
    figure, axes = panels(2, len(pictures), (10.5, 4.6), sharex=True, sharey=True)
    for (plain, overlay), (title, (scalogram, heat)) in zip(axes.T, pictures.items(), strict=True):
        times = np.linspace(-seconds / 2, seconds / 2, scalogram.shape[1])
        plain.pcolormesh(times, SCALOGRAM_HZ, scalogram, cmap="gray_r", shading="gouraud")
        overlay.pcolormesh(times, SCALOGRAM_HZ, scalogram, cmap="gray_r", shading="gouraud")
        mesh = overlay.pcolormesh(
            times, SCALOGRAM_HZ, heat, cmap="plasma", alpha=0.55, vmin=0, vmax=1
        )
        plain.set_title(title, size=10)
        overlay.set(xlabel="Time from the centre (s)", yscale="log", ylim=(0.5, 30))
    for panel in axes[:, 0]:
        panel.set_ylabel("Frequency (Hz)")
        panel.set_yticks([0.5, 1, 2, 4, 8, 16, 30], ["0.5", "1", "2", "4", "8", "16", "30"])
        panel.minorticks_off()
    figure.colorbar(mesh, ax=axes, label="Grad-CAM++", aspect=30)
    return figure


def distributions_figure(
    distributions: dict[str, tuple[np.ndarray, np.ndarray]], rate: float
) -> Figure:
    """Draw each named time-frequency distribution of a signal at ``rate`` hertz."""
    figure, axes = panels(2, 3, (10.5, 5.6), sharex=True, sharey=True)
    for panel, (title, (hertz, energy)) in zip(axes.flat, distributions.items(), strict=True):
        extent = (0, energy.shape[1] / rate, 0, hertz[-1])
        top = np.percentile(np.abs(energy), 99.7)
        panel.imshow(
            np.abs(energy), origin="lower", aspect="auto", extent=extent, cmap="magma_r", vmax=top
        )
        panel.set_title(title, size=10)
    for panel in axes[-1]:
        panel.set_xlabel("Time (s)")
    for panel in axes[:, 0]:
        panel.set_ylabel("Frequency (Hz)")
    return figure


def waveform_figure(times: np.ndarray, waves: np.ndarray) -> Figure:
    """Draw the mean and spread of ``waves``, of shape (events, times), in microvolts."""
    figure, ((axes,),) = panels(1, 1, (7, 3.6))
    axes.fill_between(
        times, *np.percentile(waves, [25, 75], axis=0), color=BLUE, alpha=0.2, label="Middle half"
    )
    axes.plot(times, waves.mean(axis=0), color=BLUE, label=f"Mean of {len(waves)}")
    axes.set(xlabel="Time from the trough (s)", ylabel="µV")
    axes.legend(frameon=False)
    return figure


def filters_figure(filters: dict[str, np.ndarray], rate: float) -> Figure:
    """For each band, the gain of every filter as a row, in the order of their peak frequencies."""
    figure, (axes,) = panels(1, len(filters), (10.5, 2.8))
    hertz = np.fft.rfftfreq(512, 1 / rate)
    for panel, (band, bank) in zip(axes, filters.items(), strict=True):
        gains = np.abs(np.fft.rfft(bank, 512))
        order = np.argsort(gains.argmax(axis=1), kind="stable")
        shares = (gains / gains.max(axis=1, keepdims=True).clip(1e-12))[order]
        extent = (0, hertz[-1], len(bank) - 0.5, -0.5)
        image = panel.imshow(
            shares, "Blues", aspect="auto", interpolation="nearest", extent=extent, vmin=0, vmax=1
        )
        panel.set_yticks(range(len(bank)), order + 1, size=8)
        panel.set(title=f"{band}, {bank.shape[1]} taps", xlabel="Frequency (Hz)", ylabel="Filter")
    figure.colorbar(image, ax=axes, label="Gain, relative to the filter's peak", aspect=30)
    return figure


def rem_figure(epochs: pd.DataFrame, given_rem: np.ndarray | None) -> Figure:
    """Draw the probability of REM in each epoch, and the hypnogram's REM if it is given."""
    figure, ((axes,),) = panels(1, 1, (10.5, 2.8))
    hours, width = epochs["onset"] / 3600, epochs["duration"] / 3600
    axes.bar(
        hours,
        epochs["probability"],
        width,
        align="edge",
        color=BLUE,
        label="Model",
        antialiased=False,
    )
    if given_rem is not None:
        axes.bar(
            hours[given_rem],
            0.06,
            width[given_rem],
            1.03,
            align="edge",
            color=COLOURS["A3"],
            label="REM in the hypnogram",
            antialiased=False,
        )
    axes.axhline(0.5, color="0.5", linestyle=":")
    axes.set(xlabel="Time (h)", ylabel="Probability of REM", ylim=(0, 1.1))
    figure.legend(frameon=False, loc="outside upper right", ncols=2)
    return figure


def stretch_figure(
    eeg: np.ndarray, first: int, expert: np.ndarray, probability: np.ndarray, marked: np.ndarray
) -> Figure:
    """Seconds from ``first`` on: the EEG, the reference's labels, and the network's output."""
    figure, ((trace,), (bars,), (scores,)) = panels(
        3, 1, (10.5, 4.4), sharex=True, height_ratios=[3, 1, 2]
    )
    edges = first + np.arange(len(expert) + 1)
    trace.plot(
        np.linspace(edges[0], edges[-1], len(eeg), endpoint=False), eeg, color="0.2", linewidth=0.4
    )
    for name in SUBTYPES:
        bars.stairs(
            np.where(expert == name, 1.9, 1.1),
            edges,
            baseline=1.1,
            fill=True,
            color=COLOURS[name],
            label=name,
        )
    bars.stairs(np.where(marked, 0.9, 0.1), edges, baseline=0.1, fill=True, color="0.3")
    bars.set_yticks([0.5, 1.5], ["Network", "Reference"])
    scores.stairs(probability, edges, color=BLUE)
    trace.set(ylabel="µV", xlim=(edges[0], edges[-1]))
    scores.set(xlabel="Time (s)", ylabel="Probability of A", ylim=(0, 1.02))
    figure.legend(frameon=False, loc="outside upper right", ncols=3)
    return figure
