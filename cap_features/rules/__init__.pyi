from ._account import ACCOUNT_KEYS as ACCOUNT_KEYS, LOSS_KEYS as LOSS_KEYS
from ._behaviour import Behaviour as Behaviour, Tally as Tally
from ._coincidence import (
    EVENT_KEYS as EVENT_KEYS,
    NEAR_S as NEAR_S,
    PLACES as PLACES,
    event_statistics as event_statistics,
)
from ._epoch_labels import phase_epochs as phase_epochs
from ._phases import cap_phases as cap_phases
from ._sequences import (
    LONGEST_PHASE_S as LONGEST_PHASE_S,
    SHORTEST_PHASE_S as SHORTEST_PHASE_S,
    CapStructure as CapStructure,
    cap_structure as cap_structure,
    usable_stages as usable_stages,
)
from ._sleep import sleep_measures as sleep_measures, sleep_statistics as sleep_statistics
from ._statistics import (
    PHASE_GROUPS as PHASE_GROUPS,
    cap_statistics as cap_statistics,
    ratio as ratio,
)
