from ._header import (
    NO_START as NO_START,
    RESULT_MARK as RESULT_MARK,
    SIMULATED_MARK as SIMULATED_MARK,
    UNKNOWN_DATE as UNKNOWN_DATE,
    Channel as Channel,
    Header as Header,
    looks_like_edf as looks_like_edf,
    read_header as read_header,
)
from ._records import (
    annotations as annotations,
    first_sample_offset as first_sample_offset,
    physical_values as physical_values,
    record_onsets as record_onsets,
)
from ._subset import copy_channels as copy_channels
from ._writing import (
    Content as Content,
    Signal as Signal,
    write_edf as write_edf,
    write_simulated_edf as write_simulated_edf,
)
