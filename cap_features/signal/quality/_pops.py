"""Electrode pops: a sudden step that dies away. Each would be marked as a short A1."""

import numpy as np

from cap_features.signal.quality._spectra import WORKING_RATE

_LEAST_JUMP = 9.0  # in typical changes over the same 40 ms
_ISOLATION = 2.2
_BEFORE, _BEAT, _AFTER = 50, 160, 300
_DECAYS_S = np.geomspace(0.05, 3, 40)
_RINGING = 3
_FEWEST = 6  # in all, and in an hour


def find_pops(signal: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Return the index of the sample at the middle of each pop's step, at ``WORKING_RATE``."""
    jumps = signal[4:] - signal[:-4]
    np.abs(jumps, out=jumps)
    sampled = np.arange(0, len(jumps), 37)
    sampled = sampled[np.append(usable, False)[sampled // WORKING_RATE]]
    typical = np.median(jumps[sampled]) if len(sampled) else np.inf
    centres = np.flatnonzero(jumps > _LEAST_JUMP * typical)
    centres = centres[(centres > _BEFORE) & (centres < len(signal) - _AFTER)]
    centres = centres[
        (jumps[centres] >= jumps[centres - 1]) & (jumps[centres] > jumps[centres + 1])
    ]
    found = []
    for part in np.array_split(centres, len(centres) // 5000 + 1):
        around = jumps[part[:, None] + np.r_[-_BEFORE:-5, 6:_BEFORE]].max(axis=1, initial=0)
        # A heartbeat has another like it nearby.
        nearby = jumps[np.maximum(part[:, None] + np.r_[-_BEAT:-5, 6:_BEAT], 0)].max(
            axis=1, initial=0
        )
        part = part[(jumps[part] > _ISOLATION * around) & (jumps[part] > 1.3 * nearby)] + 2
        # Unlike the spike of a heartbeat, the step is still there a moment later.
        before = signal[part[:, None] - np.arange(4, 16)].mean(axis=1)
        later = signal[part[:, None] + np.arange(4, 12)].mean(axis=1)
        height = signal[part + 2] - signal[part - 2]
        is_step = ((later - before) / height > 0.35) & (
            np.abs(signal[part - 2] - before) < 0.5 * np.abs(height)
        )
        found.append(part[is_step])
    pops = np.concatenate(found)
    pops = pops[np.diff(pops, prepend=-np.inf) > 5]
    pops = pops[np.append(usable, False)[pops // WORKING_RATE]]
    # A few sharp slow waves look the same, and a few pops do no harm.
    return pops if len(pops) >= max(_FEWEST, _FEWEST * usable.sum() / 3600) else pops[:0]


def pop_waves(signal: np.ndarray, pops: np.ndarray) -> np.ndarray:
    """Return what the pops add to the signal, in its shape. One electrode's all decay alike."""
    before = signal[pops[:, None] - np.arange(_RINGING, _RINGING + 3)].mean(axis=1)
    after = signal[pops[:, None] + np.arange(_RINGING, _AFTER - 2)] - before[:, None]
    heights = after[:, :3].mean(axis=1)
    shape = np.median(after / heights[:, None], axis=0)
    times = (np.arange(len(shape)) - 1) / WORKING_RATE
    decay = min(_DECAYS_S, key=lambda tau: np.sum((shape - np.exp(-times / tau))[:100] ** 2))
    tail = np.exp(-(np.arange(round(8 * decay * WORKING_RATE)) - 1) / WORKING_RATE / decay)
    waves = np.zeros_like(signal)
    for pop, height in zip(pops, heights, strict=True):
        target = waves[pop + _RINGING :][: len(tail)]
        target += height * tail[: len(target)]
        # Where the step rings, the EEG is drawn as a straight line.
        edge = slice(pop - _RINGING, pop + _RINGING + 1)
        rest = signal[edge] - waves[edge]
        waves[edge] += rest - np.linspace(rest[0], rest[-1], len(rest))
    return waves
