"""A night's usual power in each band. A model marks what stands out from it."""

import numpy as np

from cap_features.marking._lead import Lead
from cap_features.marking._night import Night
from cap_features.signal.quality import FREQUENCIES

# In hertz, by the key of each band's power in a night's results.
BACKGROUND_BANDS = {
    "background_delta_uv2": (0.5, 4.0),
    "background_theta_uv2": (4.0, 8.0),
    "background_alpha_uv2": (8.0, 12.0),
    "background_sigma_uv2": (12.0, 16.0),
    "background_beta_uv2": (16.0, 30.0),
}


def background_power(night: Night) -> dict[str, float | None]:
    """Return each band's median power in µV² over the scored seconds, averaged over the leads."""
    leads = [lead for lead in night.leads if lead.scorable.any()]
    powers = {}
    for key, (low, high) in BACKGROUND_BANDS.items():
        known = [_median(lead, low, high) for lead in leads if lead.clean.highest_frequency > low]
        powers[key] = float(np.mean(known)) if known else None
    return powers


def _median(lead: Lead, low: float, high: float) -> float:
    band = slice(*np.searchsorted(FREQUENCIES, (low, min(high, lead.clean.highest_frequency))))
    return np.median(lead.clean.power[:, band].sum(axis=1)[lead.scorable]) * FREQUENCIES[1]
