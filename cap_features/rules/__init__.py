"""CAP rules, statistics and epoch labels."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.rules._behaviour import Behaviour, Tally
    from cap_features.rules._coincidence import EVENT_KEYS, NEAR_S, PLACES, event_statistics
    from cap_features.rules._epoch_labels import phase_epochs
    from cap_features.rules._sequences import (
        LONGEST_PHASE_S,
        SHORTEST_PHASE_S,
        CapStructure,
        cap_structure,
        usable_stages,
    )
    from cap_features.rules._sleep import sleep_statistics
    from cap_features.rules._statistics import PHASE_GROUPS, cap_statistics, ratio
else:
    __getattr__ = lazy_door(__name__)
