from ._domino import read_domino as read_domino
from ._edf_plus import read_edf_plus as read_edf_plus, without_notes as without_notes
from ._noxturnal import read_noxturnal as read_noxturnal
from ._nsrr import read_nsrr as read_nsrr
from ._philips import read_philips as read_philips
from ._profusion import read_profusion as read_profusion
from ._remlogic import (
    REMLOGIC_FILLER as REMLOGIC_FILLER,
    read_remlogic as read_remlogic,
    read_remlogic_xml as read_remlogic_xml,
)
from ._twin import read_twin as read_twin
from ._wisconsin import (
    read_wisconsin_events as read_wisconsin_events,
    read_wisconsin_stages as read_wisconsin_stages,
)
