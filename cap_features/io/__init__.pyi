from ._cache import Arrays as Arrays, Cache as Cache
from ._cells import decode_text as decode_text, read_rows as read_rows
from ._files import (
    PathLike as PathLike,
    content_id as content_id,
    digest as digest,
    fingerprint as fingerprint,
    read_member as read_member,
    reading as reading,
    refuse_overwriting as refuse_overwriting,
    remove_partial_files as remove_partial_files,
    sha256 as sha256,
    write_text as write_text,
    writing as writing,
)
from ._keys import holds_own_code as holds_own_code, key_of as key_of
from ._locks import locked as locked
from ._manifest import (
    FILE_COLUMNS as FILE_COLUMNS,
    MANIFEST_SUFFIXES as MANIFEST_SUFFIXES,
    Entry as Entry,
    listed_path as listed_path,
    lists_files as lists_files,
    read_manifest as read_manifest,
)
from ._mne_files import (
    MNE_SUFFIXES as MNE_SUFFIXES,
    continuations as continuations,
    files_named_in as files_named_in,
    needs_mne as needs_mne,
)
from ._recording import (
    channel_units as channel_units,
    chosen_channel as chosen_channel,
    open_recording as open_recording,
    read_recording as read_recording,
    recorded_span as recorded_span,
)
from ._replacement import (
    Replacement as Replacement,
    is_half_replaced as is_half_replaced,
    replacing as replacing,
    undo_replacements as undo_replacements,
)
from ._sheets import Sheet as Sheet, write_workbook as write_workbook
from ._times import DAY as DAY, parse_number as parse_number
from ._traces import Trace as Trace, read_trace as read_trace
from ._writers import (
    as_json_types as as_json_types,
    json_text as json_text,
    write_json as write_json,
    write_table as write_table,
)
