from ._faults import (
    add_fault as add_fault,
    fast_activity as fast_activity,
    simulate_ecg as simulate_ecg,
)
from ._k_complex_excerpt import simulate_excerpt as simulate_excerpt
from ._night import simulate_leads as simulate_leads, simulate_night as simulate_night
from ._storage_faults import (
    clipped as clipped,
    rounded as rounded,
    with_lost_packets as with_lost_packets,
)
