"""Opening and writing files."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.io._cells import decode_text
    from cap_features.io._files import (
        PathLike,
        content_id,
        digest,
        fingerprint,
        read_member,
        reading,
        refuse_overwriting,
        remove_partial_files,
        write_text,
        writing,
    )
    from cap_features.io._manifest import (
        FILE_COLUMNS,
        MANIFEST_SUFFIXES,
        Entry,
        listed_path,
        lists_files,
        read_manifest,
    )
    from cap_features.io._mne_files import MNE_SUFFIXES, needs_mne
    from cap_features.io._recording import channel_units, read_recording
    from cap_features.io._times import DAY, parse_number
    from cap_features.io._writers import as_json_types, json_text, write_json, write_table
else:
    __getattr__ = lazy_door(__name__)
