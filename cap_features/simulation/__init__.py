"""Simulated nights and excerpts."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.simulation._faults import add_fault, simulate_ecg
    from cap_features.simulation._k_complex_excerpt import simulate_excerpt
    from cap_features.simulation._night import simulate_leads, simulate_night
else:
    __getattr__ = lazy_door(__name__)
