"""Exports of sleep laboratory systems. Each reader gives None for a file of another format."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.io.scorings.systems._domino import read_domino
    from cap_features.io.scorings.systems._edf_plus import read_edf_plus, without_notes
    from cap_features.io.scorings.systems._noxturnal import read_noxturnal
    from cap_features.io.scorings.systems._nsrr import read_nsrr
    from cap_features.io.scorings.systems._philips import read_philips
    from cap_features.io.scorings.systems._profusion import read_profusion
    from cap_features.io.scorings.systems._remlogic import read_remlogic, read_remlogic_xml
    from cap_features.io.scorings.systems._twin import read_twin
    from cap_features.io.scorings.systems._wisconsin import read_wisconsin_stages
else:
    __getattr__ = lazy_door(__name__)
