"""EDF, EDF+ and BDF files."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.io.edf._header import (
        NO_START,
        RESULT_MARK,
        SIMULATED_MARK,
        UNKNOWN_DATE,
        Channel,
        Header,
        looks_like_edf,
        read_header,
    )
    from cap_features.io.edf._records import (
        annotations,
        first_sample_offset,
        physical_values,
        record_onsets,
    )
    from cap_features.io.edf._subset import copy_channels
    from cap_features.io.edf._writing import (
        Content,
        Signal,
        write_edf,
        write_simulated_edf,
    )
else:
    __getattr__ = lazy_door(__name__)
